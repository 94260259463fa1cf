import type { Boundary } from "../../../shared/track/changes/change.ts";
import { isAnotherEnd, type Released } from "../../../shared/track/changes/released.ts";
import { type Chunk, SECTIONS } from "../../../shared/track/changes/staging.ts";
import type { StagingReader } from "./batch.ts";

/** A BEGIN or END that waits for its turn. */
export interface QueuedBoundary extends Boundary {
  /** The chunk that holds it. */
  readonly from: Chunk<Boundary>;
  /** Whether its transaction is released here: it is not a repeat, or a BEGIN whose END follows. */
  readonly releases: boolean;
}

export interface Queue {
  /** The head of the queue, in commit order. */
  readonly boundaries: readonly QueuedBoundary[];
  /** The transactions that will be released, as far as the queue was read. */
  readonly announced: ReadonlySet<string>;
  /** Those of `boundaries` that have been released before. */
  readonly released: ReadonlyMap<string, Released>;
  /** Whether more boundaries follow. */
  readonly more: boolean;
}

const BATCH_BOUNDARIES = 2_000;

export async function readQueue(reader: StagingReader): Promise<Queue> {
  // Reads more than the batch takes, so that the END of each BEGIN in the batch is read too.
  const page = await reader.staging.read<Boundary>(SECTIONS.boundaries, (count) => count > BATCH_BOUNDARIES, 20);
  const all = page.chunks.flatMap((from) => from.entries.map((boundary) => ({ ...boundary, from })));
  const deciding = new Map<string, Boundary>();
  let length = Math.min(all.length, BATCH_BOUNDARIES);
  for (const [n, boundary] of all.entries()) {
    const earlier = deciding.get(boundary.transaction);
    if (!earlier?.counts) deciding.set(boundary.transaction, boundary);
    // An id that is used again waits for the next batch, when its first transaction has been released.
    else if (isAnotherEnd(boundary, earlier)) length = Math.min(length, n);
  }
  const taken = all.slice(0, length);
  const released = await reader.released.among(taken.map(({ transaction }) => transaction));
  const isDone = (boundary: Boundary): boolean => {
    const earlier = released.get(boundary.transaction);
    return earlier !== undefined && !isAnotherEnd(boundary, earlier);
  };
  return {
    boundaries: taken.map((one) => ({ ...one, releases: deciding.get(one.transaction) === one && !isDone(one) })),
    announced: new Set([...deciding.values()].filter((one) => !isDone(one)).map(({ transaction }) => transaction)),
    released,
    more: page.more || all.length > length,
  };
}
