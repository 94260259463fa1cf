import { BadRecordError, type KafkaRecord } from "../records.ts";
import type { Rejection } from "./parking.ts";

export interface ReadRecords<T> {
  readonly received: T[];
  readonly rejections: Rejection[];
}

/**
 * Reads each record's value, which is base64, and skips tombstones. A `BadRecordError` makes the record a rejection.
 * Any other error is an outage, and fails the batch.
 */
export async function readRecords<T>(
  records: readonly KafkaRecord[],
  read: (value: string, record: KafkaRecord, index: number) => T | Promise<T>,
): Promise<ReadRecords<T>> {
  const result: ReadRecords<T> = { received: [], rejections: [] };
  let index = -1;
  for (const record of records) {
    index++;
    if (!record.value) continue;
    try {
      const reading = read(record.value, record, index);
      // Awaiting a value that is not a promise would cost more than reading a small record.
      result.received.push(reading instanceof Promise ? await reading : reading);
    } catch (error) {
      if (!(error instanceof BadRecordError)) throw error;
      result.rejections.push({ record, cause: error.message });
    }
  }
  return result;
}
