import type avro from "avsc";
import type { Broker, Message } from "../platform/broker.ts";
import { addressOf, type Platform } from "../platform/platform.ts";
import { Type, types } from "../streams/avro/avsc.ts";
import { SchemaRegistry } from "../streams/avro/registry.ts";
import { BUNDLED_SCHEMA_ID, FRAME_BYTES, frame } from "../streams/framing.ts";
import { signalingTopic } from "./resources.ts";
import { SIGNAL_HEADER, signalSchema } from "./schema.ts";
import type { Signal } from "./signal.ts";

const exactLong = types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: String,
  isValid: (value: unknown) => typeof value === "bigint",
  compare: (a: bigint, b: bigint) => Math.sign(Number(a - b)),
});

const signalType = Type.forSchema(signalSchema as avro.Schema, { registry: { long: exactLong } });

/** Keyed by object, which keeps each object's signals in order on one partition. */
export function signalMessage(signal: Signal, schemaId = BUNDLED_SCHEMA_ID): Message {
  return framed(`${signal.businessObjectType}:${signal.objectNumber}`, signalType.toBuffer(signal), schemaId);
}

/** A message that `signalMessage` made with no schema id, under this id. Any other message stays as it is. */
export function withSchemaId(message: Message, schemaId: number): Message {
  const { value } = message;
  const isUnregistered =
    Buffer.isBuffer(value) && value.subarray(0, FRAME_BYTES).equals(frame(BUNDLED_SCHEMA_ID, Buffer.of()));
  return isUnregistered ? framed(message.key, value.subarray(FRAME_BYTES), schemaId) : message;
}

function framed(key: Message["key"], datum: Buffer, schemaId: number): Message {
  const value = frame(schemaId, datum);
  return schemaId === BUNDLED_SCHEMA_ID ? { key, value } : { key, value, headers: { [SIGNAL_HEADER]: "1" } };
}

/** Gives the id of the signals' schema, which it registers on first use if there is a registry. */
export function signalSchemaId(platform: Platform): () => Promise<number> {
  const registry = SchemaRegistry.of(platform);
  let schemaId: number | undefined;
  return async () => {
    schemaId ??= (await registry?.register(addressOf(platform, signalingTopic), signalSchema)) ?? BUNDLED_SCHEMA_ID;
    return schemaId;
  };
}

export function signalPublisher(platform: Platform, broker: Broker): (signals: readonly Signal[]) => Promise<void> {
  const topic = addressOf(platform, signalingTopic);
  const schemaIdOf = signalSchemaId(platform);
  return async (signals) => {
    if (signals.length === 0) return;
    const schemaId = await schemaIdOf();
    await broker.publish(
      topic,
      signals.map((signal) => signalMessage(signal, schemaId)),
    );
  };
}
