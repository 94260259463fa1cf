import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import type { Command } from "commander";
import { findProject, PROJECT_FILE } from "../project/find.ts";
import { DEV_FILE, readDevFile } from "./dev/dev-file.ts";
import { useLambdaTimeZone } from "./time-zone.ts";

/** The parts are built from the project when they are imported, so `--project` is read before the commands are. */
export async function loadProjectFor(args: string[]): Promise<void> {
  if (args[0] === "init") return;
  const { project } = parseArgs({ args, options: { project: { type: "string" } }, strict: false }).values;
  const file = findProject(typeof project === "string" ? project : await projectOfDev(args));
  if (!file) return;
  useLambdaTimeZone();
  (await import("../project/load.ts")).loadProject(file);
}

async function projectOfDev([command]: string[]): Promise<string | undefined> {
  if (command === "dev" || command === "run" || !existsSync(DEV_FILE)) return undefined;
  // The command itself says what is wrong with that file.
  return (await readDevFile().catch(() => undefined))?.project;
}

export function addProjectFlag(command: Command): void {
  for (const subcommand of command.commands) addProjectFlag(subcommand);
  if (command.commands.length > 0 || command.name() === "init") return;
  command
    .optionsGroup("Options:")
    .option("--project <file>", `your project (default: ${PROJECT_FILE}, if there is one)`);
}
