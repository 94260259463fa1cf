import { type Change, inSourceOrder, isSurelyAfter, msOf } from "../../../shared/track/changes/change.ts";
import { isOfAnother } from "../../../shared/track/changes/released.ts";
import { keyOf, SECTIONS } from "../../../shared/track/changes/staging.ts";
import { BATCH_ROWS, type Batch, emptyBatch, type Limits, type Progress, type StagingReader } from "./batch.ts";
import { firstPosition, type Group, inLogOrder, readGroups } from "./loose.ts";
import type { ChangeSet } from "./net-effect.ts";
import { type Queue, type QueuedBoundary, readQueue } from "./queue.ts";
import { endOf, STRAY_AGE_MS, StagedRows } from "./staged-rows.ts";

/** Decides what may be released now, and in which order. */
export async function selectBatch(reader: StagingReader, progress: Progress, limits: Limits): Promise<Batch> {
  const streamsFrom = progress.snapshotAt + limits.windowMs;
  const streamed =
    limits.windowMs > 0 && limits.now < streamsFrom
      ? { ...emptyBatch(progress), dueAt: streamsFrom }
      : await selectStreamed(reader, progress, limits);
  // Read after the streamed changes, so that no snapshot row which was staged before one of them is missed.
  const { groups } = await readGroups(reader, SECTIONS.snapshot);
  if (groups.length === 0) return streamed;
  const batch = emptyBatch({ ...progress, snapshotAt: limits.now, caughtUpAt: limits.now });
  batch.changeSets.push(changeSetOf("", inSourceOrder(groups.flatMap(({ changes }) => changes)), "baseline"));
  batch.drop.push(...groups.flatMap(({ chunks }) => chunks.map(keyOf)));
  return { ...batch, more: true };
}

async function selectStreamed(reader: StagingReader, progress: Progress, limits: Limits): Promise<Batch> {
  const queue = await readQueue(reader);
  const rows = await StagedRows.read(reader, queue, (boundary) => isOverdue(boundary, progress, limits));
  const loose = await readGroups(reader, SECTIONS.loose);
  const selection = new Selection(queue, rows, progress, limits);
  const strays = await selection.takeLateRows(reader);
  selection.merge(inLogOrder([...loose.groups, ...strays]), loose.more);
  return selection.finish();
}

const hasTimedOut = (since: number, { now, timeoutMs }: Limits): boolean => timeoutMs === 0 || now >= since + timeoutMs;

const isOverdue = ({ from }: QueuedBoundary, { caughtUpAt }: Progress, limits: Limits): boolean =>
  hasTimedOut(Math.max(from.stagedAt, caughtUpAt), limits);

function changeSetOf(transaction: string, all: readonly Change[], ordering: ChangeSet["ordering"]): ChangeSet {
  const { unreadable = [], changes = [] } = Object.groupBy(all, ({ op }) => (op === "unreadable" ? op : "changes"));
  return { transaction, changes, unreadable, ordering };
}

/** Fills one batch from what has been read of the staging table. */
class Selection {
  readonly #queue: Queue;
  readonly #rows: StagedRows;
  readonly #limits: Limits;
  readonly #before: Progress;
  readonly #batch: Batch;
  /** The rows of each transaction that has not been released. */
  readonly #open: Map<string, readonly Change[]>;
  #boundariesTaken = 0;
  #rowsTaken = 0;

  constructor(queue: Queue, rows: StagedRows, progress: Progress, limits: Limits) {
    this.#queue = queue;
    this.#rows = rows;
    this.#limits = limits;
    this.#before = progress;
    this.#batch = emptyBatch(progress);
    this.#open = new Map(rows.byTransaction);
  }

