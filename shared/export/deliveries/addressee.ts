import { codeKey, matchKey } from "../../signals/signal.ts";
import type { Endpoint } from "../destinations/endpoint.ts";
import { ANY, type Rule } from "../rules/model.ts";
import { type Addressed, fitsDepot, fitsMode, type Snapshot } from "../rules/snapshot.ts";
import type { Delivery } from "./delivery.ts";
import { listOf } from "./lists.ts";

/** A row of the log's listing has all that is needed, unless the delivery was resent or its rule has depots or a mode. */
export type Waiting = Pick<
  Delivery,
  "partner" | "ruleId" | "objectType" | "eventCode" | "recipients" | "resend" | "content"
>;

export interface Addressee {
  /** Mail addresses, or an endpoint's URL alone. */
  readonly recipients: readonly string[];
  readonly endpoint?: Endpoint;
  /** The list in which its deliveries wait. */
  readonly list: string;
}

export interface Stopped {
  readonly stopped: string;
}

export function addresseeFor(rule: Addressed, snapshot: Snapshot): Addressee {
  const { recipients, endpoint } = snapshot.route(rule);
  return { recipients, endpoint, list: listOf(rule, snapshot) };
}

export const NO_RECIPIENTS = "neither the rule nor its partner has recipients";

/** Today's version of a delivery's rule, or why that rule no longer speaks for it. */
export function ruleFor({ ruleId, partner }: Waiting, snapshot: Snapshot): Rule | string {
  const rule = snapshot.rule(ruleId);
  if (!rule) return `rule ${ruleId} is no longer in force`;
  if (matchKey(rule.tradingPartner) !== partner) return `rule ${ruleId} now serves another partner`;
  return rule.active ? rule : `rule ${ruleId} is switched off`;
}

/** A renumbered sheet can give a rule's id to another rule of the same partner, with other recipients. */
function covers(rule: Rule, { objectType, eventCode, content }: Waiting): boolean {
  const hasCode = rule.eventCodes.some((code) => code === ANY || codeKey(code) === codeKey(eventCode));
  if (rule.businessObjectType !== objectType || !hasCode) return false;
  if (!content || !(rule.depots || rule.transportMode)) return true;
  const signal = JSON.parse(content.source);
  return fitsDepot(rule, signal) && fitsMode(rule, signal);
}

/** Who gets a waiting delivery under these rules, or why nobody may. Who it was addressed to when recorded does not count. */
export function addresseeOf(delivery: Waiting, snapshot: Snapshot): Addressee | Stopped {
  const rule = ruleFor(delivery, snapshot);
  if (typeof rule === "string") return { stopped: rule };
  if (!covers(rule, delivery)) return { stopped: `rule ${rule.id} no longer asks for this kind of event` };
  if (delivery.resend?.redirected) return { recipients: delivery.recipients, list: delivery.partner };
  const { recipients, ...rest } = addresseeFor(rule, snapshot);
  if (recipients.length === 0) return { stopped: NO_RECIPIENTS };
  const lacking = recipients.filter((address) => !delivery.resend?.spared.includes(address.toLowerCase()));
  return lacking.length > 0
    ? { ...rest, recipients: lacking }
    : { stopped: "those for whom it was resent have been removed" };
}

/** A stored delivery, ready for the queue that today's rules choose for it. */
export function readdressed(delivery: Delivery, snapshot: Snapshot): Delivery {
  const addressee = addresseeOf(delivery, snapshot);
  return { ...delivery, endpointList: "stopped" in addressee || !addressee.endpoint ? undefined : addressee.list };
}
