import { chunks, mapConcurrently } from "../../platform/concurrency.ts";
import { type Platform, settingOf } from "../../platform/platform.ts";
import { BodyStore, type StoredBody } from "../../platform/storage/body.ts";
import { expiryAfter, TableClient } from "../../platform/storage/table.ts";
import { readSignal } from "../../signals/read.ts";
import { matchKey, type Signal, textKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { naturally } from "../../text/sorting.ts";
import { DAY } from "../../time/duration.ts";
import { documentsBucket } from "../deliveries/resources.ts";
import type { Decision } from "../matching/repeats.ts";
import { historyByPartner, historyDays, historyTable } from "./resources.ts";

/** A rule that matched one of a signal's events. What became of the delivery is the log's to say. */
export interface MatchNote {
  /** The event's place in its signal. */
  readonly index: number;
  readonly ruleId: string;
  /** The id that its delivery has, or would have had. */
  readonly deliveryId: string;
  /** Why it gave no mail, if it gave none. */
  readonly repeat?: Exclude<Decision, { send: true }>["why"];
  /** For a repeat: the last delivery of its series. */
  readonly repeatOf?: string;
}

/** A signal that came, and what the rules of that moment made of it. */
export interface Arrival {
  readonly signal: Signal;
  /** When it reached its topic, in epoch milliseconds. */
  readonly publishedAt: number;
  /** Where it lay on its topic, such as `signaling/3/1200`. */
  readonly source: string;
  readonly snapshotVersion: number;
  readonly matches: readonly MatchNote[];
}

export interface Kept extends Arrival {
  /** When `export` read it. ISO 8601 in UTC. */
  readonly receivedAt: string;
}

export interface Period {
  readonly since?: string;
  readonly until?: string;
}

interface Item {
  readonly format: 1;
  readonly objectKey: string;
  readonly arrival: string;
  readonly partnerShard: string;
  readonly receivedAt: string;
  readonly expiresAt: number;
  readonly body: StoredBody;
}

/** An index key takes 1,000 writes a second, and a full one would hold up every partner's mail. */
const PARTNER_SHARDS = 16;
const ITEMS_PER_READ = 500;

/** The history: one item for each signal, written 25 to a request. */
export class History {
  /** With 0, the history is off. */
  readonly days: number;
  readonly #table: TableClient<Item>;
  readonly #bodies: BodyStore;
  readonly #now: () => number;

  constructor(platform: Platform) {
    this.days = settingOf(platform, historyDays);
    this.#table = new TableClient(platform, historyTable);
    this.#bodies = new BodyStore(platform, documentsBucket);
    this.#now = platform.now;
  }

  /** A retry writes over its first try. A replay under other rules is another arrival, and is kept beside the first. */
  async keep(arrivals: readonly Arrival[]): Promise<void> {
    const receivedAt = new Date(this.#now()).toISOString();
    const expiresAt = expiryAfter(this.#now(), this.days * DAY);
    const items: Item[] = [];
    for (const { signal, ...rest } of arrivals) {
      const objectKey = matchKey(signal.objectNumber);
      const arrival = digestOf(rest.source, rest.publishedAt, rest.snapshotVersion);
      const shard = Number.parseInt(arrival.slice(0, 2), 16) % PARTNER_SHARDS;
      const partnerShard = `${textKey(signal.tradingPartner)}#${shard}`;
      const body = await this.#bodies.write({ signal: compact(signal), ...rest }, `history/${arrival}`);
      items.push({ format: 1, objectKey, arrival, partnerShard, receivedAt, expiresAt, body });
    }
    await this.#table.putMany(items);
  }

  /** Every partner's signals of this number, oldest first. */
  async ofObject(objectNumber: string, period: Period = {}): Promise<Kept[]> {
    const query = this.#table.query({ key: "#objectKey = :key", values: { key: matchKey(objectNumber) } });
    return (await this.#read(await Array.fromAsync(query), period)).sort(byArrival);
  }

  /** One partner's signals, or else everybody's, a page at a time and in no order. Only everybody's takes a scan. */
  async *pages(partner: string | undefined, period: Period = {}): AsyncGenerator<Kept[]> {
    if (partner === undefined) {
      const items: Item[] = [];
      for await (const item of this.#table.scan()) {
        if (items.push(item) === ITEMS_PER_READ) yield await this.#read(items.splice(0), period);
      }
      yield await this.#read(items, period);
      return;
    }
    for (let shard = 0; shard < PARTNER_SHARDS; shard++) {
      for (const some of chunks(await Array.fromAsync(this.#listed(partner, shard, period)), ITEMS_PER_READ)) {
        yield await this.#read(await this.#whole(some), period);
      }
    }
  }

  /** A partner's latest signals, oldest first. */
  async latest(partner: string, most: number): Promise<Kept[]> {
    const shards = await mapConcurrently(Array(PARTNER_SHARDS).keys(), async (shard) => {
      const items: Item[] = [];
      for await (const item of this.#listed(partner, shard, {}, most)) if (items.push(item) === most) break;
      return items;
    });
    const newest = shards.flat().sort((a, b) => b.receivedAt.localeCompare(a.receivedAt));
    return (await this.#read(await this.#whole(newest.slice(0, most)), {})).sort(byArrival);
  }

  /** Keys alone, newest first. */
  #listed(
    partner: string,
    shard: number,
    { since = "0", until = "9" }: Period,
    pageSize?: number,
  ): AsyncGenerator<Item> {
    return this.#table.query({
      index: historyByPartner.name,
      key: "#partnerShard = :key AND #receivedAt BETWEEN :since AND :until",
      values: { key: `${textKey(partner)}#${shard}`, since, until },
      descending: true,
      pageSize,
    });
  }

  #whole(listed: readonly Item[]): Promise<Item[]> {
    // While a retry rewrites an item, the index may list it twice.
    const keys = new Map(listed.map(({ objectKey, arrival }) => [arrival, { objectKey, arrival }]));
    return this.#table.getMany([...keys.values()]);
  }

  #read(items: readonly Item[], { since = "0", until = "9" }: Period): Promise<Kept[]> {
    // DynamoDB takes days to remove what has expired.
    const wanted = items.filter(
      ({ receivedAt, expiresAt }) => expiresAt * 1000 > this.#now() && receivedAt >= since && receivedAt <= until,
    );
    return mapConcurrently(wanted, async ({ body, receivedAt }) => {
      const stored = await this.#bodies.read<Arrival>(body);
      return { ...stored, signal: readSignal(stored.signal), receivedAt };
    });
  }
}

/** One batch shares a time, and within it the place on the topic decides. */
export const byArrival = (a: Kept, b: Kept): number =>
  a.receivedAt.localeCompare(b.receivedAt) || naturally(a.source, b.source);

/** Without its empty fields a signal nearly always fits one write unit. Longs become text, which stays exact. */
function compact(signal: Signal): object {
  return { ...filled(signal), signalingEvent: signal.signalingEvent.map(filled) };
}

function filled(fields: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const kept: Record<string, unknown> = {};
  for (const name in fields) {
    const value = fields[name];
    if (value !== "" && value !== null) kept[name] = typeof value === "bigint" ? String(value) : value;
  }
  return kept;
}
