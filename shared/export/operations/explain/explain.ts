import type { Platform } from "../../../platform/platform.ts";
import type { Occurrence } from "../../../signals/signal.ts";
import { UsageError } from "../../../text/usage-error.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { deliveriesById } from "../log/entry.ts";
import type { Proposal } from "../rules/proposal.ts";
import { DryRun, type Outcome } from "./dry-run.ts";
import { Impact, type Shift } from "./impact.ts";
import { type Miss, NearMisses } from "./near-misses.ts";

export interface ExplainRequest {
  readonly snapshot: Snapshot;
  /** Tells of the rules whose mistakes keep them out of the snapshot. */
  readonly proposal: Proposal;
  /** Other rules to compare with. */
  readonly baseline?: Snapshot;
  /** The stack whose sent mail decides what is a repeat. Without it, nothing has been sent yet. */
  readonly stack?: Platform;
  /** For kept events: why `resend --missed` would leave one out, by delivery id. */
  readonly unowed?: ReadonlyMap<string, string>;
  readonly ruleId?: string;
  /** Only count, and spare the work of saying why. */
  readonly totalsOnly?: boolean;
}

export interface Explanation {
  readonly outcomes: readonly (Outcome & { readonly logged?: Pick<Delivery, "status" | "reason"> })[];
  readonly misses: readonly Miss[];
  /** Why no rule can match. */
  readonly passedOver?: string;
  readonly shifts?: readonly Shift[];
}

export type OutcomeTotals = Record<Outcome["outcome"] | "unmatched" | "deleted", number>;

/** Tells what would become of each event, and why. Events are given a batch at a time, in their order. */
export class Explainer {
  readonly impact = new Impact();
  readonly totals: OutcomeTotals = { send: 0, hold: 0, repeat: 0, skip: 0, fail: 0, unmatched: 0, deleted: 0 };
  readonly #request: ExplainRequest;
  readonly #proposed: DryRun;
  readonly #baseline?: DryRun;
  readonly #misses: NearMisses;

  constructor(request: ExplainRequest) {
    const { snapshot, proposal, baseline, stack, unowed, ruleId } = request;
    this.#request = request;
    this.#proposed = new DryRun(snapshot, stack, unowed);
    this.#baseline = baseline && new DryRun(baseline);
    this.#misses = new NearMisses(snapshot, proposal);
    if (ruleId && !this.#misses.has(ruleId)) throw new UsageError(`there is no rule ${ruleId}`);
  }

  async explain<E extends Occurrence>(events: readonly E[]): Promise<(E & Explanation)[]> {
    const { stack, ruleId, totalsOnly } = this.#request;
    const [after, before] = [await this.#proposed.outcomesOf(events), await this.#baseline?.outcomesOf(events)];
    const ids = after.flat().map(({ deliveryId }) => deliveryId);
    const logged = stack && !totalsOnly ? await deliveriesById(new DeliveryLog(stack), ids) : undefined;
    const chosen = (outcomes: readonly Outcome[] = []): Outcome[] =>
      outcomes.filter(({ rule }) => !ruleId || rule.id === ruleId);

    return events.flatMap((occurrence, at) => {
      const outcomes = chosen(after[at]).map((outcome) => {
        const found = logged?.get(outcome.deliveryId);
        // Another customer's object with the same number may have this id.
        const delivery = found?.tradingPartner === occurrence.signal.tradingPartner ? found : undefined;
        return { ...outcome, logged: delivery && { status: delivery.status, reason: delivery.reason } };
      });
      const shifts = before && this.impact.add(chosen(before[at]), outcomes);
      for (const { outcome } of outcomes) this.totals[outcome]++;
      if (outcomes.length === 0) this.totals[occurrence.event.operationType === "d" ? "deleted" : "unmatched"]++;
      return totalsOnly
        ? []
        : [{ ...occurrence, outcomes, shifts, ...whyNot(occurrence, outcomes, this.#misses, ruleId) }];
    });
  }
}

/** Why no rule matched an event, or why those that nearly did did not. With `only`, all that this rule fails on. */
export function whyNot(
  occurrence: Occurrence,
  outcomes: readonly Pick<Outcome, "rule">[],
  rules: NearMisses,
  only?: string,
): Pick<Explanation, "misses" | "passedOver"> {
  if (occurrence.event.operationType === "d")
    return { misses: [], passedOver: "it is a delete event, and those are never sent" };
  if (only) return { misses: outcomes.length > 0 ? [] : rules.of(only, occurrence) };
  const misses = rules.near(
    occurrence,
    outcomes.map(({ rule }) => rule),
  );
  if (outcomes.length > 0) return { misses };
  const { tradingPartner } = occurrence.signal;
  if (!tradingPartner) return { misses, passedOver: "the signal has no tradingPartner, so no rule can match" };
  return { misses, passedOver: rules.serves(tradingPartner) ? "no rule matches" : `${tradingPartner} has no rules` };
}
