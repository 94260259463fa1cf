import { type Command, InvalidArgumentError } from "commander";
import { logTable } from "../../shared/export/deliveries/resources.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { interruption } from "../dev/interrupt.ts";
import { type OutputFlags, withOutput } from "../operate/terminal.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { localCaveat, serveConsole } from "./server.ts";

interface ConsoleFlags extends TargetFlags, OutputFlags {
  readonly port?: number;
}

export function define(command: Command): void {
  command
    .description("open the partners, deliveries, rules and parked records in a browser, until Ctrl-C")
    .option("--port <number>", "on 127.0.0.1 (default: a free one)", portOf);
  withOutput(command, "console", "console --state out/state");
  withTargetFlags(command).action(serve);
}

function portOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Use a number up to 65535.");
}

async function serve(flags: ConsoleFlags): Promise<void> {
  // All its parts are opened, since any of them may have parked records to redrive.
  await using target = await openTarget(flags);
  if (!target.platform.environment[variableOf(logTable)])
    throw new UsageError(`${target.name} does not have the export part`);
  const howToEdit =
    flags.state &&
    `To edit them, stop the console and run velocity rules import --state ${flags.state}, or use velocity dev.`;
  await using server = await serveConsole(
    { ...target, howToEdit, caveat: flags.state && localCaveat(flags.live) },
    flags.port,
  );
  const interrupted = interruption();
  console.log(
    flags.json ? JSON.stringify({ target: target.name, url: server.url }) : `Open ${server.url}\nCtrl-C stops it.`,
  );
  await interrupted;
}
