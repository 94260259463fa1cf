import { type Platform, settingOf } from "../platform/platform.ts";
import { expiryAfter, TableClient } from "../platform/storage/table.ts";
import { digestOf } from "../text/digest.ts";
import { DAY } from "../time/duration.ts";
import { MAX_PARCELS_TO_SHIP, type OrderEvent, type Outcome } from "./event.ts";
import { orderDeadline, orderHistoryTable, orderRetentionDays } from "./resources.ts";

export interface Decision {
  readonly outcome: Outcome;
  readonly published: boolean;
}

export interface History {
  readonly events: readonly OrderEvent[];
  /** The order has more events than are read. */
  readonly overflows: boolean;
}

type Item = (OrderEvent | Decision) & {
  readonly format: 1;
  readonly orderNumber: string;
  readonly entry: string;
  readonly expiresAt: number;
};

/** Bounds the memory and time that one number can take, such as a placeholder that a producer puts on every parcel. */
const MAX_EVENTS_PER_ORDER = 2 * MAX_PARCELS_TO_SHIP;

const DECISION = "DECISION";

/** The same for every repeat of an event. An order's entries sort as its decision, its creations, its parcels. */
export function entryOf(event: OrderEvent): string {
  const content = event.type === "ORDER_CREATED" ? [event.parcelsToShip, event.tradingPartner ?? ""] : [event.parcelId];
  return `${event.type}/${digestOf(event.orderNumber, event.time, ...content)}`;
}

/** One item for each event, so writers never conflict, a repeat changes nothing, and no order outgrows an item. */
export class OrderHistories {
  readonly #table: TableClient<Item>;
  readonly #now: () => number;
  readonly #keepMs: number;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, orderHistoryTable);
    this.#now = platform.now;
    this.#keepMs = settingOf(platform, orderDeadline) + settingOf(platform, orderRetentionDays) * DAY;
  }

  /** The events that are not stored yet, without repeats. */
  async unseen<T extends { readonly event: OrderEvent }>(candidates: readonly T[]): Promise<T[]> {
    const byEntry = new Map(candidates.map((candidate) => [entryOf(candidate.event), candidate]));
    const keys = [...byEntry].map(([entry, { event }]) => ({ orderNumber: event.orderNumber, entry }));
    for (const { entry } of await this.#table.getMany(keys)) byEntry.delete(entry);
    return [...byEntry.values()];
  }

  save(events: readonly OrderEvent[]): Promise<void> {
    return this.#table.putMany(
      events.map((event) => ({ ...event, format: 1, entry: entryOf(event), expiresAt: this.#expiry(event.time) })),
    );
  }

  async of(orderNumber: string): Promise<History> {
    const events: OrderEvent[] = [];
    for await (const item of this.#table.query({ key: "#orderNumber = :orderNumber", values: { orderNumber } })) {
      if (events.length === MAX_EVENTS_PER_ORDER) return { events, overflows: true };
      if ("type" in item) events.push(eventIn(item));
    }
    return { events, overflows: false };
  }

  /** The history of every order that has no outcome. It reads the whole table, where an order's items lie together. */
  async *undecided(): AsyncGenerator<readonly OrderEvent[]> {
    let items: Item[] = [];
    const finished = (): OrderEvent[][] =>
      items.length > 0 && items.every((item) => "type" in item) ? [items.map(eventIn)] : [];
    for await (const item of this.#table.scan()) {
      if (item.orderNumber !== items[0]?.orderNumber) {
        yield* finished();
        items = [];
      }
      items.push(item);
    }
    yield* finished();
  }

  /** By order number, for the orders that have one. */
  async decisions(orderNumbers: readonly string[]): Promise<Map<string, Decision>> {
    const items = await this.#table.getMany(orderNumbers.map((orderNumber) => ({ orderNumber, entry: DECISION })));
    return new Map(items.map((item) => [item.orderNumber, item as Decision]));
  }

  /** The first decision stands, and it is the one returned. */
  async decide(outcome: Outcome): Promise<Decision> {
    const item = this.#itemOf({ outcome, published: false });
    if (await this.#table.put(item, { condition: "attribute_not_exists(#entry)" })) return item;
    return (await this.decisions([item.orderNumber])).get(item.orderNumber) as Decision;
  }

  markPublished(outcomes: readonly Outcome[]): Promise<void> {
    return this.#table.putMany(outcomes.map((outcome) => this.#itemOf({ outcome, published: true })));
  }

  #itemOf(decision: Decision): Item & Decision {
    const { orderNumber, deadline } = decision.outcome.order;
    return { ...decision, format: 1, orderNumber, entry: DECISION, expiresAt: this.#expiry(deadline) };
  }

  #expiry(time: number): number {
    return expiryAfter(Math.max(time, this.#now()), this.#keepMs);
  }
}

function eventIn({ format: _format, entry: _entry, expiresAt: _expiresAt, ...event }: Item): OrderEvent {
  return event as OrderEvent;
}
