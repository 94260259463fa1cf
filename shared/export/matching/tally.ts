import type { Logger } from "@aws-lambda-powertools/logger";
import type { Occurrence, Signal } from "../../signals/signal.ts";
import { FAILED_LOG_MESSAGE } from "../deliveries/delivery.ts";
import type { Intake } from "./intake.ts";
import type { Match } from "./match.ts";
import type { Plan } from "./plan.ts";

/** `duplicates` (the repeats), `queued` and `failed` count an event once for each rule that it matches. */
export type ExportCounts = Record<
  "signals" | "tombstones" | "emptySignals" | "events" | "deleted" | "unmatched" | "duplicates" | "queued" | "failed",
  number
>;

/** At the log level DEBUG, each event that is passed over gets a line with this message. */
export const PASSED_OVER_LOG_MESSAGE = "event passed over";

/** At that level too, each batch gets a line with the `names` of the details that its signals had. */
export const DETAILS_LOG_MESSAGE = "details read";

export const explainsEachEvent = (logger: Logger): boolean => logger.getLevelName() === "DEBUG";

/** Accounts for every event of a batch. */
export class Tally {
  readonly snapshotVersion: number;
  readonly counts: ExportCounts;
  readonly #logger: Logger;
  readonly #explains: boolean;

  constructor(snapshotVersion: number, { received, tombstones, ignored, skimmed }: Intake, logger: Logger) {
    this.snapshotVersion = snapshotVersion;
    this.#logger = logger;
    this.#explains = explainsEachEvent(logger);
    this.counts = {
      signals: received.length + skimmed.signals,
      tombstones,
      emptySignals: ignored + received.filter(({ signal }) => signal.signalingEvent.length === 0).length,
      events: received.reduce((sum, { signal }) => sum + signal.signalingEvent.length, skimmed.events),
      deleted: 0,
      unmatched: skimmed.events,
      duplicates: 0,
      queued: 0,
      failed: 0,
    };
    if (!this.#explains) return;
    const names = new Set(received.flatMap(({ signal }) => Object.keys(signal.details)));
    logger.debug(DETAILS_LOG_MESSAGE, { names: [...names] });
  }

  /** A signal that was parked and that no rule took is counted with the parked records alone. */
  leaveOut({ signalingEvent }: Signal): void {
    this.counts.signals--;
    this.counts.events -= signalingEvent.length;
  }

  passedOver(occurrence: Occurrence, why: "deleted" | "unmatched"): void {
    this.counts[why]++;
    this.#explain(occurrence, why);
  }

  written({ judgements }: Plan<Match>): void {
    for (const { match, decision, delivery } of judgements) {
      const ruleId = match.rule.id;
      this.counts[delivery ? (delivery.status === "queued" ? "queued" : "failed") : "duplicates"]++;
      if (!delivery) this.#explain(match, decision.why, ruleId);
      else if (delivery.status === "failed") this.#logger.warn(FAILED_LOG_MESSAGE, { deliveryId: delivery.id, ruleId });
    }
  }

  #explain({ signal, event }: Occurrence, why: string, ruleId?: string): void {
    if (!this.#explains) return;
    const { tradingPartner, objectNumber, signalingID } = signal;
    const names = { tradingPartner, objectNumber, signalingID: String(signalingID), eventCode: event.eventCode };
    this.#logger.debug(PASSED_OVER_LOG_MESSAGE, { why, ruleId, ...names });
  }
}
