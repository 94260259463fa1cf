import { type Change, msOf } from "../../../shared/track/changes/change.ts";
import { domainKey } from "../../../shared/track/entities/domain-event.ts";
import { type Doubt, Doubts } from "./doubts.ts";
import type { Cause, Draft, Owner } from "./drafts.ts";
import { type Gap, Gaps } from "./gaps.ts";
import type { Mirror, MirroredRow } from "./mirror.ts";
import type { ChangeSet } from "./net-effect.ts";
import { entitiesRootedIn, rootTableOf, seenAt } from "./roots.ts";

interface StaleEntity extends Owner {
  /** The last change of its root row that was parked. */
  readonly parked?: Pick<Change, "at" | "offset" | "unplaced" | "parkedInsert"> & { readonly customer?: string };
}

/** The names of the lists that `Staleness` keeps in the mirror. */
export const STALENESS_LISTS = ["gaps", "stale", "doubts"] as const;
const [GAPS, STALE, DOUBTS] = STALENESS_LISTS;

/**
 * Marks the events of each entity whose root row may be out of date, since the missing change may have given it to
 * another customer. A parked change names its row. One that has not come does not, so then every entity of its kind is
 * in doubt as soon as something changes in it, unless its root row has been seen since.
 */
export class Staleness {
  /** The keys of the entities that have become stale. */
  readonly marked: string[] = [];
  readonly doubts: Doubts;
  readonly #mirror: Mirror;
  readonly #stale: Map<string, StaleEntity>;
  readonly #gaps: Gaps;
  #isChanged = false;

  constructor(mirror: Mirror) {
    this.#mirror = mirror;
    this.#gaps = new Gaps(mirror.list<Gap>(GAPS));
    this.doubts = new Doubts(mirror.list<Doubt>(DOUBTS), mirror, this.#gaps);
    this.#stale = new Map(mirror.list<StaleEntity>(STALE).map((one) => [domainKey(one.kind, one.id), one]));
  }

  /** Call it when the mirror has the change set. Adds an event for each entity that only became stale, or ceased to be. */
  mark(changeSet: ChangeSet, drafts: readonly Draft[]): readonly Draft[] {
    const narrowed = this.#gaps.update(changeSet);
    const { changes, unreadable = [] } = changeSet;
    if (this.#stale.size + this.doubts.size + this.#gaps.lastAt.size + unreadable.length === 0) return drafts;

    const entities = new Map<string, StaleEntity>(narrowed ? this.#stale : []);
    for (const { kind, id } of [...drafts, ...changes.flatMap(entitiesRootedIn)]) {
      entities.set(domainKey(kind, id), this.#stale.get(domainKey(kind, id)) ?? { kind, id });
    }
    for (const change of unreadable.filter(({ id }) => id !== "")) {
      const { at, offset, unplaced, parkedInsert, after } = change;
      const parked = { at, offset, unplaced, parkedInsert, customer: after?.tradingPartner?.toString() };
      for (const { kind, id } of entitiesRootedIn(change)) {
        const earlier = this.#stale.get(domainKey(kind, id))?.parked;
        if (!earlier || msOf(earlier) <= msOf(parked)) entities.set(domainKey(kind, id), { kind, id, parked });
      }
    }
    const reached = new Set(drafts.map(({ key }) => key));
    const unreached = [...entities].filter(([key, entity]) => this.#judge(key, entity) && !reached.has(key));
    const empty = unreached.map(([key, { kind, id }]) => ({ key, kind, id, ...causeOf(changeSet), changes: [] }));
    const marked = [...drafts, ...empty].map((draft): Draft => {
      const stale = this.#stale.get(draft.key);
      const { customer: staleCustomer, parkedInsert: staleInsert } = stale?.parked ?? {};
      return stale ? { ...draft, stale: true, staleCustomer, staleInsert } : draft;
    });
    return this.doubts.mark(changeSet, marked, causeOf(changeSet), narrowed);
  }

  save(): void {
    if (this.#gaps.isChanged) this.#mirror.setList(GAPS, this.#gaps.kept());
    if (this.doubts.isChanged) this.#mirror.setList(DOUBTS, this.doubts.kept());
    if (this.#isChanged) this.#mirror.setList(STALE, [...this.#stale.values()]);
  }

  /** Records whether the entity is stale, and tells whether that is news. */
  #judge(key: string, { kind, id, parked: last }: StaleEntity): boolean {
    const table = rootTableOf(kind);
    const root = this.#mirror.get(table, id);
    const parked = last && !(root && isAsNew(root, last)) ? last : undefined;
    const inDoubt = root?.row !== undefined && seenAt(root) <= (this.#gaps.lastAt.get(table) ?? -1);
    const earlier = this.#stale.get(key);
    const isStale = parked !== undefined || inDoubt;
    if (isStale === (earlier !== undefined) && parked === earlier?.parked) return false;
    if (isStale) this.#stale.set(key, { kind, id, parked });
    else this.#stale.delete(key);
    if (!earlier) this.marked.push(key);
    this.#isChanged = true;
    return true;
  }
}

/** Whether the row has caught up with its parked change. Offsets can decide, since a row's changes share a partition. */
function isAsNew(root: MirroredRow, parked: NonNullable<StaleEntity["parked"]>): boolean {
  const lead = seenAt(root) - msOf(parked);
  const offset = (root.snapshot ?? root.streamed)?.offset ?? -1;
  return lead > 0 || (offset >= parked.offset && (lead === 0 || parked.unplaced === true));
}

function causeOf({ transaction, changes, unreadable, end, lateEnd }: ChangeSet): Cause {
  const { at = new Date((end ?? lateEnd)?.at ?? 0).toISOString(), position = "" } =
    unreadable?.at(-1) ?? changes.at(-1) ?? {};
  return { transaction, at, position, snapshot: false };
}
