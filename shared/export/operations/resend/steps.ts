import type { Delivery, Status } from "../../deliveries/delivery.ts";
import type { Wait } from "../waiting.ts";

type Named = Pick<Delivery, "id" | "tradingPartner" | "objectNumber" | "eventCode" | "ruleId">;

/**
 * What a resend does about one delivery, or one event that has none. `skip` needs no mail, `blocked` needs one and
 * cannot have it, `requeue` finishes an earlier resend, and `none` has nothing to do.
 */
export type Verdict =
  | { readonly action: "resend"; readonly to: readonly string[]; readonly rendered: boolean; readonly copyOf?: string }
  | { readonly action: "skip" | "blocked" | "none" | "requeue"; readonly why: string };

export type ResendStep = Named &
  Verdict & {
    readonly was: Status | "missed";
    /** It will be held, and not sent at once. */
    readonly waitsFor?: Wait;
  };

export interface ResendPlan {
  /** In the order in which each object's mail would leave. */
  readonly steps: readonly ResendStep[];
  /** There were more than one resend takes. */
  readonly more: boolean;
  /** False if `apply` would change nothing, so there is nothing to ask. */
  readonly writes: boolean;
  /** Carries it out, and gives the steps as they turned out. It is safe to plan and apply again after a break. */
  apply(): Promise<readonly ResendStep[]>;
}

export const MAX_PER_RESEND = 10_000;

export function stepOf(named: Named, was: ResendStep["was"], verdict: Verdict): ResendStep {
  const { id, tradingPartner, objectNumber, eventCode, ruleId } = named;
  return { id, tradingPartner, objectNumber, eventCode, ruleId, was, ...verdict };
}

export type ResendCounts = Record<"resent" | "skipped" | "blocked" | "untouched", number>;

export function countsOf(steps: readonly ResendStep[]): ResendCounts {
  const of = (...actions: Verdict["action"][]): number => steps.filter(({ action }) => actions.includes(action)).length;
  return { resent: of("resend", "requeue"), skipped: of("skip"), blocked: of("blocked"), untouched: of("none") };
}
