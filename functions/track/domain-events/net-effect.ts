import { isDeepStrictEqual } from "node:util";
import {
  type Change,
  isAfterRestart,
  isLaterInLog,
  isOlder,
  isSurelyAfter,
  type Moment,
  msOf,
} from "../../../shared/track/changes/change.ts";
import type { Row, Value } from "../../../shared/track/tms/model.ts";
import { sameLinks, tableOf } from "../../../shared/track/tms/shape.ts";
import type { Mirror, MirroredRow, Version } from "./mirror.ts";
import { identityDigest, isUnrelated, replacements, sameIdentity } from "./replacements.ts";

/** What is released as one: a transaction, or some rows of a snapshot. */
export interface ChangeSet {
  readonly transaction: string;
  /** In source order. */
  readonly changes: readonly Change[];
  /**
   * How its place among the other change sets is known.
   * - `commit`: from the order of the ENDs.
   * - `loose`: only from its position, since it came late or has no transaction metadata.
   * - `refresh`: these are snapshot rows, sorted into the stream by position.
   * - `baseline`: these are rows as they were before the stream began.
   */
  readonly ordering: "commit" | "loose" | "refresh" | "baseline";
  /** A change with the `op` `unreadable` for each of its records that was parked. */
  readonly unreadable?: readonly Change[];
  /** It is released without all the rows that its END counts, or without its END. */
  readonly timedOut?: boolean;
  readonly end?: End;
  /** The END of a transaction that has been released without it. */
  readonly lateEnd?: End;
}

interface End {
  readonly counts: Readonly<Record<string, number>>;
  readonly at: number;
}

/** What a change set does to one row. Its `next` is yet to be stored. */
export interface Effect {
  readonly table: string;
  readonly id: string;
  readonly before?: Row;
  readonly next: MirroredRow;
  readonly inserted: boolean;
  readonly replaces?: Row;
  readonly replacedBy?: string;
  readonly last: Change;
  /** Set if the rows that pointed to this id before that moment have lost their parent, and the log may not say so. */
  readonly ending?: Moment;
}

const KEPT_VERSIONS = 50;

export const byRow = (changes: readonly Change[]): [Change, ...Change[]][] =>
  [...Map.groupBy(changes, ({ table, id }) => `${table}/${id}`).values()] as [Change, ...Change[]][];

/** Reduces a change set to one effect for each row. Changes that are older than what is known have none. */
export function netEffect(changeSet: ChangeSet, mirror: Mirror): Effect[] {
  const histories = byRow(changeSet.changes).flatMap((all) => {
    const { table, id } = all[0];
    const stored = mirror.get(table, id);
    const changes = stored ? newerThan(stored, all, changeSet.ordering, mirror) : all;
    const inserted = changes.some(({ op }) => op === "create") && (!stored?.row || changes[0]?.op === "create");
    const row = rowAfter(stored?.row, changes);
    // A create that repeats a row which the stream has already brought inserts nothing.
    const fresh = inserted && !(stored?.row && stored.streamed);
    const reuse = stored?.row && row ? reuseOf(table, stored.row, row, changes) : undefined;
    const passesFilter = stored?.excluded === true && row !== undefined && changes.at(-1)?.op !== "snapshot";
    const ending = endingOf(stored, changes, row, reuse);
    return changes.length > 0
      ? [{ table, id, stored, changes, row, ending, inserted: fresh || passesFilter || !!reuse }]
      : [];
  });
  const replaced = replacements(histories);
  const successors = new Map([...replaced].map(([insert, removal]) => [removal, insert.id]));
  return histories.map((history) => {
    const { table, id, stored, changes, inserted, ending } = history;
    const replaces = replaced.get(history)?.stored?.row;
    // The insert of a key change has placeholders for the TOAST values of the row that it replaces.
    const row = replaces ? rowAfter(replaces, changes) : history.row;
    const last = changes.at(-1) as Change;
    const next = mirrored(changeSet, stored, last, row, ending);
    const replacedBy = successors.get(history);
    return { table, id, before: stored?.row, next, inserted, replaces, replacedBy, last, ending };
  });
}

/** A row that only stopped passing the table's filter was not deleted in the source. */
const lastDeleteIn = (changes: readonly Change[]): Change | undefined =>
  changes.findLast(({ op, excluded }) => op === "delete" && !excluded);

/** The change with which another row takes over an id. After a restore, the old row's delete is not in the log. */
function reuseOf(table: string, old: Row, row: Row, changes: readonly Change[]): Change | undefined {
  if (changes.every(({ op }) => op === "update") || sameIdentity(table, old, row)) return undefined;
  const removal = lastDeleteIn(changes);
  if (removal || !tableOf(table).identity) return removal;
  if (changes[0]?.op === "create") return changes[0];
  return changes[0]?.op === "snapshot" && isUnrelated(table, old, row) ? changes[0] : undefined;
}

