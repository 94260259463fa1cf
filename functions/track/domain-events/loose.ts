import { ascending } from "../../../shared/text/sorting.ts";
import { type Change, latestMsOf } from "../../../shared/track/changes/change.ts";
import type { Chunk } from "../../../shared/track/changes/staging.ts";
import { BATCH_ROWS, type StagingReader } from "./batch.ts";

/** Changes that are released together, although no END says that they are all. */
export interface Group {
  readonly transaction: string;
  readonly changes: readonly Change[];
  /** When the first of them was staged. */
  readonly stagedAt: number;
  /** The chunks that hold them. There are none for a transaction whose boundaries never came. */
  readonly chunks: readonly Chunk<Change>[];
}

/** A page of a section, with neighbours of one transaction together. */
export async function readGroups(
  { staging }: StagingReader,
  section: string,
): Promise<{ groups: Group[]; more: boolean }> {
  const together = (next: Chunk, last?: Chunk): boolean =>
    next.transaction !== "" && next.transaction === last?.transaction;
  const page = await staging.read(section, (rows, next, last) => rows >= BATCH_ROWS && !together(next, last), 500);
  const runs: Chunk<Change>[][] = [];
  for (const [n, chunk] of page.chunks.entries()) {
    if (together(chunk, page.chunks[n - 1])) runs.at(-1)?.push(chunk);
    else runs.push([chunk]);
  }
  const groups = runs.map((chunks) => ({
    transaction: chunks[0]?.transaction ?? "",
    changes: chunks.flatMap(({ entries }) => entries),
    stagedAt: Math.min(...chunks.map(({ stagedAt }) => stagedAt)),
    chunks,
  }));
  return { groups, more: page.more };
}

export const firstPosition = ({ changes }: Pick<Group, "changes">): string => changes[0]?.position ?? "";

/**
 * Sorts by position. After a failover the log starts again, which sorts the newest commits first. So leading groups
 * whose times are later than those of all the others are moved to the end.
 */
export function inLogOrder<G extends Pick<Group, "changes">>(groups: readonly G[]): G[] {
  const sorted = groups.toSorted((a, b) => ascending(firstPosition(a), firstPosition(b)));
  // A snapshot's rows have the time at which they were read, which may be after the commits that follow them.
  if (sorted.some(({ changes }) => changes[0]?.op === "snapshot" || changes[0]?.op === "unreadable")) return sorted;
  const times = sorted.map(({ changes }) => latestMsOf(changes));
  const latestFrom = [...times];
  for (let n = times.length - 2; n >= 0; n--) latestFrom[n] = Math.max(times[n] ?? 0, latestFrom[n + 1] ?? 0);
  let earliest = Number.POSITIVE_INFINITY;
  const restart = times.findIndex((time, n) => {
    earliest = Math.min(earliest, time);
    return earliest > (latestFrom[n + 1] ?? Number.POSITIVE_INFINITY) + FAILOVER_MS;
  });
  return [...sorted.slice(restart + 1), ...sorted.slice(0, restart + 1)];
}

/** A step back in time of more than this shows a failover. Statements of one server can be out of order by less. */
const FAILOVER_MS = 5_000;
