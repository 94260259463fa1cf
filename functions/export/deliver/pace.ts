import { setTimeout as sleep } from "node:timers/promises";
import { type Invocation, stopNearTimeout } from "../../../shared/platform/lambda.ts";

/** Room for a claim, one call to SES and its entry in the log. */
const SEND_MARGIN_MS = 20_000;

/** Spaces out one container's mails. SES counts recipients, not mails. */
export class Pace {
  readonly #recipientsPerSecond: () => Promise<number>;
  #freeAt = 0;

  constructor(recipientsPerSecond: () => Promise<number>) {
    this.#recipientsPerSecond = recipientsPerSecond;
  }

  /** Waits until the send rate allows this mail. Throws if that would be too near the invocation's timeout. */
  async turn(recipients: number, invocation: Pick<Invocation, "remainingMs">): Promise<void> {
    const rate = await this.#recipientsPerSecond();
    const now = performance.now();
    const wait = Math.max(0, this.#freeAt - now);
    stopNearTimeout(invocation, SEND_MARGIN_MS + wait);
    this.#freeAt = now + wait + (recipients / rate) * 1000;
    if (wait >= 1) await sleep(wait);
  }
}
