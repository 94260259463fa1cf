import { type Platform, settingOf } from "../../platform/platform.ts";
import { projectSection } from "../../platform/project.ts";
import type { Topic } from "../../platform/resources.ts";
import type { Setting } from "../../platform/settings.ts";
import { TimeError } from "../../time/parse.ts";
import type { Aggregate } from "./aggregates.ts";
import { Calendar, type LocalTime } from "./calendar.ts";
import { checkDeclaration, checkDefaults } from "./check.ts";
import { Fields } from "./fields.ts";
import { guardedParse } from "./own-code.ts";
import { type TimeDeclaration, type TimeSettings, timeSettings } from "./settings.ts";
import type { Windows } from "./windows.ts";

export type Cell = string | number | null | readonly string[];
export type Entry = Readonly<Record<string, Cell>>;

export interface Query<Row = unknown, State = unknown> {
  /** The key of the query's stored state, so a renamed query starts empty. */
  readonly name: string;
  readonly title: string;
  /** By the name that ends each one's topic and file. */
  readonly windows: Readonly<Record<string, Windows>>;
  /** What the row is counted under, or nothing to leave it out. */
  key(row: Row): string | undefined;
  readonly aggregate: Aggregate<Row, State>;
  /** One window's result. The groups come in no order. */
  format(groups: ReadonlyMap<string, State>): Entry[];
  readonly columns: readonly string[];
  /** In CSV an entry is a row, unless this many of them go side by side. */
  readonly across?: number | "all";
}

export interface JobDeclaration<Row, Options> {
  readonly name: string;
  readonly title: string;
  /** The default name of the topic that it reads. */
  readonly topic: string;
  readonly time: TimeDeclaration;
  /** The columns that a file must have, beside the time column. */
  readonly columns: readonly string[];
  /** By column, the other names under which sources give it. */
  readonly otherNames?: Readonly<Record<string, readonly string[]>>;
  readonly settings?: { readonly [K in keyof Options]: Setting<Options[K]> };
  parse(fields: Fields, time: LocalTime, options: Options): Row;
  /** Names a count that the row adds to, in the metrics and in a run's summary. */
  readonly remarks?: Readonly<Record<string, (row: NoInfer<Row>) => boolean>>;
  readonly queries: readonly Query<NoInfer<Row>>[];
}

/** One query over one kind of window: a result topic, and a file. */
export interface Output {
  readonly name: string;
  readonly query: Query;
  readonly window: string;
  readonly windows: Windows;
  readonly topic: Topic;
}

export interface Job extends JobDeclaration<unknown, Record<string, unknown>> {
  readonly input: Topic;
  readonly late: Topic;
  readonly outputs: readonly Output[];
  readonly timeSettings: TimeSettings;
  readonly allSettings: readonly Setting[];
}

/** Lets the state's type be inferred. */
export const query = <Row, State>(declaration: Query<Row, State>): Query<Row> => declaration;

export function defineJob<Row, Options>(declaration: JobDeclaration<Row, Options>): Job {
  const job = declaration as JobDeclaration<unknown, Record<string, unknown>>;
  checkDeclaration(job);
  const topic = (part: string, description: string, name = `${job.name}.${part}`): Topic => ({
    kind: "topic",
    id: `${job.name}-${part}`,
    name,
    description,
  });
  const outputs = job.queries.flatMap((query) =>
    Object.entries(query.windows).map(([window, windows]) => {
      const name = `${query.name}-${window}`;
      return { name, query, window, windows, topic: topic(name, `${query.title} (${window})`) };
    }),
  );
  const settings = timeSettings(job.name, job.time);
  const defined: Job = {
    ...job,
    title: job.title ?? job.name,
    input: topic("input", `The rows of ${job.name}`, job.topic),
    late: topic("late", `Rows of ${job.name} that came after their day had closed`),
    outputs,
    timeSettings: settings,
    allSettings: [...Object.values(settings), ...Object.values(job.settings ?? {})],
  };
  checkDefaults(defined);
  return defined;
}

/** Whether the project lists the job. Its code may then throw, and may read any column. */
export const isOwnJob = (job: Job): boolean => projectSection<readonly Job[]>("analytics")?.includes(job) ?? false;

type Environment = Pick<Platform, "environment">;

export function calendarOf({ timeSettings: { timeZone, dayStart, dateOrder } }: Job, platform: Environment): Calendar {
  return new Calendar({
    timeZone: settingOf(platform, timeZone),
    dayStart: settingOf(platform, dayStart),
    dateOrder: settingOf(platform, dateOrder),
  });
}

export interface Reading {
  readonly time: LocalTime;
  readonly row: unknown;
}

/** Reads a decoded record, or throws `BadRecordError`. */
export function readerOf(job: Job, platform: Environment): (record: unknown, isAscii?: boolean) => Reading {
  const calendar = calendarOf(job, platform);
  const settings = Object.entries(job.settings ?? {});
  const options = Object.fromEntries(settings.map(([name, setting]) => [name, settingOf(platform, setting)]));
  const parse = isOwnJob(job) ? guardedParse(job) : job.parse;
  return (record, isAscii) => {
    const fields = new Fields(record, job.otherNames, isAscii);
    const time = timeIn(fields, job, calendar);
    return { time, row: parse(fields, time, options) };
  };
}

/** Smaller numbers are more likely seconds, or a date such as 20230401, than the first weeks of 1970. */
const LEAST_EPOCH_MS = 1e10;

/** 202603140930 and 20260314093000 are a date and a time. As counts they would fall in 1976 and after 2500. */
const isEpochMs = (count: number): boolean =>
  count >= LEAST_EPOCH_MS && !(count >= 19e10 && count < 21e10) && !(count >= 19e12 && count < 21e12);

/** Milliseconds as text have 13 digits, which no date has. The length is tested first, since this runs for every row. */
const countOrText = (text: string): number | string =>
  text.length <= 15 && /^[1-9]\d{12}(?:\.0)?$/.test(text) ? Number(text) : text;

function timeIn(fields: Fields, job: Job, calendar: Calendar): LocalTime {
  const { column } = job.time;
  const value = fields.raw(column);
  const epoch = typeof value === "number" || typeof value === "bigint" ? Number(value) : 0;
  try {
    return calendar.read(isEpochMs(epoch) ? epoch : countOrText(fields.text(column)) || fields.missing(column));
  } catch (error) {
    if (!(error instanceof TimeError)) throw error;
    const either = /^\d\d?[/-]\d\d?[/-]/.test(fields.text(column));
    const order = `--date-order (${job.timeSettings.dateOrder.name}) says whether the day or the month comes first`;
    return fields.refuse(column, either ? `${error.message}; ${order}` : error.message);
  }
}
