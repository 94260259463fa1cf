import type { Platform } from "../../../platform/platform.ts";
import type { Occurrence } from "../../../signals/signal.ts";
import { drafter } from "../../matching/draft.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import { type Match, matcher } from "../../matching/match.ts";
import { Memory } from "../../matching/memory.ts";
import { type Judgement, plans } from "../../matching/plan.ts";
import { type Decision, decide, deliveryIdOf, lastDeliveryIdOf } from "../../matching/repeats.ts";
import type { Partner, Rule } from "../../rules/model.ts";
import type { Change } from "../../rules/significance.ts";
import type { Snapshot } from "../../rules/snapshot.ts";

/** What `export` and `deliver` would do with an event that a rule matches. */
export interface Outcome {
  readonly rule: Rule;
  readonly outcome: "send" | "hold" | "repeat" | "skip" | "fail";
  readonly decision: Decision["why"];
  readonly changes?: readonly Change[];
  readonly recipients: readonly string[];
  /** Why it would fail, be held or be skipped. */
  readonly reason?: string;
  /** The id that it has, or would have, in the log. */
  readonly deliveryId: string;
  /** The last mail of its kind, against which it was judged. */
  readonly lastDeliveryId?: string;
}

/** Takes events through `export`'s own decisions, and remembers what it would have sent in memory alone. */
export class DryRun {
  readonly #snapshot: Snapshot;
  readonly #store?: LastSentStore;
  readonly #unowed: ReadonlyMap<string, string>;
  readonly #memory = new Memory();

  /** With `stack`, it starts from what that stack has sent. `unowed` has, by delivery id, why an event is to get no mail. */
  constructor(snapshot: Snapshot, stack?: Platform, unowed: ReadonlyMap<string, string> = new Map()) {
    this.#unowed = unowed;
    this.#snapshot = snapshot;
    this.#store = stack && new LastSentStore(stack);
  }

  /** For each event of a batch, one outcome for each rule that matches it. */
  async outcomesOf(events: readonly Occurrence[]): Promise<Outcome[][]> {
    const match = matcher(this.#snapshot);
    const draft = drafter(this.#snapshot, Date.now, {});
    const steps: Match[] = [];
    const matches = events.map((occurrence) => {
      const found = occurrence.event.operationType === "d" ? [] : match(occurrence, steps);
      steps.push(...found);
      return found;
    });
    await this.#store?.load(steps, this.#memory);
    const outcomes = new Map<Match, Outcome>();
    // An event that gets no mail must not be remembered as sent, or the next one like it would pass for a repeat.
    for (const one of matches.flat().filter((found) => this.#unowed.has(deliveryIdOf(found)))) {
      const last = this.#memory.lastOf(one);
      const lastDeliveryId = lastDeliveryIdOf(one, last);
      outcomes.set(one, this.#outcomeOf({ match: one, decision: decide(one, last), lastDeliveryId }));
    }
    const open = steps.filter((one) => !outcomes.has(one));
    for (const { judgements } of plans(open, this.#memory, (one) => draft(one, Date.now()))) {
      for (const judgement of judgements) outcomes.set(judgement.match, this.#outcomeOf(judgement));
    }
    return matches.map((ofEvent) => ofEvent.flatMap((one) => outcomes.get(one) ?? []));
  }

  #outcomeOf({ match, decision, delivery, lastDeliveryId }: Judgement<Match>): Outcome {
    const { rule } = match;
    const { send, why, ...changes } = decision;
    const { recipients, partner } = this.#snapshot.route(rule);
    const deliveryId = delivery?.id ?? deliveryIdOf(match);
    const common = { rule, decision: why, ...changes, recipients, deliveryId, lastDeliveryId };
    if (!delivery && send) return { ...common, outcome: "skip", reason: this.#unowed.get(deliveryId) };
    if (!delivery) return { ...common, outcome: "repeat" };
    if (delivery.status === "failed") return { ...common, outcome: "fail", reason: delivery.reason };
    const reason = holdOf(partner);
    return { ...common, outcome: reason ? "hold" : "send", reason };
  }
}

function holdOf({ tradingPartner, paused, digest }: Partner): string | undefined {
  if (paused) return `${tradingPartner} is paused`;
  return digest && `it waits for ${tradingPartner}'s digest`;
}
