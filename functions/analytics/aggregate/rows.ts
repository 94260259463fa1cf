import type { Day } from "../../../shared/analytics/windows/calendar.ts";
import { type Job, readerOf } from "../../../shared/analytics/windows/job.ts";
import { chunks } from "../../../shared/platform/concurrency.ts";
import type { Platform } from "../../../shared/platform/platform.ts";
import { withoutConnectSchema } from "../../../shared/streams/connect.ts";
import { type ReadRecords, readRecords } from "../../../shared/streams/parking/read-records.ts";
import type { KafkaRecord } from "../../../shared/streams/records.ts";
import type { Decode } from "../../../shared/streams/values.ts";
import { plainJsonOf } from "./plain-json.ts";

export interface ReadRow {
  readonly row: unknown;
  readonly day: Day;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly record: KafkaRecord;
  readonly offset: number;
}

export type Rows = ReadRecords<ReadRow>;

const RECORDS_PER_PARSE = 200;

/** Sorts records into rows and rejections, and skips tombstones. Only an outage of the registry makes it throw. */
export function rowReader(
  job: Job,
  platform: Platform,
  decode: Decode,
): (records: readonly KafkaRecord[]) => Promise<Rows> {
  const read = readerOf(job, platform);
  const receive = (value: unknown, record: KafkaRecord, isAscii = false): ReadRow => {
    const { time, row } = read(value, isAscii);
    return { record, offset: record.offset, day: time.day, time: time.instant, row };
  };
  return async (records) => {
    const rows: Rows = { received: [], rejections: [] };
    for (const some of chunks(records, RECORDS_PER_PARSE)) {
      const plain = plainJsonOf(some);
      const { received, rejections } = await readRecords(some, (base64, record, at) =>
        plain
          ? receive(withoutConnectSchema(plain.values[at]), record, plain.isAscii)
          : decode(Buffer.from(base64, "base64"), record).then(({ value }) => receive(value, record)),
      );
      rows.received.push(...received);
      rows.rejections.push(...rejections);
    }
    return rows;
  };
}
