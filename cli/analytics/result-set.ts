import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { type Day, dayOfDate, END_DAY } from "../../shared/analytics/windows/calendar.ts";
import type { Cell, Job, Output } from "../../shared/analytics/windows/job.ts";
import type { Result } from "../../shared/analytics/windows/results.ts";
import { ascending } from "../../shared/text/sorting.ts";
import { withoutFormulas } from "../../shared/text/spreadsheet.ts";
import { UsageError } from "../../shared/text/usage-error.ts";

export interface ResultTable {
  readonly heading: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
}

/** The latest result for each window of a job. A topic may hold a window twice: after a retry, or a redrive. */
export class ResultSet {
  readonly job: Job;
  readonly #byOutput = new Map<string, Map<string, Result>>();

  constructor(job: Job) {
    this.job = job;
  }

  add({ name }: Output, result: Result): void {
    const windows = this.#byOutput.get(name) ?? new Map<string, Result>();
    this.#byOutput.set(name, windows);
    if (result.rows >= (windows.get(result.ts)?.rows ?? 0)) windows.set(result.ts, result);
  }

  /** In order of time. */
  of(outputName: string): Result[] {
    return [...(this.#byOutput.get(outputName)?.values() ?? [])].sort((a, b) => ascending(a.ts, b.ts));
  }

  all(): Result[] {
    return this.job.outputs.flatMap(({ name }) => this.of(name));
  }

  /** For the days that have a window of their own. */
  rowsByDay(): Map<Day, { rows: number }> {
    return new Map(this.all().flatMap(({ ts, lastDay, rows }) => (ts === lastDay ? [[dayOfDate(ts), { rows }]] : [])));
  }

  /** The windows that reach into the span of these days. */
  within(days: readonly Day[]): ResultSet {
    const [first, last] = [days.reduce((a, b) => Math.min(a, b), END_DAY), days.reduce((a, b) => Math.max(a, b), 0)];
    const some = new ResultSet(this.job);
    for (const output of this.job.outputs) {
      for (const result of this.of(output.name)) {
        if (dayOfDate(result.ts) <= last && dayOfDate(result.lastDay) >= first) some.add(output, result);
      }
    }
    return some;
  }

  table({ name, query: { columns, across } }: Output): ResultTable {
    const results = this.of(name);
    if (!across) {
      const rows = results.flatMap(({ ts, entries }) =>
        entries.map((entry) => [ts, ...columns.map((c) => entry[c] ?? null)]),
      );
      return { heading: ["ts", ...columns], rows };
    }
    const length = across === "all" ? results.reduce((most, { entries }) => Math.max(most, entries.length), 1) : across;
    const places = Array.from({ length }, (_, at) => columns.map((column) => ({ at, column }))).flat();
    return {
      heading: ["ts", ...places.map(({ at, column }) => (across === "all" ? column : `${column}_${at + 1}`))],
      rows: results.map(({ ts, entries }) => [ts, ...places.map(({ at, column }) => entries[at]?.[column] ?? null)]),
    };
  }

  /** One file for each output, with its heading even when it has no rows. */
  writeCsv(dir: string): void {
    for (const output of this.job.outputs) {
      const { heading, rows } = this.table(output);
      const path = join(dir, `${output.name}.csv`);
      try {
        writeFileSync(path, stringify([heading, ...rows.map((row) => row.map(csvCell))]));
      } catch (cause) {
        throw new UsageError(`cannot write ${path} (${(cause as NodeJS.ErrnoException).code})`, { cause });
      }
    }
  }
}

export const cellText = (cell: Cell): string => (Array.isArray(cell) ? cell.join("; ") : String(cell ?? ""));

function csvCell(cell: Cell): string {
  return typeof cell === "number" ? String(Number(cell.toPrecision(15))) : withoutFormulas(cellText(cell));
}
