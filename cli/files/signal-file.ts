import { chunks } from "../../shared/platform/concurrency.ts";
import { projectSection } from "../../shared/platform/project.ts";
import { plain } from "../../shared/signals/own-records.ts";
import { BadRecordError, bytesOf, type KafkaEvent, type KafkaRecord, recordsOf } from "../../shared/streams/records.ts";
import { isObject, parseJson, stringifyJson } from "../../shared/text/json.ts";
import type { LocalMessage } from "../local/memory-broker.ts";
import { isAvroContainer, readAvroContainer } from "./avro-container.ts";
import { type Input, peek } from "./input.ts";
import { readJsonPieces } from "./json.ts";

/** A message for a topic, and its place in the file that it came from. */
export interface FileMessage extends LocalMessage {
  readonly where: string;
  /** Why it could not be read, and is to be rejected. `value` is then only its start. */
  readonly problem?: string;
}

/**
 * The signals of JSON Lines, a JSON array, an Avro container, a saved Lambda Kafka event or the lines of `kcat -J`,
 * as a producer would send them. They are not checked here: that is the function's job, as it is in production.
 */
export async function readSignalFile(input: Input): Promise<AsyncGenerator<FileMessage>> {
  const messages = isAvroContainer(input) ? fromAvro(input) : fromJson(input);
  // An unusable file is refused now, before anything runs.
  return (await peek(messages, (first) => first.length > 0)).all;
}

async function* fromAvro(input: Input): AsyncGenerator<FileMessage> {
  const hasOwnRecords = projectSection("signals") !== undefined;
  let count = 0;
  for await (const record of readAvroContainer(input)) {
    const place = { where: `${input.name} record ${++count}`, key: null };
    if (record instanceof BadRecordError) yield { ...place, value: "", problem: record.message };
    else yield { ...place, value: stringifyJson(hasOwnRecords ? plain(record) : record) };
  }
}

async function* fromJson(input: Input): AsyncGenerator<FileMessage> {
  for await (const { line, text, problem } of await readJsonPieces(input)) {
    const event = lambdaEventOf(text);
    if (!event) {
      const message = kcatMessageOf(text) ?? { key: null, value: text === "null" ? null : text };
      yield { where: `${input.name} line ${line}`, ...message, ...(problem && { problem }) };
    }
    for (const record of event ? recordsOf(event) : []) yield savedMessage(input.name, record);
  }
}

function savedMessage(file: string, record: KafkaRecord): FileMessage {
  const { topic = "", keySchemaMetadata, valueSchemaMetadata } = record;
  // An event that was written by hand may have these as text, or not at all.
  const [partition = 0, offset = 0, timestamp = 0] = [record.partition, record.offset, record.timestamp].map(
    (n) => Math.trunc(Number(n)) || 0,
  );
  const headers = [record.headers].flat().flatMap((header) => Object.entries(header ?? {}));
  return {
    where: `${file} ${topic}-${partition} offset ${offset}`,
    key: bytesOf(record.key) ?? null,
    value: bytesOf(record.value) ?? null,
    headers: Object.fromEntries(
      headers.map(([name, bytes]) => [name, Array.isArray(bytes) ? Buffer.from(bytes) : String(bytes ?? "")]),
    ),
    saved: { origin: { topic, partition, offset, timestamp }, keySchemaMetadata, valueSchemaMetadata },
  };
}

function lambdaEventOf(text: string): KafkaEvent | undefined {
  if (!text.includes('"records"')) return undefined;
  try {
    const event = JSON.parse(text);
    const isRecord = (record: unknown): boolean =>
      isObject(record) &&
      "offset" in record &&
      [record.key, record.value].every((data) => typeof (data ?? "") === "string");
    return isObject(event.records) && recordsOf(event).every(isRecord) ? event : undefined;
  } catch {
    return undefined;
  }
}

/** kcat gives a key or value as text, or as JSON if it has decoded Avro, and headers as names and values by turns. */
function kcatMessageOf(text: string): LocalMessage | undefined {
  if (!text.includes('"tstype"')) return undefined;
  try {
    const { topic, partition, offset, ts, key, payload, headers = [] } = parseJson(text) as Record<string, unknown>;
    if (typeof topic !== "string" || typeof offset !== "number" || payload === undefined) return undefined;
    const textOf = (data: unknown): string => (typeof data === "string" ? data : stringifyJson(data));
    const pairs = Array.isArray(headers) ? [...chunks(headers, 2)] : Object.entries(headers ?? {});
    return {
      key: key == null ? null : textOf(key),
      value: payload === null ? null : textOf(payload),
      headers: Object.fromEntries(pairs.map(([name, value]) => [name, textOf(value ?? "")])),
      saved: { origin: { topic, partition: Number(partition) || 0, offset, timestamp: Number(ts) || 0 } },
    };
  } catch {
    return undefined;
  }
}
