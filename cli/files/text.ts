import { UsageError } from "../../shared/text/usage-error.ts";
import { decodeBytes } from "./encoding.ts";
import type { Input } from "./input.ts";

const NOT_TEXT: readonly [signature: string, advice: string][] = [
  ["PK\x03\x04", "a zip file or a workbook; give a text file here"],
  ["\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook; save it as .xlsx with no password, or as CSV"],
  ["\x1f\x8b", "compressed with gzip; unpack it first"],
  ["\xff\xfe\0\0", "UTF-32; save it as UTF-8"],
  ["\0\0\xfe\xff", "UTF-32; save it as UTF-8"],
];

/** The input as text in pieces, from UTF-8, UTF-16 or a code page, with no byte order mark and every line end as `\n`. */
export async function* textOf(input: Input): AsyncGenerator<string> {
  const signature = input.head.toString("latin1", 0, 4);
  const binary = NOT_TEXT.find(([start]) => signature.startsWith(start));
  if (binary) throw new UsageError(`${input.name} is ${binary[1]}`);
  const utf16 = utf16Of(input.head);
  let held = "";
  for await (const piece of utf16 ? decodeUtf16(input.bytes, utf16) : decodeBytes(input)) {
    // A final \r waits for the \n that may open the next piece.
    const text = held + piece;
    held = /\r{0,2}$/.exec(text.slice(-2))?.[0] ?? "";
    // Files that were joined have a byte order mark in the middle, and old DOS tools end a file with Ctrl-Z.
    yield withNewlines(text.slice(0, text.length - held.length)).replaceAll(/^\ufeff+|^\cZ$/gm, "");
  }
  yield withNewlines(held);
}

export async function wholeText(input: Input): Promise<string> {
  return (await Array.fromAsync(textOf(input))).join("");
}

const withNewlines = (text: string): string => text.replaceAll(/\r\r\n|\r\n?/g, "\n");

function utf16Of(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const pairs = Math.floor(Math.min(head.length, 400) / 2);
  const mostlyZero = (parity: number): boolean =>
    head.subarray(0, pairs * 2).filter((byte, at) => byte === 0 && at % 2 === parity).length > pairs / 2;
  if ((head[0] === 0xff && head[1] === 0xfe) || mostlyZero(1)) return "utf-16le";
  return (head[0] === 0xfe && head[1] === 0xff) || mostlyZero(0) ? "utf-16be" : undefined;
}

async function* decodeUtf16(bytes: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}