  /**
   * Takes the rows of transactions that have been released: repeats are dropped, and late rows go first.
   * Gives the transactions whose boundaries are no longer waited for.
   */
  async takeLateRows(reader: StagingReader): Promise<Group[]> {
    const { announced, boundaries, more } = this.#queue;
    const first = boundaries.find(({ releases }) => releases) ?? boundaries[0];
    const last = boundaries.at(-1);
    // In a backlog, rows after the last boundary that was read are not strays: their boundaries are still to be read.
    const until = more && last ? (last.at ?? last.from.stagedAt) : Number.POSITIVE_INFINITY;
    const unannounced = [...this.#open].filter(([id, [row]]) => !announced.has(id) && row && msOf(row) <= until);
    const ids = unannounced.map(([id]) => id);
    const released = new Map([...this.#queue.released, ...(await reader.released.among(ids))]);

    const late: Pick<Group, "transaction" | "changes">[] = [];
    for (const [transaction, earlier] of released) {
      const all = this.#open.get(transaction) ?? [];
      const { own = [], others = [] } = Object.groupBy(all, (row) => (isOfAnother(row, earlier) ? "others" : "own"));
      const known = new Set(earlier.fingerprints);
      this.#open.set(transaction, others);
      this.#rows.take(own.filter(({ fingerprint }) => known.has(fingerprint)));
      const changes = own.filter(({ fingerprint }) => !known.has(fingerprint));
      if (changes.length > 0) late.push({ transaction, changes });
    }
    for (const { transaction, changes } of inLogOrder(late).slice(0, this.#limits.maxChangeSets)) {
      this.#take(changes, changeSetOf(transaction, inSourceOrder(changes), "loose"));
    }

    return ids.flatMap((transaction): Group[] => {
      const changes = this.#open.get(transaction) ?? [];
      const time = changes[0] && msOf(changes[0]);
      if (time === undefined || !hasTimedOut(this.#rows.stagedAt(changes), this.#limits)) return [];
      const farBehind = time + STRAY_AGE_MS < (first?.at ?? 0);
      // While earlier transactions are still being released, its END is only behind.
      const passed =
        time < Date.parse(this.#before.releasedThrough) || hasTimedOut(this.#before.caughtUpAt, this.#limits);
      return farBehind || (passed && !more) ? [{ transaction, changes, stagedAt: 0, chunks: [] }] : [];
    });
  }

  /** Merges the transactions, in the order of their ENDs, with the groups that have only a position. */
  merge(groups: readonly Group[], moreGroups: boolean): void {
    const { now, windowMs, maxChangeSets } = this.#limits;
    const batch = this.#batch;
    for (let next = 0; ; ) {
      const [boundary, group] = [this.#queue.boundaries[this.#boundariesTaken], groups[next]];
      const isFull = batch.changeSets.length >= maxChangeSets || this.#rowsTaken >= BATCH_ROWS;
      batch.more = isFull || (!boundary && this.#queue.more) || (!group && moreGroups);
      if (batch.more) return;
      if (boundary && !boundary.releases) this.#skip(boundary);
      else if (group && (!boundary || this.#precedes(group, boundary))) {
        if (group.chunks.length > 0 && windowMs > 0 && group.stagedAt + windowMs > now) {
          batch.dueAt = group.stagedAt + windowMs;
          return;
        }
        this.#releaseGroup(group);
        next++;
      } else if (!boundary || !this.#releaseTransaction(boundary)) return;
    }
  }

  finish(): Batch {
    const batch = this.#batch;
    const taken = this.#queue.boundaries.slice(0, this.#boundariesTaken);
    for (const [chunk, { length }] of Map.groupBy(taken, ({ from }) => from)) {
      if (length === chunk.entries.length) batch.drop.push(keyOf(chunk));
      else batch.restage.push({ ...chunk, entries: chunk.entries.slice(length) });
    }
    this.#rows.removeTaken(batch);
    batch.more ||= this.#rows.more && batch.drop.length + batch.restage.length > 0;
    return batch;
  }

  #precedes(group: Group, { transaction }: QueuedBoundary): boolean {
    const [first] = this.#open.get(transaction) ?? [];
    return first ? !isSurelyAfter(firstPosition(group), first.position) : this.#rows.behindStrays;
  }

  #skip({ transaction, counts, at, from }: QueuedBoundary): void {
    this.#boundariesTaken++;
    const released = this.#queue.released.get(transaction);
    if (!counts || !released || released.at !== undefined) return;
    // The transaction may have been released without its END, which now tells what it lacks.
    this.#batch.changeSets.push({
      ...changeSetOf(transaction, [], "loose"),
      lateEnd: { counts, at: at ?? from.stagedAt },
    });
  }

  #releaseGroup({ transaction, changes: all, chunks }: Group): void {
    const changes = inSourceOrder(all);
    const changeSet = changeSetOf(transaction, changes, changes[0]?.op === "snapshot" ? "refresh" : "loose");
    this.#batch.drop.push(...chunks.map(keyOf));
    if (chunks.length === 0) {
      this.#batch.released.push({ id: transaction, fingerprints: changes.map(({ fingerprint }) => fingerprint) });
    }
    this.#take(all, chunks.length === 0 ? { ...changeSet, timedOut: true } : changeSet);
  }

  /** False if it must still be waited for. */
  #releaseTransaction(boundary: QueuedBoundary): boolean {
    const { transaction, counts, at, endId, from } = boundary;
    const batch = this.#batch;
    const staged = this.#open.get(transaction) ?? [];
    const meets = (rows: readonly Change[]): boolean =>
      counts !== undefined && meetsCounts(inSourceOrder(rows), counts);
    // After a restore, later rows under the same id are those of another transaction.
    const untilEnd = staged.filter((row) => !isOfAnother(row, boundary));
    const rows = untilEnd.length < staged.length && meets(untilEnd) ? untilEnd : staged;
    const changes = inSourceOrder(rows);
    const isComplete = counts !== undefined && meetsCounts(changes, counts);
    if (!isComplete) {
      // The next batch begins with this transaction, and reads as far as it needs.
      const mayBeUnread =
        endOf(boundary) >= this.#rows.horizon && (batch.released.length > 0 || this.#rows.behindStrays);
      if (mayBeUnread || !isOverdue(boundary, this.#before, this.#limits)) return false;
    }

    // The time of arrival, and not of release: working off a backlog does not show that a lagging topic is catching up.
    const cameAt = Math.max(batch.progress.caughtUpAt, from.stagedAt, this.#rows.stagedAt(rows));
    batch.progress = {
      ...batch.progress,
      ...(isComplete && { caughtUpAt: cameAt }),
      ...(changes[0] && { releasedThrough: changes[0].at }),
    };
    const latest = changes.reduce((time, row) => Math.max(time, row.unplaced ? 0 : msOf(row)), at ?? 0);
    const fingerprints = changes.map(({ fingerprint }) => fingerprint);
    batch.released.push({ id: transaction, fingerprints, ...(counts && at && { at: latest, endId }) });
    const end = counts && { counts, at: latest || from.stagedAt };
    this.#take(rows, { ...changeSetOf(transaction, changes, "commit"), end, timedOut: !isComplete });
    this.#boundariesTaken++;
    return true;
  }

  #take(rows: readonly Change[], changeSet: ChangeSet): void {
    this.#rows.take(rows);
    this.#rowsTaken += rows.length;
    this.#batch.changeSets.push(changeSet);
  }
}

function meetsCounts(changes: readonly Change[], counts: Readonly<Record<string, number>>): boolean {
  const arrived = Map.groupBy(changes, ({ table }) => table);
  return Object.entries(counts).every(([table, count]) => (arrived.get(table)?.length ?? 0) >= count);
}
