import { type Command, Option } from "commander";
import { intakeOf } from "../../shared/export/matching/intake.ts";
import { inSignalOrder, type KeptSelection, keptSignals } from "../../shared/export/operations/history/kept-signals.ts";
import { chunks } from "../../shared/platform/concurrency.ts";
import { clientCache, type Platform } from "../../shared/platform/platform.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { matchKey, type Occurrence } from "../../shared/signals/signal.ts";
import { registrySecret, registryUrl } from "../../shared/streams/avro/settings.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type InputFlags, openInput, untilUnreadable } from "../files/input.ts";
import { type FileMessage, readSignalFile } from "../files/signal-file.ts";
import { lambdaRecord } from "../local/memory-broker.ts";
import { type RegistryFlags, registryLoginFrom, registrySettings } from "../registry.ts";
import { name, since, until } from "./arguments.ts";
import { clock } from "./terminal.ts";

const SIGNALS_HELP = "JSON Lines, a JSON array, an Avro container or a saved Lambda event; - is standard input";

export interface Placed extends Occurrence {
  /** Such as `signals.jsonl line 3`. */
  readonly where: string;
}

export interface Unreadable {
  readonly where: string;
  readonly why: string;
}

export interface Batch {
  readonly signals: number;
  readonly events: Placed[];
  readonly unreadable: Unreadable[];
}

type KeptOrder = "arrival" | "signalingID";

const BATCH_SIZE = 500;

export interface SourceFlags extends InputFlags, RegistryFlags, KeptSelection {
  readonly signals?: string;
  readonly history?: boolean;
}

/** The options that say where the signals come from. */
export function withSourceFlags(command: Command, otherwise = ""): Command {
  return command
    .option("--signals <file>", SIGNALS_HELP + otherwise)
    .addOption(new Option("--history", "the signals that the stack has kept, in place of a file").conflicts("signals"))
    .option("--partner <name>", "with --history: only this partner's signals", name)
    .option("--since <time>", "with --history: a time or a day (in UTC), or how long ago, such as 2h", since)
    .option("--until <time>", "the same, for the end", until)
    .hook("preAction", () => {
      const flags = command.opts<SourceFlags>();
      const stray = (["partner", "since", "until"] as const).find((flag) => flags[flag] !== undefined);
      if (stray && !flags.history) throw new UsageError(`--${stray} chooses among kept signals; add --history`);
    });
}

/** Refuses an unusable file at once, before any stack is opened. With no file and no `--history` there are no batches. */
export async function openSignals(
  flags: SourceFlags,
): Promise<(stack?: Platform, order?: KeptOrder) => AsyncGenerator<Batch> | undefined> {
  if (flags.signals === undefined) {
    return (stack, order = "arrival") => (flags.history && stack ? keptBatches(flags, stack, order) : undefined);
  }
  const messages = await readSignalFile(await openInput(flags.signals, flags));
  return (stack) => batchesOf(messages, flags, stack);
}

/** The events that a stack's history has. */
async function* keptBatches(flags: KeptSelection, stack: Platform, order: KeptOrder): AsyncGenerator<Batch> {
  const kept = await keptSignals(stack, flags);
  for (const some of chunks(order === "arrival" ? kept : inSignalOrder(kept), BATCH_SIZE)) {
    const events = some.flatMap(({ signal, receivedAt }) =>
      signal.signalingEvent.map((event, index) => ({ signal, event, index, where: `came ${clock(receivedAt)}` })),
    );
    yield { signals: some.length, events, unreadable: [] };
  }
}

/** A file's events, read as `export` reads its topic. With `--object`, only that object's. */
async function* batchesOf(
  messages: AsyncIterable<FileMessage>,
  flags: RegistryFlags & { readonly object?: string },
  stack?: Platform,
): AsyncGenerator<Batch> {
  const { object } = flags;
  const platform = stack ?? { environment: {}, client: clientCache(), now: Date.now };
  const unset = { [registryUrl.name]: "", [registrySecret.name]: "" };
  const environment = { ...unset, ...platform.environment, ...registrySettings(flags) };
  const takeIn = intakeOf({ ...platform, environment, registryLogin: registryLoginFrom() });
  // As in a run on a state folder, a file's lines come after all that a stack has seen.
  let next = stack ? Date.now() * 1_000 : 0;

  async function read(some: readonly FileMessage[]): Promise<Batch> {
    const first = next;
    const records = some.map((one) => lambdaRecord({ topic: signalingTopic.name, partition: 0, offset: next++ }, one));
    const { received, rejections } = await takeIn(records);
    const whereOf = ({ offset }: { offset: number }): string => some[offset - first]?.where ?? "";
    const wanted = received.filter(({ signal }) => !object || matchKey(signal.objectNumber) === matchKey(object));
    return {
      signals: wanted.length,
      events: wanted.flatMap(({ signal, record, written }) =>
        signal.signalingEvent.map((event, index) => ({ signal, event, index, written, where: whereOf(record) })),
      ),
      unreadable: rejections.map(({ record, cause }) => ({
        where: whereOf(record),
        why: some[record.offset - first]?.problem ?? cause,
      })),
    };
  }

  const pending: FileMessage[] = [];
  const brokeOff: Unreadable[] = [];
  for await (const message of untilUnreadable(messages, "the input", ({ where, why }) =>
    brokeOff.push({ where, why }),
  )) {
    if (pending.push(message) === BATCH_SIZE) yield await read(pending.splice(0));
  }
  const last = await read(pending);
  yield { ...last, unreadable: [...last.unreadable, ...brokeOff] };
}
