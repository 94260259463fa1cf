import type { Broker } from "../../shared/platform/broker.ts";
import { MessageTooLargeError } from "../../shared/streams/kafka/client.ts";
import { plural } from "../../shared/text/plural.ts";
import { MAX_RECORD_BYTES } from "../local/topic-poller.ts";
import type { OutgoingMessage, ReadContext } from "./outgoing.ts";

const BATCH_RECORDS = 2_000;
const BATCH_BYTES = 900_000;

/** Gathers messages into batches, and knows how far it got. Each topic's messages stay in order. */
export class Sender {
  /** How many each topic has acknowledged. */
  readonly published = new Map<string, number>();
  readonly #broker: Pick<Broker, "publish">;
  readonly #reject: ReadContext["reject"];
  #pending: OutgoingMessage[] = [];
  #bytes = 0;

  constructor(broker: Pick<Broker, "publish">, reject: ReadContext["reject"]) {
    this.#broker = broker;
    this.#reject = reject;
  }

  get total(): number {
    return this.published.values().reduce((sum, count) => sum + count, 0);
  }

  /** The place of the first message that is not known to be written. All before it are. */
  get firstUnsent(): string | undefined {
    return this.#pending[0]?.where;
  }

  /** The error, with how far publishing got. `noun` is what a message is called. */
  stoppedBy(cause: unknown, noun: string): Error {
    const rest = this.firstUnsent ? `; from ${this.firstUnsent} on, none is known to be` : "";
    return new Error(`${(cause as Error).message}\n${plural(this.total, noun)} published${rest}`, { cause });
  }

  async send(message: OutgoingMessage): Promise<void> {
    const bytes = Buffer.byteLength(message.value ?? "");
    if (bytes > MAX_RECORD_BYTES) return this.#tooLarge(message, bytes, "the limit is 4 MB");
    this.#pending.push(message);
    this.#bytes += bytes;
    if (this.#pending.length >= BATCH_RECORDS || this.#bytes >= BATCH_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    for (const [topic, messages] of Map.groupBy(this.#pending, (message) => message.topic)) {
      await this.#publish(topic, messages);
    }
    [this.#pending, this.#bytes] = [[], 0];
  }

  async #publish(topic: string, messages: OutgoingMessage[]): Promise<void> {
    let written = messages.length;
    try {
      await this.#broker.publish(topic, messages);
    } catch (error) {
      if (!(error instanceof MessageTooLargeError)) throw error;
      written = error.oversize.index;
      this.#tooLarge(
        messages[written] as OutgoingMessage,
        error.oversize.bytes,
        `${topic} has a lower max.message.bytes`,
      );
    }
    if (written > 0) this.published.set(topic, (this.published.get(topic) ?? 0) + written);
    if (written + 1 < messages.length) await this.#publish(topic, messages.slice(written + 1));
  }

  #tooLarge({ where }: OutgoingMessage, bytes: number, limit: string): void {
    this.#reject({ where, why: `the record has ${bytes.toLocaleString("en")} bytes; ${limit}` });
  }
}
