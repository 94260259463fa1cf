import { Argument, type Command, Option } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { PARTS } from "../../functions/parts.ts";
import { type Part, type SettingValues, settingsOf } from "../../shared/platform/declaration.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { optionalText, parseSetting, type Setting, wholeNumber } from "../../shared/platform/settings.ts";
import { suggest } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type DestinationFlags, withDestinationFlags } from "../local/destinations.ts";
import { optionParser } from "../options.ts";
import { registrySettings, withRegistryFlag } from "../registry.ts";
import { type RuleFlags, withPartnerFlags } from "../rules/load.ts";
import { type ClusterFlags, withClusterFlags } from "./cluster-flags.ts";
import { RESOURCES } from "./host.ts";
import { LOCAL_GROUP } from "./kafka-cluster.ts";

export interface DevFlags extends RuleFlags, DestinationFlags, ClusterFlags {
  /** None means all. */
  readonly parts?: readonly string[];
  readonly state?: string;
  readonly every?: number;
  readonly port?: number;
  readonly set?: readonly string[];
  readonly registry?: string;
  readonly group?: string;
  readonly endpoint?: string;
  readonly deployment?: string;
  readonly json?: boolean;
}

export function withDevFlags(command: Command): Command {
  const another = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  const parts = new Argument("[parts...]", "the parts to run; by default, all");
  command.addArgument(parts.choices(PARTS.map(({ name }) => name)));
  withPartnerFlags(command.option("--rules <file>", "CSV or JSON; this and the next two are read again when saved"))
    .option("--state <dir>", "keep the tables here, so that the next start remembers this one")
    .option("--every <seconds>", "run each schedule this often, and not by its own minutes", between(1, 86_400))
    .option("--port <number>", "of the first HTTP API; others take the next (default: free ones)", between(1, 65_500))
    .option("--set <NAME=value>", "a function's setting or a topic's name; may be repeated", another)
    .option("--json", "print one JSON object for each line");
  return withClusterFlags(
    withDestinationFlags(withRegistryFlag(command), ["endpoint"]).optionsGroup("On a real broker:"),
  )
    .option("--group <prefix>", `begins the name of each consumer group (default: ${LOCAL_GROUP})`)
    .optionsGroup("On LocalStack, after `npm run deploy:local`:")
    .addOption(
      new Option("--endpoint <url>", "such as http://localhost:4566").conflicts(["state", "port", "set", "registry"]),
    )
    .option("--deployment <name>", "default: the name in velocity.config.json, or velocity");
}

export function partsFrom({ parts = [] }: DevFlags): Part[] {
  return PARTS.filter(({ name }) => parts.length === 0 || parts.includes(name));
}

/** Refuses flags that make no sense without another. */
export function checkFlags(flags: DevFlags): void {
  if (flags.deployment && !flags.endpoint) throw new UsageError("--deployment needs --endpoint");
  if (flags.group && !flags.brokers) throw new UsageError("--group needs --brokers");
  if ((flags.rules || flags.partners || flags.templates) && !partsFrom(flags).includes(exportPart)) {
    throw new UsageError("--rules, --partners and --templates need the export part");
  }
}

export function settingsFrom({ set = [], registry }: DevFlags): SettingValues {
  const functions = PARTS.flatMap((part) => part.functions);
  const intervals = functions
    .flatMap(({ triggers }) => triggers)
    .flatMap((trigger) => (trigger.kind === "schedule" ? [trigger.everyMinutes] : []))
    .filter((interval) => typeof interval !== "number");
  const topics = RESOURCES.filter(({ kind }) => kind === "topic").map((topic) => optionalText(variableOf(topic)));
  const known: Setting[] = [...functions.flatMap(settingsOf), ...intervals, ...topics];
  const pairs = set.map((pair) => {
    const [, written, value] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
    if (!written) throw new UsageError(`--set has "${pair}"; write NAME=value`);
    const setting = known.find(({ name }) => name === written.toUpperCase());
    const names = [...new Set(known.map(({ name }) => name))].sort();
    if (!setting) throw new UsageError(`--set names ${written}, which is no setting; ${suggest(written, names)}`);
    parseSetting(setting, value);
    return [setting.name, value];
  });
  return { ...registrySettings({ registry }), ...Object.fromEntries(pairs) };
}

const between = (least: number, most: number): ((text: string) => number) => optionParser(wholeNumber(least, most));
