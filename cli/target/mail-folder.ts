import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deliveryIdIn } from "../../shared/export/mail/settings.ts";

/** A state folder's `mail/`: a numbered file for each mail, counting on from the highest number there. */
export class MailFolder {
  readonly #folder: string;
  /** Lists the deliveries that were written since the stack last came to rest. */
  readonly #unsettled: string;
  readonly #interrupted: ReadonlySet<string>;
  readonly #written: string[] = [];
  #last?: number;

  constructor(stateDir: string) {
    this.#folder = join(stateDir, "mail");
    this.#unsettled = join(stateDir, ".unsettled-mail");
    this.#interrupted = new Set(existsSync(this.#unsettled) ? readFileSync(this.#unsettled, "utf8").split("\n") : []);
  }

  add(raw: Buffer): void {
    const [headers = ""] = raw.toString("latin1").split("\r\n\r\n", 1);
    const id = deliveryIdIn(raw);
    // It was in flight when a command was interrupted, so the log does not know that it is here.
    if (id && this.#interrupted.has(id) && /^X-Velocity-Possible-Repeat:/im.test(headers)) return;
    mkdirSync(this.#folder, { recursive: true });
    this.#last ??= readdirSync(this.#folder).reduce((most, name) => Math.max(most, Number.parseInt(name, 10) || 0), 0);
    const path = join(this.#folder, `${String(++this.#last).padStart(6, "0")}.eml`);
    writeFileSync(path, raw);
    appendFileSync(this.#unsettled, `${id}\n`);
    this.#written.push(path);
  }

  /** Notes that nothing is in flight, and gives the files that this process has written. */
  settled(): string[] {
    rmSync(this.#unsettled, { force: true });
    return [...this.#written];
  }
}