function endingOf(
  stored: MirroredRow | undefined,
  changes: readonly Change[],
  row?: Row,
  reuse?: Change,
): Moment | undefined {
  const [first] = changes;
  if (!first) return undefined;
  const removal = lastDeleteIn(changes);
  if (!row) return removal?.silentCascades ? removal : undefined;
  if (reuse) return tableOf(first.table).identity || reuse.silentCascades ? reuse : undefined;
  if (!stored || stored.row || !tableOf(first.table).identity) return undefined;
  // The first release kept no identity of a deleted row.
  const isAnother = stored.formerIdentity
    ? stored.formerIdentity !== identityDigest(first.table, row)
    : first.silentCascades && !stored.excluded;
  return isAnother ? (stored.streamed ?? first) : undefined;
}

/** The changes that are news to the row. The mirror is told of those that are dropped and are not known repeats. */
function newerThan(
  stored: MirroredRow,
  all: readonly [Change, ...Change[]],
  ordering: ChangeSet["ordering"],
  mirror: Mirror,
): readonly Change[] {
  const { streamed, snapshot, snapshotAt } = stored;
  if (ordering === "baseline" || (ordering !== "refresh" && !streamed)) return all;
  const repeated =
    ordering === "loose" ? all.findIndex((one) => !one.inferred && one.fingerprint === streamed?.fingerprint) : -1;
  const isNew = (change: Change): boolean => {
    if (change.inferred) return true;
    if (ordering === "refresh") {
      const isLater = msOf(change) > (snapshotAt ?? 0);
      if (snapshot && !isLater && isSurelyAfter(snapshot.position, change.position)) return false;
      return (
        !streamed || isSurelyAfter(change.position, streamed.position) || (isLater && isAfterRestart(change, streamed))
      );
    }
    if (!streamed || ordering === "loose") return !streamed || !isOlder(change, streamed);
    // The order of the ENDs decides. Only a change that is older by both time and position is dropped, as an old replay.
    return !(msOf(change) < msOf(streamed) && isLaterInLog(streamed.position, change.position));
  };
  const unseen = all.slice(repeated + 1);
  const changes = unseen.filter(isNew);
  const name = `${tableOf(all[0].table).name} ${all[0].id}`;
  const isSnapshotRepeat = ordering === "refresh" && msOf(all[0]) === snapshotAt;
  if (changes.length < unseen.length && !isSnapshotRepeat) mirror.outdated.add(name);
  if (streamed && changes[0] && !changes[0].inferred && isAfterRestart(changes[0], streamed))
    mirror.restarted.add(name);
  return changes;
}

function rowAfter(start: Row | undefined, changes: readonly Change[]): Row | undefined {
  const last = changes.at(-1);
  if (!last?.after) return undefined;
  const row: Record<string, Value> = {};
  for (const field of Object.keys(tableOf(last.table).fields)) row[field] = null;
  Object.assign(row, start);
  for (const { op, before, after } of changes)
    Object.assign(row, op === "update" && !start ? before : undefined, after);
  return Object.assign(row, { id: last.id });
}

function mirrored(
  { transaction }: ChangeSet,
  stored: MirroredRow | undefined,
  last: Change,
  row?: Row,
  ending?: Moment,
): MirroredRow {
  const { table, at, fingerprint, offset } = last;
  const changed = !isDeepStrictEqual(stored?.row, row);
  const revision = (stored?.revision ?? 0) + Number(changed);
  const position = last.op === "snapshot" ? "" : last.position;
  const version = row && changed ? [{ row, revision, transaction, at, position }] : [];
  // A snapshot row that went ahead of this change is staged again, and must not look like a repeat then.
  const overtaken = stored?.snapshot && stored.snapshot.offset > offset;
  const formerIdentity = !row && stored?.row ? identityDigest(table, stored.row) : stored?.formerIdentity;
  return {
    row,
    revision,
    ...(last.op === "snapshot"
      ? { streamed: stored?.streamed, snapshot: { position: last.position, offset }, snapshotAt: msOf(last) }
      : { streamed: { position, at, fingerprint, offset }, snapshotAt: overtaken ? undefined : stored?.snapshotAt }),
    formerIdentity: row ? undefined : formerIdentity,
    excluded: last.excluded,
    ended: ending ? { at: ending.at, position: ending.position } : stored?.ended,
    linkedAt: stored && sameLinks(table, stored.row, row) ? stored.linkedAt : position,
    history: row && tableOf(table).history ? trimmed([...(stored?.history ?? []), ...version]) : undefined,
  };
}

/** The first version stays, since a change of status shows only against it. */
const trimmed = (versions: Version[]): Version[] => versions.toSpliced(1, versions.length - KEPT_VERSIONS);
