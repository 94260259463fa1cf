import { type Command, InvalidArgumentError, type Option, type OptionValues } from "commander";

/** A script gives these on every call, whether or not there is anything to print or confirm. `--project` is read earlier. */
const MAY_GO_UNREAD = ["--json", "--yes", "--project"];

/**
 * Keeps every option of a command and its subcommands from being dropped in silence. Left alone, commander keeps only
 * the last of two values, and takes the next option for a value that was left out.
 */
export function guardOptions(command: Command): void {
  for (const subcommand of command.commands) guardOptions(subcommand);
  for (const option of command.options) if (option.required || option.optional) guardValues(command, option);
  if (command.commands.length === 0) reportUnread(command);
}

function guardValues(command: Command, option: Option): void {
  let earlier: { text: string; parsed: unknown[] } | undefined;
  command.on(`option:${option.name()}`, (value: string | null) => {
    if (value === null) return;
    if (value.trim() === "") command.error(`error: ${option.long} is empty; give it a value, or leave it out`);
    if (command.options.some(({ long, short }) => value === short || value.split("=")[0] === long)) {
      command.error(`error: ${option.long} needs a value before ${value}`);
    }
    // Commander has parsed the value by now. An option that collects its values still has the earlier ones.
    const parsed = [command.getOptionValue(option.attributeName())].flat();
    if (earlier && value !== earlier.text && !earlier.parsed.every((one, at) => one === parsed[at])) {
      command.error(`error: ${option.long} is given twice, as '${earlier.text}' and '${value}'; it takes one value`);
    }
    earlier = { text: value, parsed };
  });
}

/** An option that the action never read, such as `--username` without `--brokers`, has had no effect. */
function reportUnread(command: Command): void {
  const read = new Set<string | symbol>();
  const flags = new Proxy(command.opts(), {
    get(values, name) {
      read.add(name);
      return Reflect.get(values, name);
    },
  });
  command.opts = <T extends OptionValues>(): T => flags as T;
  command.hook("postAction", () => {
    for (const option of command.options) {
      const name = option.attributeName();
      if (command.getOptionValueSource(name) !== "cli" || read.has(name)) continue;
      if (!MAY_GO_UNREAD.includes(option.long ?? "")) console.error(`${option.long} has no effect on this call`);
    }
  });
}

/** Makes commander report what `parse` throws as a bad value, with the option's name. */
export function optionParser<Args extends unknown[], T>(parse: (...args: Args) => T): (...args: Args) => T {
  return (...args) => {
    try {
      return parse(...args);
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
  };
}
