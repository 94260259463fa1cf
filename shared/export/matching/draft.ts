import { matchKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { stringifyJson } from "../../text/json.ts";
import type { Carrier } from "../../wording/carrier.ts";
import { NO_RECIPIENTS } from "../deliveries/addressee.ts";
import type { Delivery } from "../deliveries/delivery.ts";
import { listOf } from "../deliveries/lists.ts";
import { TemplateError } from "../documents/liquid.ts";
import { renderDocument, renderFileName, renderSubject } from "../documents/render.ts";
import { type DocumentFacts, type Variables, variablesOf } from "../documents/variables.ts";
import { defaultSubject, noticeOf } from "../mail/notice.ts";
import { noticeText } from "../mail/text.ts";
import type { Route, Snapshot } from "../rules/snapshot.ts";
import type { Match } from "./match.ts";
import { deliveryIdOf } from "./repeats.ts";
import { TimeBudget } from "./time-budget.ts";

/** Makes a match's delivery: `queued` with its document, or `failed` with the reason. `publishedAt` is in epoch milliseconds. */
export type Draft = (match: Match & Pick<DocumentFacts, "lastEventDate">, publishedAt: number) => Delivery;

/** Either `xml` or the `reason` why there is none. */
interface Rendering {
  readonly xml?: string;
  readonly subject?: string;
  readonly fileName?: string;
  readonly reason?: string;
}

const MAX_KEPT_EVENTS = 100;

/** Returns a function that drafts deliveries. Its time budgets last for one batch. */
export function drafter(snapshot: Snapshot, now: () => number, carrier: Carrier): Draft {
  const render = renderer();
  return (match, publishedAt) => {
    const { signal, event, index, rule, lastEventDate } = match;
    const route = snapshot.route(rule);
    const { partner } = route;
    const id = deliveryIdOf(match);
    const recordedAt = new Date(now()).toISOString();
    const facts = {
      signal,
      event,
      index,
      rule,
      partner,
      carrier,
      lastEventDate,
      delivery: { id, createdAt: recordedAt },
    };
    const { xml, subject, fileName, reason }: Rendering = match.problem
      ? { reason: match.problem }
      : render(route, variablesOf(facts));
    const notice = noticeOf(facts);
    // A resend judges and renders a failure afresh, and may need the other events for that.
    const keepsAll = reason !== undefined && signal.signalingEvent.length <= MAX_KEPT_EVENTS;
    const delivery: Delivery = {
      format: 1,
      id,
      lane: digestOf(rule.id, signal.businessObjectType, signal.objectNumber),
      endpointList: route.endpoint && listOf(rule, snapshot),
      status: "queued",
      partner: matchKey(rule.tradingPartner),
      tradingPartner: signal.tradingPartner,
      objectType: signal.businessObjectType,
      objectNumber: signal.objectNumber,
      eventCode: event.eventCode,
      signalingID: String(signal.signalingID),
      eventIndex: index,
      ruleId: rule.id,
      snapshotVersion: snapshot.version,
      recipients: route.recipients,
      subject: subject || defaultSubject(match),
      body: noticeText(notice),
      template: route.templateName,
      documentFormat: route.template?.format,
      fileName,
      content: {
        xml,
        notice,
        source: stringifyJson(keepsAll ? signal : { ...signal, signalingEvent: [event] }),
        whole: keepsAll || undefined,
        condition: rule.condition ?? "",
      },
      publishedAt: new Date(publishedAt).toJSON() ?? recordedAt,
      recordedAt,
    };
    return reason === undefined ? delivery : { ...delivery, status: "failed", reason, unqueued: true };
  };
}

/** Only failed renders count against the time budgets. A slow success is recorded as sent, so a retried batch does not render it again. */
function renderer(): (route: Route, variables: Variables) => Rendering {
  const perPartner = new TimeBudget(3_000);
  const perTemplate = new TimeBudget(30_000);
  return ({ partner, recipients, subject, templateName, template }, variables) => {
    if (recipients.length === 0) return { reason: NO_RECIPIENTS };
    if (!template) return { reason: `no template named ${templateName} is in force; if it exists, see its status` };
    const account = `${templateName}\n${partner.tradingPartner}`;
    if (perPartner.isSpent(account) || perTemplate.isSpent(templateName)) {
      return { reason: `template ${templateName}: it has run into its limits on other events of this batch` };
    }
    const since = performance.now();
    let culprit = "subject";
    try {
      const rendered = subject && renderSubject(subject, variables);
      culprit = "fileName";
      const fileName = partner.fileName && renderFileName(partner.fileName, variables);
      culprit = `template ${templateName}`;
      return { subject: rendered, fileName, xml: renderDocument(template, variables) };
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      perPartner.charge(account, since);
      perTemplate.charge(templateName, since);
      return { reason: `${culprit}: ${error.message}` };
    }
  };
}
