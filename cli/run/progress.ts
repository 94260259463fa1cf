import { plural } from "../../shared/text/plural.ts";
import type { Input } from "../files/input.ts";

const QUIET_FOR_MS = 1_500;
const BAR_WIDTH = 24;

/** A bar on a terminal, and a line every few seconds in a log. A short run shows nothing. */
export class Progress {
  count = 0;
  readonly #timer: NodeJS.Timeout;
  #shown = false;

  constructor(input: Pick<Input, "name" | "fractionRead">, noun: string, detail: () => string = () => "") {
    const startedAt = Date.now();
    const { isTTY } = process.stderr;
    const show = (): void => {
      if (Date.now() - startedAt < QUIET_FOR_MS) return;
      const fraction = input.fractionRead();
      const bar = isTTY ? `${"█".repeat((fraction ?? 0) * BAR_WIDTH).padEnd(BAR_WIDTH, "░")} ` : "";
      const share = fraction === undefined ? "" : `${bar}${Math.floor(fraction * 100)}%  `;
      const text = `${input.name}  ${share}${plural(this.count, noun)} read${detail()}`;
      process.stderr.write(isTTY ? `\r${text}\x1b[K` : `${text}\n`);
      this.#shown = true;
    };
    this.#timer = setInterval(show, isTTY ? 200 : 2_000).unref();
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    if (this.#shown && process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}
