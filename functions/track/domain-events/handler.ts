import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { SQSEvent } from "aws-lambda";
import { emitCounts, type Invocation, lambda, onLambda } from "../../../shared/platform/lambda.ts";
import { settingOf } from "../../../shared/platform/platform.ts";
import { SECOND } from "../../../shared/time/duration.ts";
import { ReleasedTransactions } from "../../../shared/track/changes/released.ts";
import { Staging } from "../../../shared/track/changes/staging.ts";
import { wake, wakeReasonOf, wakeSoon } from "../../../shared/track/changes/wake.ts";
import { TRACK_WARNINGS } from "../../../shared/track/changes/warnings.ts";
import { type Batch, emptyBatch, type Limits } from "./batch.ts";
import { domainEventsFunction, reorderWindow, transactionTimeout } from "./declaration.ts";
import { moveEarlierChunks } from "./earlier-layout.ts";
import { Journal } from "./journal.ts";
import { type Findings, planOf } from "./plan.ts";
import { selectBatch } from "./select.ts";

/** A longer wait is left to the schedule. */
const MAX_SLEEP_MS = 30 * SECOND;

/** How many findings of one kind a batch logs. The metric counts them all. */
const MAX_WARNINGS = 1_000;

export const start = lambda(domainEventsFunction, (platform) => {
  const reader = { staging: new Staging(platform), released: new ReleasedTransactions(platform) };
  const waits = { timeoutMs: settingOf(platform, transactionTimeout), windowMs: settingOf(platform, reorderWindow) };
  const journal = new Journal(platform);

  async function work(event: SQSEvent, invocation: Invocation): Promise<Record<string, number>> {
    const reason = wakeReasonOf(event);
    const flush = reason === "flush";
    const limits: Limits = {
      now: platform.now(),
      maxChangeSets: Number.POSITIVE_INFINITY,
      timeoutMs: flush ? 0 : waits.timeoutMs,
      windowMs: flush || reason === "pause" ? 0 : waits.windowMs,
    };
    const counts = { transactions: 0, domainEvents: 0 };
    let progress = await journal.recover(limits.now);

    async function commit(batch: Batch): Promise<"done" | "too large"> {
      if (batch.drop.length + batch.restage.length === 0 && isDeepStrictEqual(batch.progress, progress)) return "done";
      const planned = await planOf(batch, journal.readRows);
      if (!planned) return "too large";
      const { plan, findings } = planned;
      const incomplete = batch.changeSets.filter(({ timedOut }) => timedOut).map(({ transaction }) => transaction);
      // Before the commit, since whoever finishes the plan after a crash counts nothing.
      report(invocation, { incomplete, ...findings });
      await journal.commit(plan);
      progress = plan.progress;
      counts.transactions += batch.released.length;
      counts.domainEvents += plan.events.length;
      if (plan.restage.length > batch.restage.length) batch.more = true;
      return "done";
    }

    if (reason === "sweep" || !progress.scanned) await commit(await moveEarlierChunks(reader.staging, progress));
    let batch = progress.scanned
      ? await selectBatch(reader, progress, limits)
      : { ...emptyBatch(progress), more: true };
    while ((await commit(batch)) === "too large") {
      batch = await selectBatch(reader, progress, { ...limits, maxChangeSets: Math.ceil(batch.changeSets.length / 4) });
    }
    const waitMs = (batch.dueAt ?? Number.POSITIVE_INFINITY) - platform.now();
    if (batch.more) await wake(platform, reason === "sweep" ? "release" : reason);
    else if (waitMs <= MAX_SLEEP_MS) await sleep(Math.max(waitMs, 0)).then(() => wake(platform, "release"));
    emitCounts(invocation, counts);
    return counts;
  }

  return (event: SQSEvent, invocation) =>
    work(event, invocation).catch(async (error) => {
      await wakeSoon(platform, event);
      throw error;
    });
});

function report(invocation: Invocation, findings: Findings & { incomplete: readonly string[] }): void {
  for (const kind of ["incomplete", "stale", "heldBack", "outdated", "logRestart"] as const) {
    for (const name of findings[kind].slice(0, MAX_WARNINGS)) {
      invocation.logger.warn(TRACK_WARNINGS[kind], kind === "incomplete" ? { transaction: name } : { name });
    }
    // Withheld entities and held-back texts have one cause, and share an alarm.
    if (kind === "heldBack") continue;
    emitCounts(invocation, { [kind]: findings[kind].length + (kind === "stale" ? findings.heldBack.length : 0) });
  }
}

export const handler = onLambda(start);
