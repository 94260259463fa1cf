import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { parseRecipients } from "../../shared/export/mail/address.ts";
import { type ResendRequest, resendPlan } from "../../shared/export/operations/resend/resend.ts";
import { FAILURES, stillFailing } from "../../shared/export/operations/resend/select.ts";
import { countsOf, MAX_PER_RESEND, type ResendStep } from "../../shared/export/operations/resend/steps.ts";
import { WAITS } from "../../shared/export/operations/waiting.ts";
import { type Content, type Html, html, numberText } from "../../shared/text/html.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { Context } from "../context.ts";
import { filtersOf, selectionOf } from "../pages/deliveries.ts";
import { badge, field, firstRows, type Tone } from "../view/components.ts";
import { eventLabel, shortened } from "../view/deliveries.ts";
import { address, deliveryAddress, objectLink, type Params } from "../view/links.ts";
import type { Change, Plan, Result } from "./confirmation.ts";
import { backToPartner } from "./partner.ts";

const STEPS: Record<ResendStep["action"], [Tone, string]> = {
  resend: ["good", "Send"],
  requeue: ["good", "Send"],
  skip: ["wary", "Skip"],
  blocked: ["bad", "Blocked"],
  none: ["plain", "Leave"],
};

const STEPS_TAKEN: typeof STEPS = {
  ...STEPS,
  resend: ["good", "Queued"],
  requeue: ["good", "Queued"],
  skip: ["wary", "Skipped"],
  none: ["plain", "Left"],
};

const deliveries = (count: number): string => plural(count, "delivery", "deliveries");

/** One delivery or digest by its id, or the failures among those that the filters name. */
export function resend(context: Context): Promise<Plan> {
  const { param } = context;
  const id = param("id");
  const selection = selectionOf(context);
  const again = id !== undefined && param("again") !== undefined;
  const request = {
    ...selection,
    id,
    status: FAILURES.filter((one) => selection.status?.includes(one) ?? true),
    again,
    render: param("render") !== undefined,
    to: recipientsOf(param("to")),
  };
  if (request.status.length === 0) throw new UsageError("only failed and bounced deliveries are resent by a filter");
  const options = html`
    ${hidden({ ...filtersOf(context), id, again: param("again") })}
    ${field("To other addresses, as a copy", "to", param("to"), "Today's recipients")}
    <label>Document<select name="render">
      <option value="">As it was made</option><option value="yes" ${request.render && "selected"}>With today's template</option>
    </select></label>`;
  return planOf(context, again ? "Send again" : "Resend", request, options);
}

export function missed(context: Context): Promise<Plan> {
  const { param } = context;
  const { partner, object, rule, event, since, until } = selectionOf(context);
  if (!partner && !object && !rule) throw new UsageError("name a partner, an object or a rule");
  const options = html`
    ${hidden({ partner, object, rule })}
    ${field("Since", "since", param("since"), "All that is kept")}${field("Until", "until", param("until"), "Now")}
    ${field("Event codes", "event", param("event"), "Any")}`;
  return planOf(context, "Send what was missed", { partner, object, rule, event, since, until, missed: true }, options);
}

function recipientsOf(typed: string | undefined): string[] | undefined {
  try {
    const addresses = parseRecipients([typed ?? ""]);
    return addresses.length > 0 ? addresses : undefined;
  } catch (cause) {
    throw new UsageError((cause as Error).message, { cause });
  }
}

const hidden = (params: Params): Content =>
  Object.entries(params).map(([name, value]) => !!value && html`<input type="hidden" name="${name}" value="${value}">`);

async function planOf(context: Context, title: string, request: ResendRequest, options: Html): Promise<Plan> {
  const { stack } = context;
  const plan = await resendPlan(stack.platform, request);
  const { steps } = plan;
  const { resent, skipped, blocked } = countsOf(steps);

  async function apply(): Promise<Result> {
    const done = await plan.apply();
    const failedAgain = (await stack.settle?.()) ? await stillFailing(new DeliveryLog(stack.platform), done) : [];
    const counts = countsOf(done);
    const summary = [
      `${deliveries(counts.resent)} queued. `,
      counts.skipped > 0 && `${numberText(counts.skipped)} skipped. `,
      failedAgain.length > 0 && `${numberText(failedAgain.length)} failed again. `,
      counts.blocked > 0 && `${numberText(counts.blocked)} blocked.`,
    ];
    return {
      tone: failedAgain.length + counts.blocked > 0 ? "wary" : "good",
      summary,
      details: stepTable(done, STEPS_TAKEN),
    };
  }

  const withoutMail = request.missed ? `Log ${deliveries(blocked)} as failed` : `Skip ${deliveries(skipped)}`;
  const change: Change = { button: resent > 0 ? `Send ${deliveries(resent)}` : withoutMail, terms: steps, apply };
  const how = request.missed ? ", each once and in order" : request.again ? " once more" : "";
  return {
    title,
    summary: [
      request.missed && "The kept events were judged by today's rules. ",
      resent > 0
        ? `${deliveries(resent)} will be sent${how}. `
        : steps.length > 0
          ? "Nothing will be sent. "
          : request.missed
            ? "None was missed. "
            : "No failed or bounced delivery matches. ",
      skipped > 0 && `${numberText(skipped)} will be skipped, for the reason below. `,
      blocked > 0 && `${deliveries(blocked)} cannot be sent until the cause below is mended. `,
      plan.more && `One resend takes the oldest ${numberText(MAX_PER_RESEND)}; repeat it for the rest.`,
    ],
    options,
    details: steps.length > 0 && stepTable(steps),
    back: backFrom(request),
    change: plan.writes ? change : undefined,
  };
}

function backFrom({ id, object, partner }: ResendRequest): Plan["back"] {
  if (id) return [deliveryAddress(id), "the delivery"];
  if (object) return [address("/object", { number: object }), object];
  return partner ? backToPartner(partner) : ["/deliveries", "the deliveries"];
}

function stepTable(steps: readonly ResendStep[], words = STEPS): Content {
  return firstRows("List of deliveries", steps, [
    [
      "Object",
      ({ objectNumber, tradingPartner, ruleId }) =>
        html`${objectLink(objectNumber)}<small>${tradingPartner}, rule ${ruleId}</small>`,
    ],
    ["Event", ({ eventCode }) => eventLabel(eventCode)],
    ["Action", ({ action }) => badge(...words[action])],
    [
      "To, or why not",
      (step) =>
        html`${shortened(step.action === "resend" ? step.to.join(", ") : step.why, 400)}${step.waitsFor && html`<small>Held ${WAITS[step.waitsFor]}</small>`}`,
      "wide",
    ],
  ]);
}
