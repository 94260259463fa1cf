import { intakeOf } from "../../shared/export/matching/intake.ts";
import { fieldsOf } from "../../shared/orders/read.ts";
import { addressOf, type Platform } from "../../shared/platform/platform.ts";
import { projectSection } from "../../shared/platform/project.ts";
import { plain } from "../../shared/signals/own-records.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { signalSchema } from "../../shared/signals/schema.ts";
import { signalMessage } from "../../shared/signals/write.ts";
import { SchemaRegistry } from "../../shared/streams/avro/registry.ts";
import { valueDecoder } from "../../shared/streams/values.ts";
import { parseJson, stringifyJson } from "../../shared/text/json.ts";
import type { Input } from "../files/input.ts";
import { type FileMessage, readSignalFile } from "../files/signal-file.ts";
import { lambdaRecord } from "../local/memory-broker.ts";
import { readEventFile, routed } from "../orders/event-file.ts";
import { messagesOf, readChangeLines } from "../track/change-file.ts";

/** A message as a producer would send it, for the topic of this declared name. */
export type OutgoingMessage = FileMessage & { readonly topic: string };

export interface ReadContext {
  readonly platform: Platform;
  reject(bad: { where: string; why: string }): void;
  /** A line for a topic that no part reads. */
  ignore(): void;
}

interface FileKind {
  readonly noun: string;
  /** Refuses an unusable file at once. */
  open(input: Input, context: ReadContext): Promise<AsyncIterable<OutgoingMessage>>;
}

/** What `velocity publish` can send. */
export const FILE_KINDS = {
  signals: { noun: "signal", open: async (input, context) => signalMessages(await readSignalFile(input), context) },
  changes: { noun: "change", open: async (input, context) => messagesOf(await readChangeLines(input), context) },
  orders: {
    noun: "order event",
    open: async (input, { reject }) => keyedByOrder(routed(await readEventFile(input), reject)),
  },
} satisfies Record<string, FileKind>;

/** A producer's own records go as they are, for the project's `signals` to read. Plain signals go as Avro. */
async function* signalMessages(
  messages: AsyncIterable<FileMessage>,
  { platform, reject }: ReadContext,
): AsyncGenerator<OutgoingMessage> {
  const topic = signalingTopic.name;
  const asTheyAre = projectSection("signals") !== undefined;
  const registry = asTheyAre ? undefined : SchemaRegistry.of(platform);
  const schemaId = await registry?.register(addressOf(platform, signalingTopic), signalSchema);
  const [takeIn, decode] = [intakeOf(platform), valueDecoder(platform)];
  let offset = 0;
  for await (const message of messages) {
    const { where, key, value, headers, problem } = message;
    const record = lambdaRecord({ topic, partition: 0, offset: offset++ }, message);
    const { received, rejections, tombstones } = await takeIn([record]);
    const signal = received[0]?.signal;
    const why = problem ?? rejections[0]?.cause;
    if (why) reject({ where, why });
    else if (tombstones > 0 || value === null) yield { where, topic, key, value: null };
    else if (signal && !asTheyAre) yield { where, topic, ...signalMessage(signal, schemaId) };
    else {
      // A saved Lambda event may name the value's schema beside it. A Kafka record cannot, so such a value goes as JSON.
      const body = record.valueSchemaMetadata
        ? stringifyJson(plain((await decode(Buffer.from(value), record)).value))
        : value;
      yield { where, topic, key: key ?? (signal ? signalMessage(signal).key : null), value: body, headers };
    }
  }
}

/** The monitor takes an order's events in any order, so one whose number cannot be found goes without a key. */
async function* keyedByOrder(messages: AsyncIterable<OutgoingMessage>): AsyncGenerator<OutgoingMessage> {
  for await (const message of messages) {
    const number = await Promise.try(() => fieldsOf(parseJson(String(message.value)))("order_number")).catch(() => "");
    yield { ...message, key: number || null };
  }
}
