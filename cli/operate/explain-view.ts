import type { Outcome } from "../../shared/export/operations/explain/dry-run.ts";
import type { Explanation, OutcomeTotals } from "../../shared/export/operations/explain/explain.ts";
import type { Balance } from "../../shared/export/operations/explain/impact.ts";
import { DEFAULT_SIGNIFICANT_FIELDS } from "../../shared/export/rules/model.ts";
import { objectTypeName } from "../../shared/signals/signal.ts";
import { quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { painted } from "./log-view.ts";
import type { Placed } from "./signal-source.ts";
import { bad, bold, dim, firstOf, good, safe, table, wary } from "./terminal.ts";

type Explained = Placed & Explanation;

export type Totals = OutcomeTotals & Record<"signals" | "events" | "unreadable", number>;

const SHOWN_MISSES = 5;
const PAINTS = {
  send: good,
  hold: wary,
  repeat: dim,
  skip: dim,
  fail: bad,
  unmatched: dim,
  deleted: dim,
  near: dim,
  miss: dim,
  gains: good,
  loses: bad,
};
const INDENT = " ".repeat(13);

const line = (label: keyof typeof PAINTS, text: string): string => `  ${PAINTS[label](label.padEnd(9))}  ${safe(text)}`;

export function eventLines(
  { signal, event, where, outcomes, misses, passedOver, shifts = [] }: Explained,
  missLabel: "near" | "miss",
): string[] {
  const title = `${signal.tradingPartner} ${objectTypeName(signal.businessObjectType)} ${signal.objectNumber} ${event.eventCode}`;
  const missLines = misses.map(({ ruleId, why }, at) =>
    ruleId === misses[at - 1]?.ruleId ? INDENT + safe(why) : line(missLabel, `rule ${ruleId}: ${why}`),
  );
  return [
    `${bold(safe(title.trim()))}  ${dim(safe(`signal ${signal.signalingID}, ${where}`))}`,
    ...(passedOver ? [line(event.operationType === "d" ? "deleted" : "unmatched", passedOver)] : []),
    ...outcomes.flatMap(outcomeLines),
    ...(missLabel === "miss"
      ? missLines
      : firstOf(missLines, SHOWN_MISSES).map((text, at) => (at < SHOWN_MISSES ? text : INDENT + text))),
    ...shifts.map(({ change, recipient, ruleId }) => line(change, `${recipient}, by rule ${ruleId}`)),
  ];
}

function outcomeLines(outcome: Explained["outcomes"][number]): string[] {
  const { rule, changes = [], logged, deliveryId } = outcome;
  const inLog =
    logged &&
    `the log has it as ${deliveryId}: ${painted(logged.status)}${logged.reason ? `, ${safe(logged.reason)}` : ""}`;
  return [
    line(outcome.outcome, `rule ${rule.id}${verdictOf(outcome)}`),
    ...changes.map(({ path, from, to }) => INDENT + safe(`${path}: ${quote(from)} → ${quote(to)}`)),
    ...(inLog ? [INDENT + inLog] : []),
  ];
}

const WHY_SENT = {
  first: "the first of its kind",
  changed: "changed since the last mail",
  returned: "it had ended or been taken back, and has come again",
};

function verdictOf({ rule, outcome, decision, recipients, reason, deliveryId, lastDeliveryId }: Outcome): string {
  if (outcome === "fail" || outcome === "skip") return `: ${reason}`;
  if (decision === "unchanged") {
    return `: no change in ${(rule.significantFields ?? DEFAULT_SIGNIFICANT_FIELDS).join(", ")} since the last mail`;
  }
  if (decision === "sent before") return ": these values were sent before, and the rule sends each once";
  if (decision === "not newer") {
    return deliveryId === lastDeliveryId
      ? ": this very event has been handled"
      : ": a later event of its kind has been handled";
  }
  const why = WHY_SENT[decision];
  return ` to ${recipients.join(", ")}: ${why}${reason ? `, but ${reason}` : ""}`;
}

export function eventEntry({ signal, event, index, where, outcomes, misses, passedOver, shifts }: Explained): object {
  const { signalingID, tradingPartner, businessObjectType, objectNumber } = signal;
  const matches = outcomes.map(({ rule, ...outcome }) => ({ ruleId: rule.id, ...outcome }));
  const names = {
    signalingID: String(signalingID),
    tradingPartner,
    businessObjectType,
    objectNumber,
    eventCode: event.eventCode,
  };
  return { where, ...names, eventIndex: index, passedOver, matches, misses, shifts };
}

export function totalsLine(totals: Totals): string {
  const { signals, events, send, hold, repeat, skip, fail, unmatched, deleted, unreadable } = totals;
  const parts: [number, string][] = [
    [hold, plural(hold, "held", "held")],
    [repeat, plural(repeat, "repeat")],
    [skip, plural(skip, "skipped", "skipped")],
    [fail, bad(plural(fail, "failure"))],
    [unmatched, plural(unmatched, "unmatched", "unmatched")],
    [deleted, plural(deleted, "delete event")],
    [unreadable, bad(plural(unreadable, "unreadable record"))],
  ];
  const rest = parts.flatMap(([count, text]) => (count > 0 ? [text] : []));
  return `${plural(events, "event")} in ${plural(signals, "signal")}: ${[`${plural(send, "mail")} to send`, ...rest].join(", ")}.`;
}

export function impactLines(balances: readonly Balance[], baseline: string): string[] {
  if (balances.length === 0) return [`Compared with ${baseline}, nobody would gain or lose mail for these signals.`];
  const rows = balances.map(({ partner, recipient, before, after, gained, lost }) => [
    safe(partner),
    safe(recipient),
    String(before),
    String(after),
    gained > 0 ? good(`+${gained}`) : "",
    lost > 0 ? bad(`-${lost}`) : "",
  ]);
  return [
    bold(`Compared with ${baseline}`),
    ...table(["partner", "recipient", "before", "after", "gains", "loses"], rows),
  ];
}
