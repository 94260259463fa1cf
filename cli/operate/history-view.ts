import { type Fate, REPEAT_REASONS, remarksOn } from "../../shared/export/operations/history/fates.ts";
import type { RuleChange } from "../../shared/export/operations/history/rule-changes.ts";
import type { Story, StoryEvent, StoryOptions } from "../../shared/export/operations/history/story.ts";
import { eventName, objectTypeName } from "../../shared/signals/signal.ts";
import { quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { painted, published } from "./log-view.ts";
import { bold, clock, dim, firstOf, safe, wary } from "./terminal.ts";

const SHOWN_MISSES = 5;
const SHOWN_CHANGES = 30;

const line = (label: string, paint: (text: string) => string, text: string): string =>
  `  ${paint(label)}${" ".repeat(Math.max(1, 12 - label.length))}${safe(text)}`;

export function storyLines(story: Story, options: StoryOptions): string[] {
  const { events, more, rules, parked } = story;
  const objects = Map.groupBy(
    events,
    (event) => `${event.tradingPartner} ${objectTypeName(event.objectType)} ${event.objectNumber}`,
  );
  const sections = [
    events.length === 0 ? [nothingCame(story, options)] : [],
    more ? [dim("There are older events; raise --limit, or add --until.")] : [],
    ...[...objects].map(([title, own]) => [bold(safe(title.trim())), ...own.flatMap(eventLines)]),
    parked.length > 0 ? [bold("Unreadable records that mention it")] : [],
    parked.map(({ parkedAt, key, cause }) => `${clock(parkedAt)}  ${safe(key)}\n  ${safe(cause, 300)}`),
    rules.changes.length > 0 ? [bold("Changes to the rules (UTC)"), ...changeLines(story)] : [],
    remedies(story),
  ];
  return sections
    .filter((section) => section.length > 0)
    .flatMap((section, at) => (at > 0 ? ["", ...section] : section));
}

function nothingCame({ objectNumber, historyDays }: Story, { partner, since, until }: StoryOptions): string {
  const what = `${safe(objectNumber)}${partner ? ` of ${safe(partner)}` : ""}`;
  if (historyDays === 0) return `The log has no mail for ${what}. HISTORY_DAYS is 0, so other events are not kept.`;
  const when = since || until ? "in that time" : `in the last ${plural(historyDays, "day")}`;
  return `No event came for ${what} ${when}, and the log has no mail for it. Check the number, and then its producer.`;
}

function eventLines(story: StoryEvent): string[] {
  const { receivedAt, eventCode, signalingID, occurrence, fates, passedOver, misses, matchedToday, notOwed } = story;
  const { eventDate = "", place = "", placeDesc = "", operationType = "" } = occurrence?.event ?? {};
  const name = eventName(eventCode);
  const facts = [name.endsWith(` ${eventCode}`) ? "" : name, eventDate, placeDesc || place].filter(Boolean).join(", ");
  const near = misses.map(({ ruleId, why }) => line("near", dim, `rule ${ruleId}: ${why}`));
  return [
    `${clock(receivedAt)}  ${bold(safe(eventCode))}  ${safe(facts, 200)}  ${dim(`signal ${signalingID}`)}`,
    ...(passedOver ? [line(operationType === "d" ? "deleted" : "unmatched", wary, passedOver)] : []),
    ...fates.map((fate) => line(fate.outcome, fate.outcome === "repeat" ? dim : painted, fateText(fate))),
    ...firstOf(near, SHOWN_MISSES),
    ...matchedToday.map(({ ruleId }) => line("missed", wary, `rule ${ruleId} matches it today`)),
    ...notOwed.map(({ ruleId, why }) => line("not owed", dim, `rule ${ruleId} matches it today, but ${why}`)),
  ];
}

function fateText(fate: Fate): string {
  const { ruleId, outcome, deliveryId, delivery, repeat = "unchanged" } = fate;
  const rule = `rule ${ruleId}`;
  if (outcome === "repeat") {
    const state = delivery ? `, which is ${delivery.status}` : "";
    return deliveryId
      ? `${rule}: ${REPEAT_REASONS[repeat]} ${deliveryId}${state}`
      : `${rule}: a later REV had taken it back`;
  }
  if (!delivery) return `${rule}: the log no longer keeps ${deliveryId}`;
  const { recipients, reason, sentAt } = delivery;
  const to = recipients.length > 0 ? ` to ${recipients.join(", ")}` : "";
  return `${rule}${to}${sentAt ? ` at ${clock(sentAt)}` : ""}, as ${[deliveryId, ...remarksOn(fate)].join(", ")}${reason ? `: ${reason}` : ""}`;
}

function changeLines({ rules: { changes, knownFrom } }: Story): string[] {
  const shown = changes.slice(-SHOWN_CHANGES);
  return [
    ...(knownFrom ? [dim(`Changes before ${clock(knownFrom)} were not read.`)] : []),
    ...(shown.length < changes.length ? [dim(`The last ${shown.length} of ${changes.length}; --json lists all.`)] : []),
    ...shown.map((change) => `${clock(change.at)}  ${safe(changeText(change), 400)}`),
  ];
}

function changeText({ kind, key, action, differences }: RuleChange): string {
  if (action === "removed") return `${kind} ${key} went out of force`;
  if (kind === "template") return `template ${key} changed`;
  const details = differences.map(({ attribute, from = "", to = "" }) =>
    action === "added" ? `${attribute} ${quote(to)}` : `${attribute} ${quote(from)} → ${quote(to)}`,
  );
  return `${kind} ${key} ${action === "added" ? "came into force" : "changed"}: ${details.join(", ")}`;
}

function remedies({ events, objectNumber, parked }: Story): string[] {
  const number = /^[\w./-]+$/.test(objectNumber) ? objectNumber : `'${safe(objectNumber).replaceAll("'", "'\\''")}'`;
  const has = (...outcomes: Fate["outcome"][]): boolean =>
    events.some(({ fates }) => fates.some(({ outcome }) => outcomes.includes(outcome)));
  return [
    events.some(({ matchedToday }) => matchedToday.length > 0) &&
      `To send what was missed: velocity resend --missed --object ${number}`,
    has("failed", "bounced") && `Once the cause is mended: velocity resend --object ${number}`,
    parked.length > 0 && "To see an unreadable record: velocity parked show KEY",
  ].filter((remedy) => remedy !== false);
}

export function storyEntry({ events, rules, ...story }: Story): object {
  const entries = events.map(({ occurrence, fates, ...event }) => ({
    ...event,
    event: occurrence?.event,
    fates: fates.map(({ delivery, ...fate }) => ({ ...fate, delivery: delivery && published(delivery) })),
  }));
  return { ...story, events: entries, ruleChanges: rules.changes, ruleChangesFrom: rules.knownFrom };
}
