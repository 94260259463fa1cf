import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import { readdressed } from "../../deliveries/addressee.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { stillAsRead } from "../../deliveries/feedback.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { resendOf } from "./audience.ts";
import { ResendOutbox } from "./outbox.ts";
import type { Sending, Step } from "./plan.ts";

const KEPT_REPORTS = 100;

/** Removes what the last sending of a delivery has noted on it. */
export const NOT_SENT = {
  reason: undefined,
  sentAt: undefined,
  messageId: undefined,
  digestId: undefined,
  possibleRepeat: undefined,
  holder: undefined,
  leaseEnd: undefined,
  expiresAt: undefined,
};

/**
 * Carries out a plan, and gives the steps as they turned out. Each delivery of a message group is remembered and then written,
 * and the group is queued last. So after a break at any point, the next plan comes to the same mails in the same order.
 */
export async function applyResend(platform: Platform, groups: readonly (readonly Step[])[]): Promise<Step[]> {
  const log = new DeliveryLog(platform);
  const lastSent = new LastSentStore(platform);
  const snapshot = await new SnapshotStore(platform).current();
  const outbox = new ResendOutbox(platform, snapshot);

  async function write(step: Step): Promise<boolean> {
    if (step.action === "skip") return skip(log, step.delivery, step.why);
    if (step.action !== "resend") return true;
    await lastSent.save(step.remembered ?? new Map());
    return requeue(log, step.delivery, step, platform.now());
  }

  const done = await mapConcurrently(groups, async (group) => {
    const steps: Step[] = [];
    for (const step of group) {
      const { delivery } = step;
      steps.push((await write(step)) ? step : { delivery, action: "none", why: "it changed meanwhile; see its log" });
    }
    // Also those that another resend got to first: its task may come after this one, and a task too many is harmless.
    const leaving = group.filter(({ action }) => action === "resend" || action === "requeue");
    await outbox.enqueue(leaving.map(({ delivery }) => readdressed(delivery, snapshot)));
    return steps;
  });
  return done.flat();
}

async function skip(log: DeliveryLog, delivery: Delivery, why: string): Promise<boolean> {
  const reason = `${why} (it had ${delivery.status}: ${delivery.reason})`;
  return (await log.move(delivery.id, "skipped", { set: { reason }, ...stillAsRead(delivery) })) !== undefined;
}

async function requeue(
  log: DeliveryLog,
  delivery: Delivery,
  { to, spared, draft, snapshotVersion }: Sending,
  now: number,
): Promise<boolean> {
  const { id, recordedAt, attempts, sentAt } = delivery;
  const fresh = {
    recipients: to,
    resend: { ...resendOf(delivery, spared, now), snapshotVersion },
    feedback: delivery.feedback?.slice(-KEPT_REPORTS),
    // An attempt whose outcome is unknown may yet make this mail a repeat, unless a later one is known to have left.
    openAttempts: sentAt ? undefined : delivery.openAttempts,
  };
  if (draft) {
    // The log puts a new draft only in place of an unqueued delivery.
    const asUnqueued = { set: { unqueued: true as const }, ...stillAsRead(delivery) };
    if (!delivery.unqueued && !(await log.move(id, delivery.status, asUnqueued))) return false;
    await log.replace({ ...draft, ...fresh, recordedAt, attempts });
    return true;
  }
  return (await log.move(id, "queued", { set: { ...NOT_SENT, ...fresh }, ...stillAsRead(delivery) })) !== undefined;
}
