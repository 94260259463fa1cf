import { mapConcurrently } from "../../../platform/concurrency.ts";
import { matchKey } from "../../../signals/signal.ts";
import { hasFailed, isWaiting } from "../../deliveries/delivery.ts";
import type { DeliveryLog } from "../../deliveries/log.ts";
import { identityOf, isSameObject } from "../../matching/identity.ts";
import type { Judgement } from "../../matching/plan.ts";
import { deliveryIdOf } from "../../matching/repeats.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { searchLog } from "../log/search.ts";
import { type Candidate, isLaterOfObject } from "./missed-candidates.ts";

/**
 * The events that the log has a mail for. One under another rule has its reason beside it: that rule was renumbered or
 * replaced, and its mail reached the same people.
 */
export async function servedAmong(
  matches: readonly Candidate[],
  snapshot: Snapshot,
  log: DeliveryLog,
): Promise<Map<Candidate, string | undefined>> {
  const served = new Map<Candidate, string | undefined>();
  const byObject = Map.groupBy(matches, ({ signal }) => matchKey(signal.objectNumber));
  await mapConcurrently(byObject, async ([object, own]) => {
    const codes = own.map(({ event }) => event.eventCode);
    const listed = await Array.fromAsync(searchLog(log, { object, event: codes }, "oldest"));
    // The index may lag, so each match's own id is asked for as well.
    const deliveries = await log.getMany([...listed.map(({ id }) => id), ...own.map(deliveryIdOf)]);
    for (const match of own) {
      const { signal, index, rule } = match;
      const wanted = snapshot.route(rule).recipients.map((address) => address.toLowerCase());
      for (const delivery of deliveries) {
        const { signalingID, eventIndex, objectType, partner, ruleId, recipients, status, resend } = delivery;
        const isOfEvent =
          signalingID === String(signal.signalingID) &&
          eventIndex === index &&
          objectType === signal.businessObjectType;
        if (!isOfEvent || resend?.copyOf || partner !== matchKey(rule.tradingPartner)) continue;
        if (!isSameObject(await log.objectOf(delivery), identityOf(signal))) continue;
        // One that is queued may be from a resend that broke off, and one that is unqueued is rendered afresh.
        if (ruleId === rule.id && status !== "queued" && !delivery.unqueued) served.set(match, undefined);
        const reached = !hasFailed(delivery) && status !== "skipped" && wanted.length > 0;
        const covered = wanted.every((address) => recipients.some((other) => other.toLowerCase() === address));
        if (ruleId !== rule.id && reached && covered && !served.has(match)) {
          const state = isWaiting(status) ? `it is ${status} for them` : "they have it";
          served.set(match, `${state} by rule ${ruleId}, as ${delivery.id}`);
        }
      }
    }
  });
  return served;
}

/** Repeat suppression goes by rule. So this adds the events that repeat another rule's mail, or came before one. */
export function addConsequences(
  served: Map<Candidate, string | undefined>,
  judgements: readonly Judgement<Candidate>[],
): void {
  const byOtherRule = [...served].flatMap(([match, why]) => (why ? match : []));
  const ids = new Set(byOtherRule.map(deliveryIdOf));
  const bySeries = Map.groupBy(byOtherRule, ({ series }) => series);
  for (const { match, delivery, lastDeliveryId = "" } of judgements.filter(({ match }) => !served.has(match))) {
    if (!delivery && ids.has(lastDeliveryId)) served.set(match, undefined);
    else if (bySeries.get(match.series)?.some((other) => isLaterOfObject(other, match))) {
      served.set(match, delivery && "another rule has a mail for a later event");
    }
  }
}
