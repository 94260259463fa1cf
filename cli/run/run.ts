import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import type { Message } from "../../shared/platform/broker.ts";
import { PARKED_LOG_MESSAGE, readParked } from "../../shared/streams/parking/parking.ts";
import { bytesOf, headerOf, legible } from "../../shared/streams/records.ts";
import { isObject } from "../../shared/text/json.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { withEncodingFlag } from "../files/encoding.ts";
import { type InputFlags, untilUnreadable } from "../files/input.ts";
import type { LocalMessage } from "../local/memory-broker.ts";
import { LocalStack, type StackOptions } from "../local/stack.ts";
import { checkStateFolder } from "../local/state-folder.ts";
import { MAX_RECORD_BYTES } from "../local/topic-poller.ts";
import { safe } from "../operate/terminal.ts";
import type { Source } from "./inputs.ts";
import type { OutFolder } from "./out-folder.ts";
import { Progress } from "./progress.ts";
import { Resumption } from "./resume.ts";

export interface RunFlags extends InputFlags {
  readonly out: string;
  readonly state?: string;
  readonly json?: boolean;
}

export type Counts = Record<string, number>;

/** Adds the flags that every `run` has. */
export function withRunFlags(command: Command): Command {
  return (
    withEncodingFlag(command)
      .requiredOption("--out <dir>", "where to write the results, summary.json and rejected.jsonl")
      .option("--state <dir>", "keep the tables here, so that a second run remembers the first")
      .option("--json", "print the summary as JSON")
      // Before --out is cleared: with the same state, a second try would not make the earlier run's mails again.
      .hook("preAction", async (self) => {
        const { state } = self.opts<RunFlags>();
        if (state !== undefined) await checkStateFolder(state);
      })
  );
}

/** `where` is its place in its file, by which it is named if it is parked. */
export type FedMessage = LocalMessage & { readonly where?: string; readonly problem?: string; readonly topic?: string };

export interface Feeding {
  /** For a message that names none. */
  readonly topic: string;
  /** What the progress line counts, and what it adds to that. */
  readonly noun: string;
  readonly detail?: () => string;
  readonly recordsAtATime?: number;
}

const SOURCE_HEADER = "velocity-source";
const FEED_RECORDS = 2_000;
const RESUMED =
  "This finished an interrupted run. The results are those of both; what that run had read counts as repeats.";

/** A file on its way through the embedded stack. Whatever a function parks ends up in rejected.jsonl. */
export class Run implements AsyncDisposable {
  stack!: LocalStack;
  readonly out: OutFolder;
  readonly #totals = new Map<string, Counts>();
  readonly #parkedKeys = new Set<string>();
  #resumption?: Resumption;
  #begun?: Promise<void>;
  #feeding = false;

  static async start(out: OutFolder, options: StackOptions): Promise<Run> {
    const run = new Run(out);
    run.stack = await LocalStack.start({
      ...options,
      onResult: (name, result) => {
        run.#count(name, result);
        options.onResult?.(name, result);
      },
      onLog: (line) => {
        if (line.message === PARKED_LOG_MESSAGE) run.#parkedKeys.add(String(line.parkedKey));
        options.onLog?.(line);
      },
    });
    run.#resumption = out.journal && new Resumption(out.journal, run.stack);
    return run;
  }

  private constructor(out: OutFolder) {
    this.out = out;
  }

  /** When the interrupted run that this one finishes began, as ISO 8601. */
  get interruptedRunBegan(): string | undefined {
    return this.#resumption?.interruptedRunBegan;
  }

  /** The sum of one number over all of a function's answers. */
  total(functionName: string, count: string): number {
    return this.#totals.get(functionName)?.[count] ?? 0;
  }

  /** Takes the files through the functions, one after another. */
  async feed(sources: readonly Source<FedMessage>[], feeding: Feeding): Promise<void> {
    await this.#begin();
    for (const name of this.#resumption?.missingInputs(sources.map(({ input }) => input.name)) ?? []) {
      console.error(`The interrupted run had not read ${name} to its end; run that file again too`);
    }
    for (const source of sources) {
      await this.#feedOne(source, feeding);
      this.#resumption?.inputRead(source.input.name);
    }
  }

