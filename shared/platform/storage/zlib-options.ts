import type { ZlibOptions } from "node:zlib";

/** zlib sets up 256 KB of tables by default, which takes as long as compressing a short text. These fit the text. */
export function zlibOptionsFor({ length }: string): ZlibOptions {
  const windowBits = Math.min(15, Math.max(11, Math.ceil(Math.log2(length + 512))));
  return { windowBits, memLevel: windowBits - 7, chunkSize: 2 ** (windowBits - 1) };
}
