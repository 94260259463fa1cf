import { mapConcurrently } from "../../platform/concurrency.ts";
import { type Platform, settingOf } from "../../platform/platform.ts";
import { expiryAfter, TableClient } from "../../platform/storage/table.ts";
import { DAY } from "../../time/duration.ts";
import { isSameObject, qualified } from "./identity.ts";
import type { Match } from "./match.ts";
import { Memory, ownerOf } from "./memory.ts";
import { type LastSent, latestPositionOf } from "./repeats.ts";
import { dedupeRetentionDays, lastSentTable } from "./resources.ts";

interface Item extends LastSent {
  readonly id: string;
  /** A digest of the object's identity, for the condition of a write. */
  readonly owner?: string;
  /** The latest of the item's positions, likewise. */
  readonly upTo?: string;
  readonly expiresAt: number;
}

// Each list holds if any of its terms does.
const IS_OWN = ["attribute_not_exists(#owner)", "#owner = :owner"];
const IS_NOT_OLDER = [
  "#position < :position",
  ...both(["#position = :position"], ["attribute_not_exists(#upTo)", "#upTo <= :upTo"]),
];
// Positions of different origins cannot be compared, and the records' timestamps stand in for them.
const HAS_OFFSETS = ["attribute_exists(#offsetIn)"];
const HAS_OTHER_OFFSETS = ["attribute_not_exists(#offsetIn)", "#offsetIn <> :offsetIn", "#writtenAt < :writtenAt"];
const IS_WRITTEN_LATER = ["attribute_not_exists(#writtenAt)", "#writtenAt <= :writtenAt"];

/** Multiplied out, because dynalite takes several times as long to parse each further level of parentheses. */
function both(some: readonly string[], others: readonly string[]): string[] {
  return some.flatMap((one) => others.map((other) => `${one} AND ${other}`));
}

const mayReplace = (hasOtherOrigin: readonly string[]): string =>
  ["attribute_not_exists(#id)", ...both(IS_OWN, [...IS_NOT_OLDER, ...both(hasOtherOrigin, IS_WRITTEN_LATER)])].join(
    " OR ",
  );

const MAY_REPLACE = { withOffsets: mayReplace(HAS_OTHER_OFFSETS), withIds: mayReplace(HAS_OFFSETS) };

export class LastSentStore {
  readonly #table: TableClient<Item>;
  readonly #now: () => number;
  readonly #retentionMs: number;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, lastSentTable);
    this.#now = platform.now;
    this.#retentionMs = settingOf(platform, dedupeRetentionDays) * DAY;
  }

  /** Adds to `memory` what it lacks of these matches' series. The second read is only for objects that share a number. */
  async load(matches: readonly Match[], memory = new Memory()): Promise<Memory> {
    const read = async (keys: string[]): Promise<void> => {
      const unknown = [...new Set(keys)].filter((key) => !memory.items.has(key));
      for (const item of await this.#table.getMany(unknown.map((id) => ({ id })))) memory.items.set(item.id, item);
    };
    await read(matches.map(({ series }) => series));
    await read(matches.filter(({ series }) => memory.items.has(series)).map((match) => memory.keyOf(match)));
    return memory;
  }

  /** By key. A slower container never takes a series back to an earlier event. */
  async save(latest: ReadonlyMap<string, LastSent>): Promise<void> {
    await mapConcurrently(latest, ([id, last]) => this.#put(id, last));
  }

  /** Renews those loaded items that could expire while a repeat of today is still on the topic. */
  keepAlive({ items }: Memory): Promise<void> {
    const needed = expiryAfter(this.#now(), this.#retentionMs);
    return this.save(new Map([...items].filter(([, last]) => (last as Item).expiresAt < needed)));
  }

  async #put(id: string, last: LastSent, storedOwner?: string): Promise<void> {
    const [position, upTo] = [last.position, latestPositionOf(last)];
    const object = ownerOf(last);
    const owner = storedOwner ?? qualified("", object);
    // Twice the retention, so that a series of nothing but repeats needs a write only once in that time.
    const expiresAt = expiryAfter(this.#now(), 2 * this.#retentionMs);
    const { offsetIn, writtenAt = 0 } = last;
    const condition = offsetIn ? MAY_REPLACE.withOffsets : MAY_REPLACE.withIds;
    const values = { owner, position, upTo, writtenAt, offsetIn };
    if (await this.#table.put({ ...last, id, owner, upTo, expiresAt }, { condition, values })) return;

    const stored = await this.#table.get({ id });
    if (!stored?.owner || stored.owner === owner) return;
    // The stored object has an id that this signal lacks, or another container has just given the key to another object.
    await (isSameObject(ownerOf(stored), object)
      ? this.#put(id, last, stored.owner)
      : this.#put(qualified(id, object), last));
  }
}
