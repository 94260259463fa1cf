import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { UsageError } from "../../shared/text/usage-error.ts";

const FORMAT = 1;
const MARKER = "velocity-state.json";
/** Holds the id of the process that has the folder open, and stays behind if that is killed. */
const HOLDER = "in-use-by-process";
const LOCK = ".lock";
/** A process that was just killed takes a moment to go. */
const LOCK_WAIT_MS = 2_000;
/** Functions recognise a repeated record by its offset, so no two runs may use the same ones. */
const OFFSETS_PER_RUN = 2 ** 32;

export interface StateFolder {
  readonly firstOffset: number;
  /** The last process that had it open never closed it. */
  readonly wasAbandoned: boolean;
  release(): Promise<void>;
}

/** Claims a `--state` folder for this process, and creates it if need be. */
export async function openStateFolder(dir: string): Promise<StateFolder> {
  const { runs, unlock } = await claim(dir);
  const wasAbandoned = existsSync(join(dir, HOLDER));
  await writeFile(join(dir, HOLDER), String(process.pid));
  await writeFile(join(dir, `.${MARKER}`), `${JSON.stringify({ format: FORMAT, runs: runs + 1 })}\n`);
  await rename(join(dir, `.${MARKER}`), join(dir, MARKER));
  const release = (): Promise<void> => rm(join(dir, HOLDER), { force: true }).finally(unlock);
  return { firstOffset: runs * OFFSETS_PER_RUN, wasAbandoned, release };
}

/** Throws what opening it would. */
export async function checkStateFolder(dir: string): Promise<void> {
  (await claim(dir)).unlock();
}

async function claim(dir: string): Promise<{ runs: number; unlock(): void }> {
  const files = await mkdir(dir, { recursive: true }).then(
    () => readdir(dir),
    (error) => {
      throw new UsageError(`${dir} cannot be the state folder (${error.code})`);
    },
  );
  const isNew = !files.includes(MARKER);
  if (isNew && files.some((file) => !file.startsWith(".") && file !== HOLDER)) {
    throw new UsageError(`${dir} holds other files and no Velocity state; give --state a new or empty folder`);
  }
  const unlock = await lock(dir);
  try {
    return { runs: isNew ? 0 : await runsSoFar(dir), unlock };
  } catch (error) {
    unlock();
    throw error;
  }
}

async function runsSoFar(dir: string): Promise<number> {
  const path = join(dir, MARKER);
  const marker = await readFile(path, "utf8")
    .then(JSON.parse)
    .catch(() => undefined);
  if (marker?.format > FORMAT) throw new UsageError(`${dir} was written by a newer Velocity; upgrade to open it`);
  if (!Number.isInteger(marker?.runs)) throw new UsageError(`${path} is damaged; restore it, or use a new folder`);
  return marker.runs;
}

/** SQLite's file lock is the operating system's, so it ends with its process, however that ends. */
async function lock(dir: string): Promise<() => void> {
  let db: DatabaseSync | undefined;
  try {
    db = new DatabaseSync(join(dir, LOCK), { timeout: LOCK_WAIT_MS });
    db.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return () => db?.close();
  } catch (cause) {
    db?.close();
    const { message } = cause as Error;
    if (!/is locked/.test(message)) throw new UsageError(`${dir} cannot be the state folder (${message})`, { cause });
    const holder = await readFile(join(dir, HOLDER), "utf8").catch(() => "");
    throw new UsageError(
      `${dir} is in use by ${holder ? `process ${holder}` : "another process"}; wait for it, or stop it`,
    );
  }
}
