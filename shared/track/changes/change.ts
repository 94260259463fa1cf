import { ascending } from "../../text/sorting.ts";
import { MINUTE } from "../../time/duration.ts";
import type { Value } from "../tms/model.ts";

/** A field that is absent was not sent, as with an unchanged TOAST value. */
export type Fields = Readonly<Record<string, Value>>;

/** One row's change, cast and under the mapping's names. */
export interface Change {
  readonly table: string;
  readonly id: string;
  /** `unreadable` stands in for a parked record, so that its transaction need not wait for it. Its `id` may be empty. */
  readonly op: "create" | "update" | "delete" | "snapshot" | "unreadable";
  /** With `unreadable`: the parked record inserts its row. */
  readonly parkedInsert?: true;
  readonly before?: Fields;
  readonly after?: Fields;
  /** The row fails the table's filter. It has no `after`, and its `op` is `delete` or `snapshot`. */
  readonly excluded?: true;
  /** When the source committed it. */
  readonly at: string;
  readonly position: Position;
  /** The record tells neither place nor time, so `at` and `position` are only when it was handled. */
  readonly unplaced?: true;
  /** Its number within its transaction, if the source counts. */
  readonly index: number;
  readonly offset: number;
  /** Identifies the change: a record that the connector sends again has the same fingerprint. */
  readonly fingerprint: string;
  /** Its id, if the connector provides transaction metadata. */
  readonly transaction?: string;
  /** The source does not log what this change does to the rows that point to this one. */
  readonly silentCascades?: true;
  /** The source did not log it: it follows from another change. */
  readonly inferred?: true;
}

/** A row's id. In one of several columns a slash is escaped, so that ("a/b", "c") is not ("a", "b/c"). */
export function joinedId(parts: readonly string[]): string {
  return parts.map((part) => (parts.length > 1 ? part.replaceAll(/[%/]/g, encodeURIComponent) : part)).join("/");
}

/** BEGIN, or END with the number of changes in each mapped table. */
export interface Boundary {
  readonly transaction: string;
  readonly counts?: Readonly<Record<string, number>>;
  /** The source's time, in epoch milliseconds. */
  readonly at?: number;
  /** END's id as it was written, if that says more than `transaction`. PostgreSQL's has the place of the commit. */
  readonly endId?: string;
}

/**
 * Where a change stands in the source's log, as text that sorts in commit order: the commit's place, its time,
 * and the row's own place. What the source does not tell is zero.
 */
export type Position = string;

export function positionOf(commit: bigint, micros: bigint, row: bigint): Position {
  // Each number follows its length, so that a longer one sorts later.
  return [commit, micros, row].map((part) => `${String(String(part).length).padStart(2, "0")}${part}`).join(".");
}

const UNKNOWN = "010";

/** Whether `a` is later than `b`, judged only by the parts that both have. A snapshot's position lacks some. */
export function isSurelyAfter(a: Position, b: Position): boolean {
  const others = b.split(".");
  const pairs = a.split(".").map((part, n) => [part, others[n] ?? UNKNOWN] as const);
  const known = pairs.filter((pair) => !pair.includes(UNKNOWN));
  return known.every(([x, y]) => x >= y) && known.some(([x, y]) => x > y);
}

/** As `isSurelyAfter`, but the place in the log must be later too. Times alone prove nothing, since a clock can step back. */
export function isLaterInLog(a: Position, b: Position): boolean {
  return isSurelyAfter(a, b) && isSurelyAfter(withoutTime(a), b);
}

export type Moment = Pick<Change, "at" | "position">;

export const msOf = ({ at }: Pick<Change, "at">): number => Date.parse(at);

/** The time of the latest of these changes, or `atLeast` if that is later. */
export const latestMsOf = (changes: readonly Change[], atLeast = 0): number =>
  changes.reduce((latest, change) => Math.max(latest, msOf(change)), atLeast);

/** After a restore or a failover the log starts again: `a` is later than `b` by the clock, but earlier in the log. */
export function isAfterRestart(a: Moment, b: Moment): boolean {
  return a.position < b.position && msOf(a) > msOf(b) && isSurelyAfter(withoutTime(b.position), a.position);
}

const withoutTime = (position: Position): Position => position.split(".").with(1, UNKNOWN).join(".");

/** A source's clock is believed to step back by no more than this. */
const CLOCK_STEP_MS = 5 * MINUTE;

/** Whether `a` happened before `b`, also where the log started again between them. */
export function isOlder(a: Moment, b: Moment): boolean {
  if (isAfterRestart(a, b)) return false;
  return a.position < b.position || msOf(a) + CLOCK_STEP_MS < msOf(b);
}

/** The changes of one transaction in the order of their statements, without repeats. */
export function inSourceOrder(changes: readonly Change[]): Change[] {
  const row = ({ position }: Change): string => position.slice(position.lastIndexOf(".") + 1);
  if (changes.length < 2) return [...changes];
  const distinct = new Map<string, Change>();
  const isRedriven = ({ table, index, position }: Change): boolean =>
    index > 0 &&
    changes.some(
      (one) => one.index === index && one.op !== "unreadable" && one.table === table && one.position === position,
    );
  for (const change of changes) {
    if (change.op === "unreadable" && isRedriven(change)) continue;
    // With neither number nor place, what looks like a repeat may be a return to an earlier value, so the last counts.
    const isUnnumbered = change.index === 0 && row(change) === UNKNOWN;
    if (isUnnumbered || !distinct.has(change.fingerprint)) distinct.set(change.fingerprint, change);
  }
  // The counter starts again if the connector restarts in mid-transaction, so the place in the log is compared first.
  const byRow = (a: Change, b: Change): number => ascending(row(a), row(b));
  return [...distinct.values()].sort((a, b) => byRow(a, b) || a.index - b.index || a.offset - b.offset);
}
