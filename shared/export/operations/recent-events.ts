import type { Platform } from "../../platform/platform.ts";
import { readSignal } from "../../signals/read.ts";
import { matchKey, type Occurrence, type Signal, textKey } from "../../signals/signal.ts";
import { parseJson } from "../../text/json.ts";
import type { Delivery } from "../deliveries/delivery.ts";
import { DeliveryLog } from "../deliveries/log.ts";
import { History } from "../history/store.ts";
import { deliveriesById } from "./log/entry.ts";
import { type Selection, searchIndex, take } from "./log/search.ts";

export interface RecentEvent extends Occurrence {
  readonly id: string;
  /** When `export` read it. */
  readonly at: string;
}

type Whose = Pick<Selection, "object" | "partner">;

/** An object's or a partner's latest events, newest first. Without either, or without a history, those that had a delivery. */
export async function recentEvents(platform: Platform, whose: Whose, most = 25): Promise<RecentEvent[]> {
  const { object, partner } = whose;
  const history = new History(platform);
  const kept = object ? await history.ofObject(object) : partner ? await history.latest(partner, most) : [];
  const events = kept
    .filter(({ signal }) => !partner || textKey(signal.tradingPartner) === textKey(partner))
    .flatMap(({ signal, receivedAt: at }) =>
      signal.signalingEvent.map((event, index) => ({ id: idOf(signal, index), at, signal, event, index })),
    );
  const distinct = [...new Map(events.map((event) => [event.id, event])).values()];
  return distinct.length > 0 ? distinct.slice(-most).reverse() : loggedEvents(platform, whose, most);
}

const idOf = (
  { signalingID, objectNumber }: Pick<Signal | Delivery, "signalingID" | "objectNumber">,
  index: number,
): string => `${signalingID} ${index} ${matchKey(objectNumber)}`;

async function loggedEvents(platform: Platform, selection: Whose, most: number): Promise<RecentEvent[]> {
  const log = new DeliveryLog(platform);
  const { items } = await take(searchIndex(log, selection, "newest", most + 1), most);
  const deliveries = await deliveriesById(
    log,
    items.map(({ id }) => id),
  );
  const events = new Map<string, RecentEvent>();
  for (const delivery of items.flatMap(({ id }) => deliveries.get(id) ?? [])) {
    const { eventIndex: index, recordedAt: at } = delivery;
    const id = idOf(delivery, index);
    const content = events.has(id) ? undefined : await log.contentIfKept(delivery);
    if (!content) continue;
    const signal = readSignal(parseJson(content.source));
    const event = signal.signalingEvent[content.whole ? index : 0];
    if (event) events.set(id, { id, at, signal, event, index });
  }
  return [...events.values()];
}
