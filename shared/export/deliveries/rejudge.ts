import { readSignal } from "../../signals/read.ts";
import type { Occurrence, SignalEvent } from "../../signals/signal.ts";
import { parseJson } from "../../text/json.ts";
import type { Rule } from "../rules/model.ts";
import type { Snapshot } from "../rules/snapshot.ts";
import { type Addressee, addresseeOf, ruleFor, type Stopped } from "./addressee.ts";
import type { Content, Delivery } from "./delivery.ts";
import type { DeliveryLog } from "./log.ts";

export const readsSignal = ({ depots, transportMode, condition }: Rule): boolean =>
  Boolean(depots || transportMode || condition);

export function occurrenceIn({ source, whole }: Content, index: number): Occurrence {
  const signal = readSignal(parseJson(source));
  return { signal, event: signal.signalingEvent[whole ? index : 0] as SignalEvent, index };
}

/** As `addresseeOf`, but a delivery that was decided under other rules must also pass its rule's present condition. */
export async function rejudged(
  delivery: Delivery,
  snapshot: Snapshot,
  log: Pick<DeliveryLog, "contentIfKept">,
): Promise<Addressee | Stopped> {
  const rule = ruleFor(delivery, snapshot);
  const isCurrent = snapshot.version === (delivery.resend?.snapshotVersion ?? delivery.snapshotVersion);
  if (typeof rule === "string" || isCurrent || !readsSignal(rule)) return addresseeOf(delivery, snapshot);
  const content = await log.contentIfKept(delivery);
  const addressee = addresseeOf({ ...delivery, content }, snapshot);
  const stopped = content && !("stopped" in addressee) && (await objectionOf(rule, content, delivery.eventIndex));
  return stopped ? { stopped } : addressee;
}

async function objectionOf({ id, condition }: Rule, content: Content, index: number): Promise<string | undefined> {
  if (condition === undefined || condition === content.condition) return undefined;
  if (condition.includes("signalingEvent") && !content.whole) {
    // An earlier release did not note the condition, and most are never edited.
    if (content.condition === undefined) return undefined;
    return `rule ${id}'s new condition reads the signal's other events, which were not kept`;
  }
  // Seldom needed, so CEL stays out of the senders' cold start.
  const { conditionHolds } = await import("../rules/condition.ts");
  try {
    return conditionHolds(condition, occurrenceIn(content, index))
      ? undefined
      : `rule ${id}'s condition no longer holds for its event`;
  } catch (error) {
    return `rule ${id} has changed, and ${(error as Error).message}`;
  }
}