  /** Publishes a little at a time and lets the functions catch up, so that memory does not grow with the file. */
  async #feedOne(
    source: Source<FedMessage>,
    { topic, noun, detail, recordsAtATime = FEED_RECORDS }: Feeding,
  ): Promise<void> {
    using progress = new Progress(source.input, noun, detail);
    let pending: { topic: string; message: Message }[] = [];
    let bytes = 0;
    let formerOffset = await this.#resumption?.formerOffsetOf(source.input.name, topic);
    // With a later time, old offsets would look like those of a topic that was created anew.
    const formerTime = Date.parse(this.#resumption?.interruptedRunBegan ?? "") || 0;
    const flush = async (): Promise<void> => {
      this.#feeding = true;
      for (const [name, own] of Map.groupBy(pending, (next) => next.topic)) {
        await this.stack.broker.publish(
          name,
          own.map(({ message }) => message),
        );
      }
      this.#feeding = false;
      [pending, bytes] = [[], 0];
      await this.settle();
    };
    const items = untilUnreadable(source.items, source.input.name, (rest) => this.out.reject(rest));
    for await (const { where, topic: own, problem, ...message } of items) {
      progress.count++;
      const size = Buffer.byteLength(message.value ?? "");
      if (problem || size > MAX_RECORD_BYTES) {
        const why = problem ?? `the record has ${size} bytes; the limit is 4 MB`;
        this.out.reject({ where: where ?? source.input.name, why, ...shown(message.value) });
        continue;
      }
      if (where !== undefined) message.headers = { ...message.headers, [SOURCE_HEADER]: where };
      if (formerOffset !== undefined)
        message.saved ??= { origin: { topic, partition: 0, offset: formerOffset++, timestamp: formerTime } };
      pending.push({ topic: own ?? topic, message });
      bytes += size;
      if (pending.length >= recordsAtATime || bytes > MAX_RECORD_BYTES) await flush();
    }
    await flush();
  }

  async settle(): Promise<void> {
    await this.#begin();
    await this.stack.settle();
    this.#resumption?.settled();
    await this.stack.emulators?.emptyInbox();
    for (const key of [...this.#parkedKeys].sort()) {
      const { record, cause } = await readParked(this.stack.platform, key);
      const where =
        headerOf(record, SOURCE_HEADER)?.toString() ?? `${record.topic}-${record.partition} offset ${record.offset}`;
      this.out.reject({ where, why: cause, ...shown(bytesOf(record.value)) });
    }
    this.#parkedKeys.clear();
  }

  /** Writes summary.json, tells the terminal, and sets the exit status. `notes` follow the counts. */
  finish(counts: Counts, { json }: Pick<RunFlags, "json">, notes: readonly string[] = []): void {
    const { out } = this;
    const summary: Counts = { ...counts, rejected: out.rejections };
    writeFileSync(out.path("summary.json"), `${JSON.stringify(summary, null, 2)}\n`);
    for (const { where, why } of out.shownRejections) console.error(safe(`${where}: ${why}`));
    const unshown = out.rejections - out.shownRejections.length;
    if (out.rejections > 0)
      console.error(`${unshown > 0 ? `… and ${unshown} more. ` : ""}See ${out.path("rejected.jsonl")}`);
    const words = (name: string): string => name.replaceAll(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    const line = Object.entries(summary).map(([name, count]) => `${words(name)} ${count.toLocaleString("en")}`);
    const resumed = this.interruptedRunBegan ? [RESUMED] : [];
    console.log(json ? JSON.stringify(summary) : [line.join(", "), ...resumed, ...notes].join("\n"));
    if (out.rejections > 0 || summary.failed) process.exitCode = EXIT_PROBLEMS;
    out.journal?.finish();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stack.close();
  }

  #begin(): Promise<void> | undefined {
    this.#begun ??= this.#resumption?.begin(() => this.#feeding);
    return this.#begun;
  }

  #count(name: string, result: unknown): void {
    const totals = this.#totals.get(name) ?? {};
    this.#totals.set(name, totals);
    for (const [count, value] of Object.entries(isObject(result) ? result : {})) {
      if (typeof value === "number") totals[count] = (totals[count] ?? 0) + value;
    }
  }
}

function shown(value: string | Buffer | null | undefined): { input: string; encoding?: "base64" } {
  const { text, isText } = legible(Buffer.from(value ?? ""));
  return isText ? { input: text } : { input: text, encoding: "base64" };
}
