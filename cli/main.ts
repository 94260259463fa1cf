import { Command, CommanderError } from "commander";
import { SettingError } from "../shared/platform/settings.ts";
import { UsageError } from "../shared/text/usage-error.ts";
import { EXIT_PROBLEMS, EXIT_UNUSABLE } from "./errors.ts";
import { safeBlock } from "./operate/terminal.ts";
import { guardOptions } from "./options.ts";
import { addProjectFlag, loadProjectFor } from "./project.ts";

const words = process.argv.slice(2);

const program = new Command("velocity")
  .description("Track and trace: logistics events from Kafka, filtered by rules and mailed as XML")
  .showHelpAfterError("Add --help for the options and an example.")
  .exitOverride();
const run = program.command("run").description("take a file through the real handlers on the embedded stack");

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

async function defineCommands(): Promise<void> {
  const { COMMANDS } = await import("./commands.ts");
  // Loading a command takes a moment, so all are loaded only when the call names none.
  const named = Object.entries(COMMANDS).filter(([name]) => name.split(" ").every((word, at) => words[at] === word));
  for (const [name, load] of named.length > 0 ? named : Object.entries(COMMANDS)) {
    const [first = "", job] = name.split(" ");
    (await load()).define(job ? run.command(job) : program.command(first));
  }
  addProjectFlag(program);
  guardOptions(program);
}

try {
  await loadProjectFor(words);
  await defineCommands();
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_UNUSABLE;
  else {
    console.error(process.env.VELOCITY_DEBUG ? error : `velocity: ${safeBlock((error as Error).message)}`);
    process.exitCode = error instanceof UsageError || error instanceof SettingError ? EXIT_UNUSABLE : EXIT_PROBLEMS;
  }
  // An input that was opened and not read to its end would keep the process waiting.
  process.stdin.destroy();
}
