import { existsSync } from "node:fs";
import { open } from "node:fs/promises";
import { basename } from "node:path";
import { UsageError } from "../../shared/text/usage-error.ts";
import { safe } from "../operate/terminal.ts";

/** A file or standard input, to be read once. */
export interface Input {
  /** As messages name it. */
  readonly name: string;
  /** The first bytes, for telling formats apart. */
  readonly head: Buffer;
  readonly bytes: AsyncIterable<Buffer>;
  /** From 0 to 1; nothing when the size is not known. */
  fractionRead(): number | undefined;
  /** What `--encoding` says of text that is not Unicode. */
  readonly encoding?: string;
  /** The sheet that was named as `book.xlsx#Sheet`. */
  readonly sheet?: string;
  /** Takes what had to be guessed or left out. Without it, that goes to standard error. */
  readonly onWarning?: (where: string, warning: string) => void;
}

export interface InputFlags {
  readonly encoding?: string;
}

export function warn({ onWarning }: Input, where: string, warning: string): void {
  if (onWarning) onWarning(where, warning);
  else console.error(safe(`${where}: warning: ${warning}`));
}

/** Takes `book.xlsx#Sheet` apart, unless a file has that very name. */
export function splitSheet(path: string): { file: string; sheet?: string } {
  const [, file, sheet] = /^(.+\.xls[xm])#(.+)$/i.exec(path) ?? [];
  return file && !existsSync(path) ? { file, sheet } : { file: path };
}

const HEAD_BYTES = 64 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission is denied",
};

/** `-` is standard input. */
export async function openInput(path: string, { encoding }: InputFlags = {}): Promise<Input> {
  try {
    if (path === "-") return { ...(await inputOf("standard input", standardInput())), encoding };
    const { file, sheet } = splitSheet(path);
    const handle = await open(file);
    return {
      ...(await inputOf(basename(file), handle.createReadStream(), (await handle.stat()).size)),
      encoding,
      sheet,
    };
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new UsageError(`cannot read ${path}: ${REASONS[code] ?? message}`, { cause });
  }
}

let standardInputTaken = false;

function standardInput(): AsyncIterable<Buffer> {
  if (standardInputTaken) throw new Error("only one file can be standard input");
  standardInputTaken = true;
  return process.stdin;
}

async function inputOf(name: string, stream: AsyncIterable<Buffer>, size?: number): Promise<Input> {
  const { first, all } = await peek(stream, (chunks) => Buffer.concat(chunks).length >= HEAD_BYTES);
  let read = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of all) {
      read += chunk.length;
      yield chunk;
    }
  }
  return { name, head: Buffer.concat(first), bytes: counted(), fractionRead: () => (size ? read / size : undefined) };
}

/** Looks at the first items of a stream without using them up. */
export async function peek<T>(
  stream: AsyncIterable<T>,
  enough: (items: T[]) => boolean,
): Promise<{ first: T[]; all: AsyncGenerator<T> }> {
  const iterator = stream[Symbol.asyncIterator]();
  const first: T[] = [];
  while (!enough(first)) {
    const next = await iterator.next();
    if (next.done) break;
    first.push(next.value);
  }
  async function* all(): AsyncGenerator<T> {
    yield* first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { first, all: all() };
}

/** A file may become unreadable part way. What came before still counts, and the rest is rejected. */
export async function* untilUnreadable<T>(
  items: AsyncIterable<T>,
  name: string,
  reject: (rest: { where: string; why: string; input: null }) => void,
): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    reject({ where: `the rest of ${name}`, why: error.message, input: null });
  }
}
