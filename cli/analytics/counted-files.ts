import type { Job } from "../../shared/analytics/windows/job.ts";
import { clockOf, panesTable } from "../../shared/analytics/windows/resources.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { TableClient } from "../../shared/platform/storage/table.ts";
import { ProgressStore } from "../../shared/streams/event-time/progress-store.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { SortedFile } from "./sorted-file.ts";

/** How a file's records are sent, so that none counts twice. */
export interface Sending {
  readonly topic: string;
  /** So many of its first records were in a shorter version of the file, and are not sent. */
  readonly skip: number;
}

interface Item extends Sending {
  readonly format: 1;
  readonly job: string;
  /** `file/<its first record's digest>/<its bytes' digest>` */
  readonly entry: string;
  readonly records: number;
  readonly checksum: number;
}

/**
 * Each file gets a topic named after its bytes, with offsets from 0. So the function takes a file that is run again,
 * or run on after an interruption, for a redelivery. That holds only while each row gets the same offset as before.
 * Call it just before the file is sent.
 */
export async function sendingOf(job: Job, platform: Platform, file: SortedFile): Promise<Sending> {
  const table = new TableClient<Item>(platform, panesTable);
  const read = await new ProgressStore(platform, clockOf(job)).all();
  const stem = `${job.topic}.${file.sha256.slice(0, 24)}`;
  const topic = `${stem}.${file.orderDigest}`;
  const refusal = (why: string): Error => new UsageError(`the state folder holds rows of ${file.name} ${why}`);

  // The first release sent the rows in the file's own order, to a topic named by the bytes alone.
  const unsorted = read.get(`${stem}/0`);
  if (unsorted && (file.inFileOrder || unsorted.next >= file.records)) return { topic: stem, skip: 0 };
  if (!read.has(`${topic}/0`) && read.keys().some((partition) => partition.startsWith(stem))) {
    throw refusal("that were read differently, such as with another --date-order; use a new one");
  }

  const prefix = `file/${file.firstRecordDigest}/`;
  const key = "#job = :job AND begins_with(#entry, :prefix)";
  const versions = await Array.fromAsync(table.query({ key, values: { job: job.name, prefix } }));
  const known = versions.find((version) => version.topic === topic);
  if (known) return known;

  const shorter = versions
    .sort((a, b) => b.records - a.records)
    .find(({ records, checksum }) => records <= file.records && file.checksum(records) === checksum);
  if (shorter && (read.get(`${shorter.topic}/0`)?.next ?? 0) < shorter.records - shorter.skip) {
    throw refusal("from an interrupted run on a shorter version of it; finish that run, or use a new folder");
  }
  const sending = { topic, skip: shorter?.records ?? 0 };
  const { records } = file;
  const entry = prefix + file.sha256;
  await table.put({ format: 1, job: job.name, entry, records, checksum: file.checksum(records), ...sending });
  return sending;
}
