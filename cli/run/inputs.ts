import { basename } from "node:path";
import { type Input, type InputFlags, openInput, peek, warn } from "../files/input.ts";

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
