import { codeKey, matchKey } from "../../../signals/signal.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import type { DeliveryLog } from "../../deliveries/log.ts";
import { isEstimate } from "../../documents/variables.ts";
import { identityOf, isSameObject } from "../../matching/identity.ts";
import type { Match } from "../../matching/match.ts";
import { positionOf } from "../../matching/repeats.ts";
import { positionIn, searchLog } from "../log/search.ts";

const ENDS = ["COR", "CAN"];

/** An estimate would tell a partner that an object is on its way, after the mail that it was delivered or cancelled. */
export async function whyMoot(match: Match, log: DeliveryLog): Promise<string | undefined> {
  if (!isEstimate(match.event)) return undefined;
  const { signal, rule } = match;
  const selection = {
    object: signal.objectNumber,
    partner: matchKey(rule.tradingPartner),
    event: [...ENDS, "REV"],
    status: ["sent", "delivered", "complained"] as const,
  };
  const listed = await Array.fromAsync(searchLog(log, selection, "oldest"), ({ id }) => id);
  let last: Delivery | undefined;
  for (const other of await log.getMany(listed)) {
    if (other.objectType !== signal.businessObjectType || other.resend?.redirected) continue;
    if (positionIn(other) <= (last ? positionIn(last) : positionOf(match))) continue;
    if (isSameObject(await log.objectOf(other), identityOf(signal))) last = other;
  }
  // After a `REV`, the object may be on its way again.
  if (!last || !ENDS.map(codeKey).includes(codeKey(last.eventCode))) return undefined;
  return `a later ${last.eventCode} has gone out since, as ${last.id}`;
}
