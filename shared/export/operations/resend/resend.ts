import type { Platform } from "../../../platform/platform.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { type Delivery, hasFailed } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { logEntry } from "../log/entry.ts";
import type { Selection } from "../log/search.ts";
import { waitOf } from "../waiting.ts";
import { applyResend } from "./apply.ts";
import { planCopies } from "./copies.ts";
import { planMissed } from "./missed.ts";
import { planResend, type Step } from "./plan.ts";
import { FAILURES, SENT, type Selected, selectForResend } from "./select.ts";
import { type ResendPlan, type ResendStep, stepOf } from "./steps.ts";

export interface ResendRequest extends Selection {
  /** One delivery or digest, in place of a selection. */
  readonly id?: string;
  /** In place of deliveries: the kept events that today's rules would send, and that have had no mail. */
  readonly missed?: boolean;
  /** Also what was sent. */
  readonly again?: boolean;
  /** With today's template and subject, in place of the stored ones. */
  readonly render?: boolean;
  /** In place of today's recipients. */
  readonly to?: readonly string[];
}

/** Works out any kind of resend. It only reads. */
export async function resendPlan(platform: Platform, request: ResendRequest): Promise<ResendPlan> {
  const plan = await planOf(platform, request);
  const snapshot = plan.steps.length > 0 ? await new SnapshotStore(platform).latest() : undefined;
  const withWaits = (steps: readonly ResendStep[]): ResendStep[] =>
    steps.map((step) => (step.action === "resend" ? { ...step, waitsFor: waitOf(snapshot, step.ruleId) } : step));
  return { ...plan, steps: withWaits(plan.steps), apply: async () => withWaits(await plan.apply()) };
}

async function planOf(platform: Platform, request: ResendRequest): Promise<ResendPlan> {
  const { id, missed, again = false, render = false, to } = request;
  if (missed) return planMissed(platform, request);
  const { deliveries, more } = await select(new DeliveryLog(platform), request);
  if (deliveries.length === 0) return { steps: [], more, writes: false, apply: async () => [] };

  // What has reached somebody stays in the log as it went, so anything new about it is a copy with an id of its own.
  const copies = to !== undefined || (again && (render || id === undefined));
  if (copies) return { ...(await planCopies(platform, deliveries, { to, render, isBulk: id === undefined })), more };
  const groups = await planResend(platform, deliveries, { again, render });
  return {
    steps: groups.flat().map(published),
    more,
    writes: groups.flat().some(({ action }) => action !== "blocked" && action !== "none"),
    apply: async () => (await applyResend(platform, groups)).map(published),
  };
}

async function select(log: DeliveryLog, request: ResendRequest): Promise<Selected> {
  const { id, again, to, status, since, object } = request;
  if (id !== undefined) return { deliveries: (await logEntry(log, id)).deliveries, more: false };
  if (!again && status?.some((one) => !hasFailed({ status: one }))) {
    throw new UsageError("to send again what was sent, add --again");
  }
  if (again && !since && !object) throw new UsageError("--again would send all that the log keeps; add --since");
  const selected = await selectForResend(log, request, status ?? (again ? SENT : FAILURES));
  // A copy is not copied, or each run of one command would add another.
  const isOriginal = ({ resend }: Delivery): boolean => resend?.copyOf === undefined;
  return again || to ? { ...selected, deliveries: selected.deliveries.filter(isOriginal) } : selected;
}

function published(step: Step): ResendStep {
  const { delivery } = step;
  if (step.action !== "resend") return stepOf(delivery, delivery.status, { action: step.action, why: step.why });
  return stepOf(delivery, delivery.status, { action: "resend", to: step.to, rendered: step.draft !== undefined });
}
