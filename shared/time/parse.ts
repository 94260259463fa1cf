import { ValueError } from "../text/value-error.ts";
import { MINUTE } from "./duration.ts";
import { type TimeUnit, timeSinceEpoch } from "./epoch.ts";

/** A date or time as somebody wrote it. */
export interface WrittenTime {
  /** `YYYY-MM-DD` */
  readonly date: string;
  /** `hh:mm:ss` and any fraction; empty for a date alone. */
  readonly time: string;
  /** `Z` or `±hh:mm`; empty when none was written. */
  readonly offset: string;
}

/** How to read 01/02/2024. Without it, such a date is refused. */
export type DateOrder = "day-first" | "month-first";

export class TimeError extends ValueError {
  override name = "TimeError";
}

const CLOCK = /(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\.?)?\s*(.*)$/i;
const OFFSET = /^(?:UTC|GMT)?(?:([+-])(\d\d?)(?::?([0-5]\d))?|Z)?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const ADVICE = "use ISO 8601, such as 2026-03-14T09:30:00+01:00";

const RESPELLINGS: readonly [RegExp, string][] = [
  // ISO 8601's basic form, and EDI's, which has no T.
  [/^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(?!\d)/, "$1T$2:$3:$4"],
  [/^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(?![\d:])/, "$1T$2:$3"],
  // Db2.
  [/^(\d{4}-\d\d-\d\d)-(\d\d)\.(\d\d)\.(\d\d)/, "$1T$2:$3:$4"],
  // XML Schema lets a date have an offset, which does not make it an instant.
  [/^(\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d)$/, "$1"],
  // Java's ZonedDateTime names the zone after the offset.
  [/(Z|[+-]\d\d:\d\d)\[[\w/+-]+\]$/, "$1"],
];

const DAY_OF_EVERY_YEAR = /(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31/;
const TIME_AND_OFFSET = /((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?)(Z|[+-](?:0\d|1[0-3]):[0-5]\d|)/;
const PLAIN_ISO = new RegExp(`^(2\\d{3}-(?:${DAY_OF_EVERY_YEAR.source}))T${TIME_AND_OFFSET.source}$`);

/** Whether the text is valid and spelt as `isoOf` would spell it. Nearly every time is, and then needs no parsing. */
export const isPlainIso = (text: string): boolean => PLAIN_ISO.test(text);

/** Reads ISO 8601, and the ways in which people and spreadsheets respell it. */
export function parseTime(text: string, order?: DateOrder): WrittenTime {
  const plain = PLAIN_ISO.exec(text);
  if (plain) return { date: plain[1] ?? "", time: plain[2] ?? "", offset: plain[3] ?? "" };
  if (text.length > 80) throw new TimeError(ADVICE);
  const written = RESPELLINGS.reduce((spelt, [form, iso]) => spelt.replace(form, iso), text.trim());
  const clock = CLOCK.exec(written);
  const date = dateOf(written.slice(0, clock?.index).replace(WEEKDAY, ""), order);
  if (!clock) return { date, time: "", offset: "" };
  const rest = clock[6] ?? "";
  // What runs on from the clock's last digit, such as the `:0` of 10:00:0, was not meant as an offset.
  if (/^[\d:.]/.test(rest) && /\d$/.test(written.slice(0, -rest.length))) {
    throw new TimeError(`its time of day is cut short or misspelt; ${ADVICE}`);
  }
  return { date, time: timeOf(clock), offset: offsetOf(rest) };
}

/** By the number of digits. The first digit keeps them between 2001 and 2128, and apart from dates written as digits. */
const EPOCH_UNITS: Readonly<Record<number, TimeUnit>> = { 10: "seconds", 13: "milliseconds", 16: "microseconds" };

/** Reads a time in a signal: anything that `parseTime` reads, or a count since 1970. */
export function readTime(text: string): WrittenTime {
  // 2026031409 is more likely a date and an hour than a second in 2034.
  const unit = /^[1-4]\d+$/.test(text) && !/^2\d{9}$/.test(text) ? EPOCH_UNITS[text.length] : undefined;
  return parseTime((unit && timeSinceEpoch(BigInt(text), unit)) ?? text);
}

export function isoOf({ date, time, offset }: WrittenTime): string {
  return time ? `${date}T${time}${offset}` : date;
}

/** Epoch milliseconds. A time without an offset is read as UTC. */
export function epochOf({ date, time, offset }: WrittenTime): number {
  return Date.parse(`${date}T${time.slice(0, 12) || "00:00:00"}Z`) - offsetMinutes(offset) * MINUTE;
}

/** Minutes ahead of UTC. */
export function offsetMinutes(offset: string): number {
  const minutes = offset.length > 1 ? Number(offset.slice(1, 3)) * 60 + Number(offset.slice(4)) : 0;
  return offset[0] === "-" ? -minutes : minutes;
}

/** The instant in UTC, without trailing zeros in its fraction, so that equal instants are equal text. */
export function instantOf(written: WrittenTime): string {
  const seconds = new Date(epochOf(written)).toISOString().slice(0, -5);
  return `${seconds}${written.time.slice(8).replace(/\.?0*$/, "")}Z`;
}

/** One spelling for each time. A date stays a date and a wall time a wall time; only an instant becomes UTC. */
export function canonicalTime(written: WrittenTime): string {
  if (!written.time) return written.date;
  return written.offset ? instantOf(written) : instantOf(written).slice(0, -1);
}

function dateOf(text: string, order?: DateOrder): string {
  const [year, month, day] = dateParts(text, order);
  const days = new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= days))
    throw new TimeError("there is no such date");
  return `${pad(year, 4)}-${pad(month)}-${pad(day)}`;
}

