import type { Platform } from "../../../platform/platform.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { carrierOf } from "../../../wording/carrier.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { History } from "../../history/store.ts";
import { drafter } from "../../matching/draft.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import { recordMatches } from "../../matching/record.ts";
import { deliveryIdOf } from "../../matching/repeats.ts";
import { ANY } from "../../rules/model.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { type KeptPages, keptPages } from "../history/kept-signals.ts";
import type { Selection } from "../log/search.ts";
import { knownPartner, partnersIn } from "../partner-name.ts";
import { overtakenBy } from "./later-mail.ts";
import type { Candidate } from "./missed-candidates.ts";
import { findUnowed, judge } from "./missed-unowed.ts";
import { ResendOutbox } from "./outbox.ts";
import { MAX_PER_RESEND, type ResendPlan, type ResendStep, stepOf } from "./steps.ts";

/** Judges the kept events by today's rules, as `export` would, and plans a mail for each that is owed one. */
export async function planMissed(platform: Platform, selection: Selection): Promise<ResendPlan> {
  const history = new History(platform);
  if (history.days === 0) throw new UsageError("HISTORY_DAYS is 0, so no events are kept; publish them again");
  const snapshot = await new SnapshotStore(platform).latest();
  if (!snapshot) throw new UsageError("no rules are in force yet");
  const { object, partner, rule: ruleId, since } = selection;
  const rule = ruleId === undefined ? undefined : snapshot.rule(ruleId);
  if (ruleId !== undefined && !rule?.active) throw new UsageError(`no rule ${ruleId} is in force`);
  const whose = partner ? knownPartner(partner, partnersIn(snapshot)) : rule?.tradingPartner;
  const pages = keptPages(history, { object, partner: object || whose === ANY ? undefined : whose, since });
  return planMissedAmong(platform, snapshot, pages, selection);
}

/** The same, for a caller that has read the rules and the events already. */
export async function planMissedAmong(
  platform: Platform,
  snapshot: Snapshot,
  pages: KeptPages,
  selection: Selection = {},
): Promise<ResendPlan> {
  const { selected, doubtful, unowed } = await findUnowed(platform, snapshot, pages, selection);
  const open = selected.filter((match) => !unowed.has(match));
  const all = await judge(platform, snapshot, open);
  const cut = all.filter(({ delivery }) => delivery)[MAX_PER_RESEND];
  const judgements = cut ? all.slice(0, all.indexOf(cut)) : all;

  const steps = new Map<Candidate, ResendStep>();
  for (const match of doubtful) {
    const why = unowed.get(match);
    if (why) steps.set(match, skipped(match, why));
  }
  const overtaken = new Map<Candidate, string | undefined>();
  const seen = new Set<string>();
  for (const { match, decision, delivery, lastDeliveryId } of judgements) {
    const isAgain = seen.has(deliveryIdOf(match));
    seen.add(deliveryIdOf(match));
    if (delivery) steps.set(match, stepFor(delivery));
    else if (decision.why === "not newer" && !match.wasJudged && !isAgain) overtaken.set(match, lastDeliveryId);
  }
  const log = new DeliveryLog(platform);
  const ids = [...overtaken.values()].filter((id) => id !== undefined);
  const reasons = new Map((await log.getMany(ids)).map((later) => [later.id, overtakenBy(later, "event")]));
  for (const [match, id] of overtaken) {
    steps.set(match, skipped(match, reasons.get(id ?? "") ?? "a later event has come since"));
  }
  const inOrder = selected.flatMap((match) => steps.get(match) ?? []);
  return {
    steps: inOrder,
    more: cut !== undefined,
    // An event that is blocked is logged as failed, and one that is skipped leaves no trace.
    writes: judgements.some(({ delivery }) => delivery),
    async apply() {
      const taken = cut ? open.slice(0, open.indexOf(cut.match)) : open;
      await recordMatches(taken, drafter(snapshot, platform.now, carrierOf(platform)), {
        log,
        lastSent: new LastSentStore(platform),
        outbox: new ResendOutbox(platform, snapshot),
      });
      return inOrder;
    },
  };
}

function stepFor(delivery: Delivery): ResendStep {
  const { reason, recipients: to } = delivery;
  return stepOf(
    delivery,
    "missed",
    reason ? { action: "blocked", why: reason } : { action: "resend", to, rendered: true },
  );
}

function skipped(match: Candidate, why: string): ResendStep {
  const named = { ...match.signal, id: deliveryIdOf(match), eventCode: match.event.eventCode, ruleId: match.rule.id };
  return stepOf(named, "missed", { action: "skip", why });
}
