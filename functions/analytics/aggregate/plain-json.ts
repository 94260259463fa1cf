import { isUtf8 } from "node:buffer";
import { randomInt } from "node:crypto";
import type { KafkaRecord } from "../../../shared/streams/records.ts";

export interface PlainJson {
  /** One for each record, and null for a tombstone. */
  readonly values: readonly unknown[];
  readonly isAscii: boolean;
}

/** Stands between the records. Two broken ones could add up to valid JSON, but not with this in its place. */
const FENCE = randomInt(2 ** 30);

/**
 * Parses records as one list, since much of the time of `JSON.parse` on a small text is fixed.
 * Nothing unless each is JSON in which no whole number is rounded: they must then be decoded one by one.
 */
export function plainJsonOf(records: readonly KafkaRecord[]): PlainJson | undefined {
  try {
    const latin1 = `[${records.map(({ value }) => (value ? atob(value) : "null")).join(`,${FENCE},`)}]`;
    const bytes = Buffer.byteLength(latin1) === latin1.length ? undefined : Buffer.from(latin1, "latin1");
    if (bytes && !isUtf8(bytes)) return undefined;
    const list: unknown[] = JSON.parse(bytes?.toString() ?? latin1);
    if (list.length !== 2 * records.length - 1) return undefined;
    if (!list.every((item, at) => (at % 2 === 1 ? item === FENCE : !isRounded(item)))) return undefined;
    return { values: list.filter((_, at) => at % 2 === 0), isAscii: !bytes && !latin1.includes("\\u") };
  } catch {
    return undefined;
  }
}

function isRounded(value: unknown): boolean {
  if (typeof value !== "object") return typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  for (const name in value) if (isRounded(value[name as keyof object])) return true;
  return false;
}
