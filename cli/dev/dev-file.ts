import { rmSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { Platform } from "../../shared/platform/platform.ts";
import { currentProject } from "../../shared/platform/project.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { Endpoints } from "../local/emulators.ts";

export const DEV_FILE = ".velocity/dev.json";
const FORMAT = 1;

/** How other commands find the `velocity dev` that runs in this folder. */
export interface DevFile {
  readonly format: number;
  readonly pid: number;
  readonly endpoints: Endpoints;
  readonly environment: Platform["environment"];
  readonly control: string;
  /** The control server answers only those who can read this file. */
  readonly token: string;
  readonly brokers?: readonly string[];
  /** The path of its project, which the other commands in this folder then use too. */
  readonly project?: string;
}

/** The file is removed when the result is disposed of, or the process exits. */
export async function writeDevFile(content: Omit<DevFile, "format" | "pid">): Promise<Disposable> {
  const draft = `${DEV_FILE}.${process.pid}`;
  try {
    await mkdir(dirname(DEV_FILE), { recursive: true });
    await writeFile(
      draft,
      JSON.stringify({ format: FORMAT, pid: process.pid, project: currentProject()?.file, ...content }, null, 2),
      { mode: 0o600 },
    );
    await rename(draft, DEV_FILE);
  } catch (cause) {
    throw new UsageError(`cannot write ${DEV_FILE} in this folder (${(cause as NodeJS.ErrnoException).code})`);
  }
  const remove = (): void => {
    process.off("exit", remove);
    rmSync(DEV_FILE, { force: true });
  };
  process.on("exit", remove);
  return { [Symbol.dispose]: remove };
}

export async function readDevFile(): Promise<DevFile> {
  const text = await readFile(DEV_FILE, "utf8").catch(() => {
    throw new UsageError("no `velocity dev` runs in this folder; start it in another terminal");
  });
  const file = await Promise.try(() => JSON.parse(text)).catch(() => undefined);
  if (file?.format > FORMAT) throw new UsageError(`${DEV_FILE} was written by a newer Velocity; use that one`);
  if (!/^http:\/\/127\.0\.0\.1:\d+$/.test(file?.control)) {
    throw new UsageError(`${DEV_FILE} is damaged; remove it, and start \`velocity dev\` again`);
  }
  return file;
}
