import { type Change, msOf } from "../../../shared/track/changes/change.ts";
import { customerOf, privatePartsOf } from "../../../shared/track/entities/customer.ts";
import { domainKey } from "../../../shared/track/entities/domain-event.ts";
import type { Cause, Draft, Owner } from "./drafts.ts";
import type { Gaps } from "./gaps.ts";
import type { Mirror } from "./mirror.ts";
import type { ChangeSet } from "./net-effect.ts";
import { entitiesRootedIn, rootTableOf, seenAt } from "./roots.ts";

/** A time in which an entity may have been another customer's. */
export interface Doubt extends Owner {
  /** When its root row was last seen before the missing change. */
  readonly since: number;
  /** When that row was seen again. Unset while the entity is stale. */
  readonly until?: number;
  readonly customer: string;
  /** The offsets of parked changes to the root row whose customer could not be read. */
  readonly unread: readonly number[];
  readonly hasTexts?: boolean;
  /** A change came after later ones and named another customer, so the doubt will never be cleared. */
  readonly confirmed?: boolean;
}

/** How many doubts are stored for entities that are no longer stale. If one is forgotten, its texts stay hidden. */
const MAX_KEPT = 5_000;

/**
 * A later change of its root row ends an entity's staleness, but does not say whose the entity was in between: it may
 * have gone to another customer and come back. So the texts of that time are held back until the missing change has come.
 */
export class Doubts {
  /** The keys of the entities that go on without some of their texts. */
  readonly heldBack: string[] = [];
  readonly #mirror: Mirror;
  readonly #gaps: Gaps;
  readonly #doubts: Map<string, Doubt>;
  isChanged = false;

  constructor(doubts: readonly Doubt[], mirror: Mirror, gaps: Gaps) {
    this.#doubts = new Map(doubts.map((doubt) => [domainKey(doubt.kind, doubt.id), doubt]));
    this.#mirror = mirror;
    this.#gaps = gaps;
  }

  get size(): number {
    return this.#doubts.size;
  }

  /** `drafts` say which entities are stale. Adds an event for each whose doubt is cleared while nothing changes in it. */
  mark(changeSet: ChangeSet, drafts: readonly Draft[], cause: Cause, isGapNarrowed: boolean): Draft[] {
    for (const draft of drafts) if (draft.stale) this.#open(draft);
    const { changes, unreadable = [] } = changeSet;
    const named = [...unreadable, ...changes].flatMap((change) => this.#learnFrom(change));
    const reached = new Set(drafts.map(({ key }) => key));
    const cleared = [...new Set(isGapNarrowed ? this.#doubts.keys() : named)].flatMap((key): Draft | [] => {
      const doubt = this.#doubts.get(key);
      if (doubt?.until === undefined || reached.has(key) || this.#stands(doubt)) return [];
      return { key, kind: doubt.kind, id: doubt.id, ...cause, changes: [] };
    });
    return [...drafts, ...cleared].map((draft) => this.#marked(draft));
  }

  /** The doubts to store. Those without texts are forgotten first. */
  kept(): Doubt[] {
    const groupOf = ({ until, hasTexts }: Doubt) => (until === undefined ? "stale" : hasTexts ? "texts" : "none");
    const { stale = [], texts = [], none = [] } = Object.groupBy(this.#doubts.values(), groupOf);
    return [...[...none, ...texts].slice(-MAX_KEPT), ...stale];
  }

  #open({ key, kind, id }: Draft): void {
    if (privatePartsOf(kind).length === 0) return;
    const root = this.#mirror.get(rootTableOf(kind), id);
    const doubt = this.#doubts.get(key) ?? {
      kind,
      id,
      since: seenAt(root),
      customer: customerOf(root?.row),
      unread: [],
    };
    this.#set(key, { ...doubt, until: undefined });
  }

  /** Gives the keys of the entities in doubt whose root row it changes. */
  #learnFrom(change: Change): string[] {
    return entitiesRootedIn(change).flatMap(({ kind, id }) => {
      const key = domainKey(kind, id);
      const doubt = this.#doubts.get(key);
      if (!doubt) return [];
      const { op, after, offset } = change;
      const namesCustomer = after?.tradingPartner !== undefined;
      // A redrive keeps its offset.
      const unread = doubt.unread.filter((one) => one !== offset);
      if (op === "unreadable" && !namesCustomer) unread.push(offset);
      const isOvertaken = doubt.since <= msOf(change) && msOf(change) < seenAt(this.#mirror.get(change.table, id));
      const confirms = isOvertaken && namesCustomer && customerOf(after) !== doubt.customer;
      this.#set(key, { ...doubt, unread, confirmed: doubt.confirmed || confirms });
      return key;
    });
  }

  #stands({ kind, since, unread, confirmed }: Doubt): boolean {
    return !!confirmed || unread.length > 0 || since <= (this.#gaps.lastAt.get(rootTableOf(kind)) ?? -1);
  }

  #marked(draft: Draft): Draft {
    const { key, kind, id, stale, changes } = draft;
    const doubt = this.#doubts.get(key);
    if (!doubt) return draft;
    const { since, until = seenAt(this.#mirror.get(rootTableOf(kind), id)) } = doubt;
    const writes = changes.some(({ part, row }) => row && privatePartsOf(kind).includes(part));
    const hasTexts = doubt.hasTexts || (writes && (stale || msOf(draft) < until));
    if (stale) {
      this.#set(key, { ...doubt, hasTexts });
      return draft;
    }
    if (!this.#stands(doubt)) {
      this.#doubts.delete(key);
      this.isChanged = true;
      return { ...draft, doubtCleared: since };
    }
    if (hasTexts && (doubt.until === undefined || !doubt.hasTexts)) this.heldBack.push(key);
    this.#set(key, { ...doubt, until, hasTexts });
    return { ...draft, doubt: { since, until } };
  }

  #set(key: string, doubt: Doubt): void {
    this.isChanged ||= JSON.stringify(doubt) !== JSON.stringify(this.#doubts.get(key));
    this.#doubts.set(key, doubt);
  }
}