function dateParts(text: string, order?: DateOrder): [year: number, month: number, day: number] {
  const parts = (/^(\d{4})(\d\d)(\d\d)$/.exec(text)?.slice(1) ?? text.split(/[\s,./-]+/)).map((part) =>
    part.replace(/(?<=\d)(st|nd|rd|th)$/i, ""),
  );
  const [first = "", second = "", third = ""] = parts;
  if (parts.length !== 3 || !parts.every((part) => /^(\d{1,4}|[a-z]{3,})$/i.test(part))) throw new TimeError(ADVICE);
  if (/^\d{4}$/.test(first)) return [Number(first), monthOf(second), Number(third)];
  if (!/^\d{4}$|^\d\d$/.test(third)) throw new TimeError(ADVICE);
  const named = /[a-z]/i.test(first + second);
  if (third.length === 2 && !named && !order) throw new TimeError(`a two-digit year is ambiguous; ${ADVICE}`);
  const year = Number(third) + (third.length === 2 ? 2000 : 0);
  const dayFirst = named ? /^\d/.test(first) : isDayFirst(text, Number(first), Number(second), order);
  return dayFirst ? [year, monthOf(second), Number(first)] : [year, monthOf(first), Number(second)];
}

function isDayFirst(text: string, first: number, second: number, order?: DateOrder): boolean {
  // No country that writes dates with dots puts the month first.
  if (text.includes(".")) return true;
  if (order) return order === "day-first";
  if (first > 12 || second > 12 || first === second) return first > 12;
  throw new TimeError(`day and month could be either way round; ${ADVICE}`);
}

function monthOf(text: string): number {
  return /^\d/.test(text) ? Number(text) : MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function timeOf([, hours, minutes, seconds = "00", fraction, half]: RegExpExecArray): string {
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  // Several carriers write 14:30 PM. Only 14:30 AM contradicts itself.
  if (Number(hours) > (half?.toLowerCase() === "a" ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) {
    throw new TimeError("there is no such time of day");
  }
  return `${pad(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ""}`;
}

function offsetOf(text: string): string {
  const match = OFFSET.exec(text);
  const [, sign, hours, minutes = "00"] = match ?? [];
  if (!match || Number(hours) * 60 + Number(minutes) > 14 * 60)
    throw new TimeError(`its offset is not known; ${ADVICE}`);
  if (!text) return "";
  return sign ? `${sign}${pad(Number(hours))}:${minutes}` : "Z";
}

const pad = (value: number, width = 2): string => String(value).padStart(width, "0");
