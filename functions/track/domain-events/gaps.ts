import { type Change, latestMsOf } from "../../../shared/track/changes/change.ts";
import { mapping } from "../../../shared/track/tms/mapping.ts";
import { isRootTable } from "../../../shared/track/tms/shape.ts";
import type { ChangeSet } from "./net-effect.ts";

/** A transaction that was released although changes of it may be missing, and it is not known which rows they change. */
export interface Gap {
  readonly transaction: string;
  /** The time of its commit, in epoch milliseconds. */
  readonly at: number;
  /** The changes that its END counts in each table, once the END has come. */
  readonly counts?: Readonly<Record<string, number>>;
  /** The changes that have come, by table. */
  readonly arrived: Readonly<Record<string, readonly string[]>>;
  /** The highest number that one of them has within the transaction. */
  readonly highest: number;
}

/** The newest gap puts the most rows in doubt, so the oldest can be forgotten. */
const MAX_GAPS = 5_000;

const ROOT_TABLES = Object.keys(mapping.tables).filter(isRootTable);

/** The root tables of which a change is known to be missing. Without an END, a hole in the numbers could be any table's. */
function lackingTables({ counts, arrived, highest }: Gap): string[] {
  if (!counts) return Object.values(arrived).flat().length < highest ? ROOT_TABLES : [];
  return ROOT_TABLES.filter((table) => (arrived[table]?.length ?? 0) < (counts[table] ?? 0));
}

export class Gaps {
  /** By root table, the time of the last commit that lacks one of its changes. */
  readonly lastAt = new Map<string, number>();
  isChanged = false;
  readonly #gaps: Map<string, Gap>;

  constructor(gaps: readonly Gap[]) {
    this.#gaps = new Map(gaps.map((gap) => [gap.transaction, gap]));
    for (const gap of gaps) this.#date(gap);
  }

  /** Opens, narrows or closes the change set's gap. Tells whether fewer rows may be in doubt now. */
  update(changeSet: ChangeSet): boolean {
    const { transaction, timedOut, unreadable, ordering } = changeSet;
    const earlier = ordering === "loose" ? this.#gaps.get(transaction) : undefined;
    if (!earlier && !timedOut && !unreadable?.some(({ id }) => id === "")) return false;
    const gap = gapOf(changeSet, earlier);
    this.isChanged = true;
    if (gap.counts && lackingTables(gap).length === 0) this.#gaps.delete(transaction);
    else this.#gaps.set(transaction, gap);
    const wasLast = earlier !== undefined && [...this.lastAt.values()].includes(earlier.at);
    if (wasLast) this.lastAt.clear();
    for (const one of wasLast ? this.#gaps.values() : [gap]) this.#date(one);
    return wasLast;
  }

  /** The gaps to store. A gap that only waits for its END is forgotten before one that is known to lack a change. */
  kept(): Gap[] {
    const { lacking = [], waiting = [] } = Object.groupBy(this.#gaps.values(), (gap) =>
      lackingTables(gap).length > 0 ? "lacking" : "waiting",
    );
    return [...waiting, ...lacking].slice(-MAX_GAPS);
  }

  #date(gap: Gap): void {
    for (const table of lackingTables(gap)) this.lastAt.set(table, Math.max(gap.at, this.lastAt.get(table) ?? 0));
  }
}

function gapOf({ transaction, changes, unreadable = [], end, lateEnd, timedOut }: ChangeSet, earlier?: Gap): Gap {
  const all = [...changes, ...unreadable];
  const arrived = { ...earlier?.arrived };
  const identified = all.filter(({ id }) => id !== "");
  for (const [table, rows] of Map.groupBy(identified, ({ table }) => table)) {
    arrived[table] = [...new Set([...(arrived[table] ?? []), ...rows.map(arrivalKey)])];
  }
  const known = end ?? lateEnd ?? earlier;
  return {
    transaction,
    at: latestMsOf(all, known?.at),
    // Without transaction metadata there is no END, so the changes that came together are taken to be all of them.
    counts: known || timedOut ? known?.counts : countsOf(all),
    arrived,
    highest: all.reduce((highest, { index }) => Math.max(highest, index), earlier?.highest ?? 0),
  };
}

/** The same for a parked record and its redrive. */
const arrivalKey = ({ id, index, fingerprint }: Change): string => (index > 0 ? `${index} ${id}` : fingerprint);

function countsOf(changes: readonly Change[]): Record<string, number> {
  return Object.fromEntries([...Map.groupBy(changes, ({ table }) => table)].map(([table, all]) => [table, all.length]));
}
