import { basename } from "node:path";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Input, type InputFlags, openInput, peek, warn } from "../files/input.ts";
import type { Rejected } from "./out-folder.ts";

/** One input file of a run, and what is in it. */
export interface Source<T> {
  readonly input: Pick<Input, "name" | "fractionRead">;
  readonly items: AsyncIterable<T>;
}

export const SEVERAL_FILES = "one file or several, read in turn; - is standard input";

/** Opens every file first, so that an unusable one is refused before anything runs. */
export async function openSources<T>(
  given: string | readonly string[],
  read: (input: Input) => Promise<AsyncIterable<T>>,
  flags: InputFlags,
): Promise<Source<T>[]> {
  const paths = [given].flat();
  // Files of one name in different folders are told apart by their paths.
  const namesDiffer = new Set(paths.map((path) => basename(path))).size === paths.length;
  const sources: Source<T>[] = [];
  for (const path of paths) {
    const opened = await openInput(path, flags);
    const input = namesDiffer || path === "-" ? opened : { ...opened, name: path };
    const { first, all } = await peek(await read(input), (items) => items.length > 0);
    if (first.length === 0) warn(input, input.name, "the file has no rows or records");
    sources.push({ input, items: all });
  }
  return sources;
}

/** A file may become unreadable part way. What came before still counts, and so do the other files. */
export async function* untilUnreadable<T>(
  { input, items }: Source<T>,
  reject: (rejected: Rejected) => void,
): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    reject({ where: `the rest of ${input.name}`, why: error.message, input: null });
  }
}
