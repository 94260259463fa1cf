import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { type Hold, Holds } from "../../deliveries/holds.ts";
import { listsAheadOf } from "../../deliveries/lists.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { Outbox } from "../../deliveries/outbox.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { byPosition, positionIn, searchLog } from "../log/search.ts";

/**
 * Queues deliveries of earlier events. The queue would put one at the end of its partner's held mail, so it is first given
 * a hold ahead of any later event of its object. Whichever of its two holds comes second finds it sent.
 */
export class ResendOutbox {
  readonly #outbox: Outbox;
  readonly #holds: Holds;
  readonly #log: DeliveryLog;
  readonly #snapshot: Snapshot;
  readonly #holdsByList = new Map<string, Promise<Map<string, Hold[]>>>();

  constructor(platform: Platform, snapshot: Snapshot) {
    this.#outbox = new Outbox(platform);
    this.#holds = new Holds(platform);
    this.#log = new DeliveryLog(platform);
    this.#snapshot = snapshot;
  }

  async enqueue(deliveries: readonly Delivery[]): Promise<void> {
    await mapConcurrently(deliveries, (delivery) => this.#putAhead(delivery));
    await this.#outbox.enqueue(deliveries);
  }

  async #putAhead(delivery: Delivery): Promise<void> {
    const { id, lane } = delivery;
    // Holds move from each of these lists to the next, so those in the last list leave first.
    for (const list of listsAheadOf(delivery, this.#snapshot).toReversed()) {
      const holds = await this.#holdsOf(list);
      const later = holds.size > 0 ? await this.#heldAfter(delivery) : [];
      const [first] = later.flatMap((other) => holds.get(other.id) ?? []).sort((a, b) => (a.place < b.place ? -1 : 1));
      if (!first) continue;
      // A place ends in its delivery's id, and `!` sorts before any id.
      const place = first.place.replace(/\.(!.*|[^.]*)$/, `.!${positionIn(delivery)}.${id}`);
      return this.#holds.add({ ...first, place, deliveryId: id, lane });
    }
  }

  async #heldAfter(delivery: Delivery): Promise<Delivery[]> {
    const { objectNumber: object, objectType, partner } = delivery;
    const listed = searchLog(this.#log, { object, partner, status: ["held"] }, "oldest");
    const held = await this.#log.getMany(await Array.fromAsync(listed, ({ id }) => id));
    return held.filter((other) => other.objectType === objectType && byPosition(other, delivery) > 0);
  }

  /** By delivery. */
  #holdsOf(list: string): Promise<Map<string, Hold[]>> {
    const holds =
      this.#holdsByList.get(list) ??
      Array.fromAsync(this.#holds.pagesOf(list)).then((pages) =>
        Map.groupBy(pages.flat(), ({ deliveryId }) => deliveryId),
      );
    this.#holdsByList.set(list, holds);
    return holds;
  }
}
