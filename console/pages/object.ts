import { hasFailed } from "../../shared/export/deliveries/delivery.ts";
import { resultsOf } from "../../shared/export/deliveries/feedback.ts";
import { type Fate, REPEAT_REASONS, remarksOn } from "../../shared/export/operations/history/fates.ts";
import type { RuleChange, RuleChanges } from "../../shared/export/operations/history/rule-changes.ts";
import { type Story, type StoryEvent, storyOf } from "../../shared/export/operations/history/story.ts";
import { matchKey, objectTypeName } from "../../shared/signals/signal.ts";
import { type Content, type Html, html } from "../../shared/text/html.ts";
import { capitalized, quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { type Context, type Page, required } from "../context.ts";
import {
  badge,
  button,
  card,
  empty,
  heading,
  joined,
  type Moment,
  muted,
  notice,
  sentence,
  type Tone,
  time,
  timeline,
} from "../view/components.ts";
import { eventLabel, shortened, statusBadge, toneOf } from "../view/deliveries.ts";
import { address, deliveryAddress, link, partnerLink, ruleLink, withParams } from "../view/links.ts";

const SHOWN_MISSES = 3;
const SHOWN_CHANGES = 15;

/** An object's story: each event that came, and what became of it. */
export async function objectPage(context: Context): Promise<Page> {
  const given = required(context, "number");
  const story = await storyOf(context.stack.platform, given, { until: context.param("until") });
  const { events, more, rules } = story;
  const number = events.at(-1)?.objectNumber ?? given;
  // Two customers, or an order and a trip, may share a number.
  const objects = [...Map.groupBy(events, (event) => `${matchKey(event.tradingPartner)} ${event.objectType}`).values()];
  const older = more && events[0] && link(withParams(context.url, { until: events[0].receivedAt }), "Older events");
  const body = html`
    ${heading(number, { above: "What came, and what became of it", below: older && html`These are the newest ${events.length}. ${older}` })}
    ${remedies(story, number)}
    ${
      events.length === 0
        ? html`<div class="card">${empty(nothingCame(story))}</div>`
        : html`<div class="split"><div class="column">${objects.map(objectCard)}</div>${card("Changes to the rules", changesOf(rules))}</div>`
    }`;
  return { title: number, search: given, body };
}

function nothingCame({ historyDays }: Story): string {
  if (historyDays === 0) return "The log has no mail for this number. HISTORY_DAYS is 0, so other events are not kept.";
  return `No event came for this number in the last ${plural(historyDays, "day")}, and the log has no mail for it. Check the number, and then the system that should have sent it.`;
}

function remedies({ events, parked }: Story, object: string): Content {
  const missed = events.filter(({ matchedToday }) => matchedToday.length > 0).length;
  const failed = events
    .flatMap(({ fates }) => fates)
    .filter(({ outcome, delivery }) => outcome !== "repeat" && delivery && hasFailed(delivery)).length;
  return [
    missed > 0 &&
      notice(
        "wary",
        `By today's rules, ${plural(missed, "event is", "events are")} still owed a mail.`,
        button(address("/do/missed", { object }), "Send what was missed…", "primary"),
      ),
    failed > 0 &&
      notice(
        "bad",
        `${plural(failed, "delivery", "deliveries")} failed.`,
        button(address("/do/resend", { object }), "Resend the failures…"),
      ),
    parked.map(({ key, cause }) =>
      notice(
        "bad",
        html`${link(address("/parked/record", { key }), "A parked record")} mentions this number: ${shortened(cause, 300)}`,
      ),
    ),
  ];
}

function objectCard(events: readonly StoryEvent[]): Html {
  const [{ tradingPartner, objectType }] = events as [StoryEvent];
  const title = `${capitalized(objectTypeName(objectType))}, ${plural(events.length, "event")}`;
  return card(
    title,
    timeline(events.map(momentOf)),
    html`<span>${muted("Partner")} ${partnerLink(tradingPartner)}</span>`,
  );
}

function momentOf(story: StoryEvent): Moment {
  const { receivedAt, eventCode, signalingID, occurrence, fates, passedOver, misses, matchedToday, notOwed } = story;
  // Mail to the staff does not answer why the customer got none.
  const isForStaffOnly = fates.every(({ delivery }) => delivery?.partner === "*");
  const { eventDate, place, placeDesc, reason, anomaly, operationType } = occurrence?.event ?? {};
  const said = [
    placeDesc || place,
    eventDate
      ?.replace(/T(\d\d:\d\d)[\d:.]*/, " $1 ")
      .replace("Z", "UTC")
      .trim(),
    reason,
    anomaly,
    `signal ${signalingID}`,
  ];
  const near = misses
    .slice(0, SHOWN_MISSES)
    .map(({ ruleId, why }) => html`<div>Nearly ${ruleLink(ruleId)}: ${shortened(why, 400)}.</div>`);
  const further =
    misses.length > SHOWN_MISSES && html`<small>And ${plural(misses.length - SHOWN_MISSES, "more rule")}.</small>`;
  const unmatched = operationType === "d" ? badge("plain", "Deleted") : badge("wary", "Unmatched");
  const detail = html`<small>${joined(
    said.map((text) => shortened(text ?? "")),
    " · ",
  )}</small>
    ${passedOver && outcome(unmatched, [sentence(passedOver), near, further])}
    ${fates.map(fateOf)}
    ${!passedOver && misses.length > 0 && html`<details class="aside" ${isForStaffOnly && "open"}><summary>${plural(misses.length, "other rule")} nearly matched</summary>${near}${further}</details>`}
    ${matchedToday.map(({ ruleId }) => outcome(badge("wary", "Missed"), html`Today, ${ruleLink(ruleId)} matches it.`))}
    ${notOwed.map(({ ruleId, why }) => outcome(badge("plain", "Not owed"), html`Today, ${ruleLink(ruleId)} matches it, but ${why}.`))}`;
  return { at: receivedAt, tone: toneOfEvent(story), title: eventLabel(eventCode), detail };
}

function toneOfEvent({ fates, passedOver }: StoryEvent): Tone {
  const tones = fates.map(({ outcome }) => (outcome === "repeat" || outcome === "expired" ? "plain" : toneOf(outcome)));
  return (["bad", "wary", "good"] as const).find((tone) => tones.includes(tone)) ?? (passedOver ? "wary" : "plain");
}

const outcome = (label: Html, text: Content): Html => html`<div class="outcome">${label}<div>${text}</div></div>`;

function fateOf(fate: Fate): Html {
  const { ruleId, outcome: status, deliveryId, delivery, repeat = "unchanged" } = fate;
  const rule = ruleLink(ruleId);
  if (status === "repeat") {
    const earlier = delivery
      ? link(deliveryAddress(delivery.id), html`the mail of ${time(delivery.recordedAt)}`)
      : "a mail that the log no longer keeps";
    const why = deliveryId ? html`${REPEAT_REASONS[repeat]} ${earlier}` : "a later REV had taken it back";
    return outcome(badge("plain", "Repeat"), html`By ${rule}, ${why}.`);
  }
  if (status === "expired" || !delivery)
    return outcome(badge("plain", "Expired"), html`The log no longer keeps its delivery by ${rule}.`);
  const { id, subject, recipients, reason, sentAt } = delivery;
  const receipts = resultsOf(delivery).map(
    ({ outcome: word, recipient, at }) => html`<small>${capitalized(word)} at ${recipient}, ${time(at)}</small>`,
  );
  return outcome(
    statusBadge(status),
    html`${link(deliveryAddress(id), subject)}
      <small>By ${rule}${recipients.length > 0 && `, to ${shortened(recipients.join(", "))}`}${sentAt && html`, sent ${time(sentAt)}`}${remarksOn(fate).map((remark) => `, ${remark}`)}</small>
      ${receipts}${reason && html`<small class="finding ${toneOf(status)}">${shortened(reason, 400)}</small>`}`,
  );
}

const VERBS = { added: "came into force", changed: "changed", removed: "went out of force" };

function changesOf({ changes, knownFrom }: RuleChanges): Content {
  if (changes.length === 0) return empty("This partner's rules have not changed lately.");
  const shown = changes.slice(-SHOWN_CHANGES).reverse();
  const cut = [
    shown.length < changes.length && `The last ${shown.length} of ${changes.length}. `,
    knownFrom && html`Changes before ${time(knownFrom)} were not read.`,
  ].filter(Boolean);
  return [timeline(shown.map(changeMoment)), cut.length > 0 && html`<footer>${muted(cut)}</footer>`];
}

function changeMoment({ at, kind, key, action, differences }: RuleChange): Moment {
  const detail = (action === "changed" && kind !== "template" ? differences : []).map(
    ({ attribute, from, to }) =>
      html`<div>${muted(attribute)} ${from ? quote(from) : "none"} → ${to ? quote(to) : "none"}</div>`,
  );
  return {
    at,
    tone: action === "added" ? "plain" : "wary",
    title: `${capitalized(kind)} ${key} ${VERBS[action]}`,
    detail,
  };
}
