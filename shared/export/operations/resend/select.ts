import { type Delivery, hasFailed, type Status } from "../../deliveries/delivery.ts";
import type { DeliveryLog } from "../../deliveries/log.ts";
import { type Selection, searchLog, take } from "../log/search.ts";
import { MAX_PER_RESEND, type ResendStep } from "./steps.ts";

export const FAILURES = ["failed", "bounced"] as const;

export const SENT = ["sent", "delivered"] as const;

export interface Selected {
  readonly deliveries: Delivery[];
  /** There were more than one resend takes. */
  readonly more: boolean;
}

/** With the deliveries of these statuses come those that an interrupted resend marked as queued, and may not have queued. */
export async function selectForResend(
  log: DeliveryLog,
  selection: Selection,
  statuses: readonly Status[],
): Promise<Selected> {
  const find = (status: Selection["status"]): Promise<{ items: { id: string }[]; more: boolean }> =>
    take(searchLog(log, { ...selection, status }, "oldest"), MAX_PER_RESEND);
  const [failed, queued] = [await find(statuses), await find(["queued"])];
  // The indexes may lag, so the status is taken from the items themselves.
  const found = await log.getMany([...failed.items, ...queued.items].map(({ id }) => id));
  const deliveries = found.filter((one) => statuses.includes(one.status) || (one.status === "queued" && one.resend));
  return { deliveries, more: failed.more };
}

export async function stillFailing(log: DeliveryLog, steps: readonly ResendStep[]): Promise<Delivery[]> {
  const resent = steps.filter(({ action }) => action === "resend" || action === "requeue");
  return (await log.getMany(resent.map(({ id }) => id))).filter(hasFailed);
}
