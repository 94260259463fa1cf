import type { Platform } from "../../platform/platform.ts";
import { expiryAfter, TableClient } from "../../platform/storage/table.ts";
import { DAY } from "../../time/duration.ts";
import { type Boundary, type Change, msOf } from "./change.ts";
import { releasedTable } from "./resources.ts";

export interface Released extends Pick<Boundary, "at" | "endId"> {
  readonly id: string;
  /** The fingerprints of the changes that were released with it. */
  readonly fingerprints: readonly string[];
}

/** Whether an END is that of a later transaction with the same id. A restored or new server gives out ids again. */
export function isAnotherEnd(end: Boundary, earlier: Pick<Boundary, "at" | "endId">): boolean {
  if (!end.counts || end.at === undefined || earlier.at === undefined) return false;
  return end.at > earlier.at && (end.endId === undefined || end.endId !== earlier.endId);
}

/** Whether a change is too late to belong to the transaction that ended at this time. */
export function isOfAnother(change: Change, { at }: Pick<Boundary, "at">): boolean {
  return at !== undefined && !change.unplaced && msOf(change) > at;
}

/** How long a released transaction is remembered. A later repeat is recognised only by its position in the log. */
const REMEMBER_MS = 30 * DAY;
const MAX_FINGERPRINTS = 20_000;

export class ReleasedTransactions {
  readonly #table: TableClient<Released & { format: 1; expiresAt: number }>;
  readonly #now: () => number;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, releasedTable);
    this.#now = platform.now;
  }

  /** Those that have been released. */
  async among(ids: Iterable<string>): Promise<Map<string, Released>> {
    const items = await this.#table.getMany([...new Set(ids)].map((id) => ({ id })));
    return new Map(items.map((item) => [item.id, item]));
  }

  add(released: readonly Released[]): Promise<void> {
    const expiresAt = expiryAfter(this.#now(), REMEMBER_MS);
    return this.#table.putMany(
      released.map(({ fingerprints, ...transaction }) => ({
        format: 1,
        ...transaction,
        fingerprints: fingerprints.slice(0, MAX_FINGERPRINTS),
        expiresAt,
      })),
    );
  }
}
