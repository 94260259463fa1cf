import { createHash, type Hash } from "node:crypto";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { Day } from "../../shared/analytics/windows/calendar.ts";
import { isOwnJob, type Job, type Reading } from "../../shared/analytics/windows/job.ts";
import { BadRecordError } from "../../shared/streams/records.ts";
import { digestOf } from "../../shared/text/digest.ts";
import { parseJson } from "../../shared/text/json.ts";
import { type InputFlags, untilUnreadable } from "../files/input.ts";
import { openSources, type Source } from "../run/inputs.ts";
import type { Rejected } from "../run/out-folder.ts";
import { Progress } from "../run/progress.ts";
import type { AbsentColumns } from "./absent-columns.ts";
import type { DateOrderGuess } from "./date-order.ts";
import { columnsOf, type Row, readRows, recordValue } from "./rows.ts";
import { Spool } from "./spool.ts";

export interface Survey {
  readonly job: Job;
  read(record: unknown): Reading;
  readonly guess?: DateOrderGuess;
  readonly absent?: AbsentColumns;
  /** Each file adds its rows. */
  readonly days: Map<Day, { rows: number; where: string }>;
}

/**
 * A file's rows, read to the end and sorted by day. A batch costs a write for each day in it, so rows in random order
 * would otherwise take many times as long.
 */
export interface SortedFile {
  readonly name: string;
  readonly sha256: string;
  readonly rows: number;
  /** Those that are not rejected. */
  readonly records: number;
  /** Stands for which row got which day, and so for the offsets that the rows get. */
  readonly orderDigest: string;
  /** Every row has the offset that it would have in the file's own order. */
  readonly inFileOrder: boolean;
  readonly firstRecordDigest: string;
  /** Of so many records from the file's start, by which a file is known when it has grown. */
  checksum(records: number): number;
  /** Without so many records from the file's start. */
  values(skip?: number): Iterable<string>;
  rejections(): Iterable<Rejected>;
}

/** Reads the files to their ends, into a scratch folder. Nothing else is written if one proves unusable. */
export async function sortFiles(
  paths: readonly string[],
  survey: Survey,
  scratch: string,
  flags: InputFlags,
): Promise<SortedFile[]> {
  const hashes: Hash[] = [];
  const sources = await openSources(
    paths,
    (input) => {
      // Two sheets of one workbook are two inputs.
      hashes.push(createHash("sha256").update(input.sheet?.toLowerCase() ?? ""));
      return readRows({ ...input, bytes: hashing(input.bytes, hashes.at(-1) as Hash) }, survey.job);
    },
    flags,
  );
  const files: SortedFile[] = [];
  for (const [n, source] of sources.entries()) {
    const file = await sortFile(source, survey, join(scratch, String(n)));
    files.push({ ...file, sha256: (hashes[n] as Hash).digest("hex") });
  }
  return files;
}

async function sortFile(
  { input, items }: Source<Row>,
  survey: Survey,
  path: string,
): Promise<Omit<SortedFile, "sha256">> {
  const { job, read, guess, absent, days } = survey;
  // Backblaze's files have some 200 columns, but only a built-in job is known to read no others than those it lists.
  const columns = isOwnJob(job) ? undefined : columnsOf(job);
  const [values, rejections] = [new Spool(`${path}.rows`), new Spool(`${path}.rejected`)];
  const reject = (rejected: Rejected): void => rejections.add(0, JSON.stringify(rejected));
  let [records, lastDay, dayHash, inFileOrder] = [0, 0, 0, true];

  let firstRecord = "";

  using progress = new Progress(input, "row");
  for await (const row of untilUnreadable(items, input.name, reject)) {
    progress.count++;
    const where = `${input.name} line ${row.line}`;
    if (row.problem) {
      reject({ where, why: row.problem, input: row.text });
      continue;
    }
    guess?.check(String(row.fields[job.time.column] ?? ""), where);
    try {
      const value = recordValue(row, columns);
      const record = row.json ? parseJson(value) : JSON.parse(value);
      const { day } = read(record).time;
      absent?.see(record, read);
      values.add(day, `${records} ${value}`);
      firstRecord ||= value;
      const count = days.get(day) ?? { rows: 0, where };
      if (count.rows++ === 0) days.set(day, count);
      inFileOrder &&= day >= lastDay;
      [records, lastDay, dayHash] = [records + 1, day, (Math.imul(dayHash, 31) + day) | 0];
    } catch (error) {
      if (!(error instanceof BadRecordError)) throw error;
      reject({ where, why: error.message, input: row.text });
      inFileOrder = false;
    }
  }
  for (const spool of [values, rejections]) spool.flush();
  function* valuesBetween(from: number, to: number): Generator<string> {
    for (const line of values.sorted()) {
      const place = Number.parseInt(line, 10);
      if (place >= from && place < to) yield line.slice(line.indexOf(" ") + 1);
    }
  }
  return {
    name: input.name,
    rows: progress.count,
    records,
    orderDigest: digestOf(records, dayHash).slice(0, 8),
    inFileOrder,
    firstRecordDigest: digestOf(firstRecord),
    checksum: (count) => valuesBetween(0, count).reduce((sum, value) => crc32(value, sum), 0),
    values: (skip = 0) => valuesBetween(skip, records),
    rejections: () => rejections.sorted().map((line) => JSON.parse(line)),
  };
}

async function* hashing(bytes: AsyncIterable<Buffer>, hash: Hash): AsyncGenerator<Buffer> {
  for await (const chunk of bytes) {
    hash.update(chunk);
    yield chunk;
  }
}
