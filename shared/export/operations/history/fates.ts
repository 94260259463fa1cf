import { matchKey, type Occurrence } from "../../../signals/signal.ts";
import type { Delivery, Status } from "../../deliveries/delivery.ts";
import type { Kept, MatchNote } from "../../history/store.ts";
import { WAITS, type Wait } from "../waiting.ts";

/** What one rule made of one event. */
export interface Fate {
  readonly ruleId: string;
  /** Its delivery's status. `expired`: it had a delivery, which the log no longer keeps. */
  readonly outcome: Status | "repeat" | "expired";
  /** Its own delivery or, for a repeat, the last of its series, if there is one. */
  readonly deliveryId?: string;
  /** The same, if the log has it. */
  readonly delivery?: Delivery;
  readonly repeat?: MatchNote["repeat"];
  /** Only if it is held. */
  readonly waitsFor?: Wait;
}

/** What sets a delivery apart from one mail that left at once. */
export function remarksOn({ delivery, waitsFor }: Fate): string[] {
  const { resend, digestId, sentAt } = delivery ?? {};
  return [
    resend?.copyOf ? `a copy of ${resend.copyOf}` : [],
    digestId && sentAt ? `in ${digestId}` : [],
    waitsFor ? `waiting ${WAITS[waitsFor]}` : [],
  ].flat();
}

/** Each begins a sentence that ends with the earlier mail. */
export const REPEAT_REASONS = {
  unchanged: "it says nothing new since",
  "not newer": "it came after a later event; the last mail was",
  "sent before": "the rule sends each value once, and this one went before; the last mail was",
};

/** One event, and what each rule that matched made of it. */
export interface EventFates
  extends Pick<
    Delivery,
    "tradingPartner" | "objectType" | "objectNumber" | "signalingID" | "eventIndex" | "eventCode"
  > {
  /** When `export` read it. ISO 8601 in UTC. */
  readonly receivedAt: string;
  readonly snapshotVersion: number;
  /** Nothing for an event that only the log knows, as it is older than the history. */
  readonly occurrence?: Occurrence;
  readonly fates: readonly Fate[];
}

const eventKey = (partner: string, type: number, signalingID: string | bigint, index: number, code: string): string =>
  JSON.stringify([matchKey(partner), type, String(signalingID), index, code]);

/** Joins the history with the log. A delivery is shown once, with the arrival that caused it. */
export function eventsOf(kept: readonly Kept[], deliveries: ReadonlyMap<string, Delivery>): EventFates[] {
  const noted = new Set(kept.flatMap(({ matches }) => matches.map(({ deliveryId }) => deliveryId)));
  // Those that `resend --missed` made, and those of events that the history does not have.
  const others = Map.groupBy(
    [...deliveries.values()].filter(({ id }) => !noted.has(id)),
    (one) => eventKey(one.tradingPartner, one.objectType, one.signalingID, one.eventIndex, one.eventCode),
  );
  const shown = new Set<string>();

  function fateOf({ ruleId, deliveryId, repeat, repeatOf }: MatchNote): Fate {
    const repeating = (id: string | undefined, why: Fate["repeat"]): Fate => ({
      ruleId,
      outcome: "repeat",
      repeat: why,
      deliveryId: id,
      delivery: deliveries.get(id ?? ""),
    });
    if (shown.has(deliveryId)) return repeating(deliveryId, "unchanged");
    // A batch that is retried takes for repeats what its first try sent, so the log has the last word.
    const delivery = deliveries.get(deliveryId);
    if (!delivery && repeat)
      return repeating(repeatOf, repeat === "not newer" && repeatOf === deliveryId ? "unchanged" : repeat);
    shown.add(deliveryId);
    return delivery ? fateIn(delivery) : { ruleId, outcome: "expired", deliveryId };
  }

  const arrived = kept.flatMap(({ signal, matches, receivedAt, snapshotVersion }) => {
    const { tradingPartner, businessObjectType: objectType, objectNumber, signalingID } = signal;
    const notes = Map.groupBy(matches, ({ index }) => index);
    return signal.signalingEvent.map((event, index): EventFates => {
      const key = eventKey(tradingPartner, objectType, signalingID, index, event.eventCode);
      const fates = [...(notes.get(index) ?? []).map(fateOf), ...(others.get(key) ?? []).map(fateIn)];
      others.delete(key);
      const names = { tradingPartner, objectType, objectNumber, signalingID: String(signalingID) };
      const occurrence = { signal, event, index };
      return {
        receivedAt,
        snapshotVersion,
        ...names,
        eventIndex: index,
        eventCode: event.eventCode,
        occurrence,
        fates,
      };
    });
  });
  const logged = [...others.values()].map((ofEvent): EventFates => {
    const [first] = ofEvent.sort((a, b) => a.recordedAt.localeCompare(b.recordedAt)) as [Delivery];
    const { tradingPartner, objectType, objectNumber, signalingID, eventIndex, eventCode, snapshotVersion } = first;
    const names = { tradingPartner, objectType, objectNumber, signalingID, eventIndex, eventCode };
    return { receivedAt: first.recordedAt, snapshotVersion, ...names, fates: ofEvent.map(fateIn) };
  });
  return [...logged, ...arrived].sort((a, b) => a.receivedAt.localeCompare(b.receivedAt));
}

const fateIn = (delivery: Delivery): Fate => ({
  ruleId: delivery.ruleId,
  outcome: delivery.status,
  deliveryId: delivery.id,
  delivery,
});
