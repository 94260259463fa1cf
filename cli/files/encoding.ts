import { isUtf8 } from "node:buffer";
import { type Command, InvalidArgumentError } from "commander";
import iconv from "iconv-lite";
import { quote } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Input, warn } from "./input.ts";

const GUESS = "windows-1252";
const OTHER_GUESSES = ["windows-1250", "macintosh", "cp850"];
const EXAMPLES = "windows-1250, windows-1251, macintosh or shift_jis";

/** Western text has an accent here and there. Whole words beyond ASCII are in some other code page. */
const LONGEST_WESTERN_RUN = 4;

export function withEncodingFlag(command: Command): Command {
  if (command.options.some(({ long }) => long === "--encoding")) return command;
  return command.option("--encoding <name>", `of the files that are not Unicode, such as ${EXAMPLES}`, (name) => {
    if (iconv.encodingExists(name) && !/^(hex|base64)$/i.test(name)) return name;
    throw new InvalidArgumentError(`Use a name such as ${EXAMPLES}.`);
  });
}

/**
 * The text of an input that is not UTF-16. It is UTF-8 for as long as that is valid, so that one `--encoding` can serve
 * a command whose other files are UTF-8. From there on it is in the given encoding, or else in a guessed one.
 */
export async function* decodeBytes(input: Input): AsyncGenerator<string> {
  const { name, encoding } = input;
  let line = 1;
  let stated: ReturnType<typeof iconv.getDecoder> | undefined;
  let guessed = false;
  for await (const piece of wholeCharacters(input.bytes)) {
    const placeOf = (offset: number): string => `${name} line ${line + countLines(piece.subarray(0, offset))}`;
    if (!stated && isUtf8(piece)) yield piece.toString();
    else if (encoding) {
      stated ??= iconv.getDecoder(encoding);
      const text = stated.write(piece);
      const lost = text.indexOf("\ufffd");
      if (lost >= 0) {
        const at = line + countLines(Buffer.from(text.slice(0, lost)));
        throw new UsageError(`${name} line ${at}: the text is not ${encoding}; give another --encoding`);
      }
      yield text;
    } else {
      const text = decodeMixed(piece, placeOf);
      if (!guessed) nameGuess(input, piece, placeOf);
      guessed = true;
      yield text;
    }
    line += countLines(piece);
  }
  yield stated?.end() ?? "";
}

/** Cuts the bytes so that no UTF-8 character is split, and if possible no word beyond ASCII either. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const joined = Buffer.concat([held, chunk]);
    let end = joined.findLastIndex((byte) => byte < 0x80) + 1;
    if (joined.length - end > 1024) end = joined.findLastIndex((byte, at) => byte >= 0xc0 || at < joined.length - 4);
    held = joined.subarray(end);
    yield joined.subarray(0, end);
  }
  yield held;
}

function countLines(bytes: Buffer): number {
  const end = bytes.includes("\n") ? "\n" : "\r";
  let count = 0;
  for (let at = bytes.indexOf(end); at >= 0; at = bytes.indexOf(end, at + 1)) count++;
  return count;
}

/** One file may hold both UTF-8 and the guessed code page, since rows get added by different tools. */
function decodeMixed(bytes: Buffer, placeOf: (offset: number) => string): string {
  const decoder = new TextDecoder(GUESS);
  return bytes.toString("latin1").replaceAll(/[\x80-\xff]+/g, (text, at) => {
    const run = Buffer.from(text, "latin1");
    if (isUtf8(run)) return run.toString();
    if (run.length <= LONGEST_WESTERN_RUN) return decoder.decode(run, { stream: true });
    throw new UsageError(
      `${placeOf(at)}: the text is not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8, or give --encoding, such as ${EXAMPLES}`,
    );
  });
}

/** Shows the word by which a reader can best tell whether the guess is right. */
function nameGuess(input: Input, bytes: Buffer, placeOf: (offset: number) => string): void {
  const words = [...bytes.toString("latin1").matchAll(/[a-z\x80-\xff]{1,40}/gi)]
    .map(({ 0: word, index }) => ({ index, word: Buffer.from(word, "latin1") }))
    .filter(({ word }) => !isUtf8(word));
  const looksGarbled = ({ word }: { word: Buffer }): boolean =>
    /\p{L}\P{L}\p{L}|\p{Ll}\p{Lu}/u.test(iconv.decode(word, GUESS));
  const { word = bytes.subarray(0, 40), index = 0 } = words.find(looksGarbled) ?? words[0] ?? {};
  const sample = iconv.decode(word, GUESS);
  const others = OTHER_GUESSES.map((other) => `${other} (${quote(iconv.decode(word, other))})`);
  warn(
    input,
    placeOf(index),
    `the text is not UTF-8, so it is read as Windows-1252, which gives ${quote(sample)}; if that is wrong, give --encoding, such as ${others.join(", ")}`,
  );
}
