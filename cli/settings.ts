import type { Command } from "commander";
import { type Part, type SettingValues, settingsOf } from "../shared/platform/declaration.ts";
import { parseSetting, type Setting } from "../shared/platform/settings.ts";
import { suggest } from "../shared/text/names.ts";
import { UsageError } from "../shared/text/usage-error.ts";

export interface SettingFlags {
  readonly set?: readonly string[];
}

export function withSetFlag(command: Command, what = "a function's setting"): Command {
  const another = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return command.option("--set <NAME=value>", `${what}; may be repeated`, another);
}

/** What `--set` gives. It may name the settings of these parts, and `others`. */
export function givenSettings(
  { set = [] }: SettingFlags,
  parts: readonly Part[],
  others: readonly Setting[] = [],
): SettingValues {
  const functions = parts.flatMap((part) => part.functions);
  const intervals = functions
    .flatMap(({ triggers }) => triggers)
    .flatMap((trigger) => (trigger.kind === "schedule" ? [trigger.everyMinutes] : []))
    .filter((interval) => typeof interval !== "number");
  const known: Setting[] = [...functions.flatMap(settingsOf), ...intervals, ...others];
  const pairs = set.map((pair) => {
    const [, written, value] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
    if (!written) throw new UsageError(`--set has "${pair}"; write NAME=value`);
    const setting = known.find(({ name }) => name === written.toUpperCase());
    const names = [...new Set(known.map(({ name }) => name))].sort();
    if (!setting) throw new UsageError(`--set names ${written}, which is no setting; ${suggest(written, names)}`);
    parseSetting(setting, value);
    return [setting.name, value];
  });
  return Object.fromEntries(pairs);
}

/** The same for a run, with the `fixed` values on which its results depend. */
export function runSettings(flags: SettingFlags, parts: readonly Part[], fixed: SettingValues): SettingValues {
  const given = givenSettings(flags, parts);
  const name = Object.keys(given).find((one) => one in fixed);
  if (name) throw new UsageError(`--set names ${name}, which a run needs at ${fixed[name]}; \`velocity dev\` takes it`);
  return { ...given, ...fixed };
}
