import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import { digestOf } from "../../../text/digest.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { carrierOf } from "../../../wording/carrier.ts";
import { NO_RECIPIENTS, readdressed } from "../../deliveries/addressee.ts";
import { type Delivery, hasFailed, isWaiting } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { isEstimate } from "../../documents/variables.ts";
import { drafter } from "../../matching/draft.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import type { Match } from "../../matching/match.ts";
import { positionOf } from "../../matching/repeats.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { byPosition } from "../log/search.ts";
import { NOT_SENT } from "./apply.ts";
import { complainersOf } from "./audience.ts";
import { ResendOutbox } from "./outbox.ts";
import { matchToday, rematch } from "./plan.ts";
import { type ResendPlan, type ResendStep, stepOf, type Verdict } from "./steps.ts";

export interface CopyOptions {
  readonly to?: readonly string[];
  readonly render: boolean;
  /** The deliveries were selected and not named, so what is out of date is left out. */
  readonly isBulk: boolean;
}

/**
 * Sends deliveries again as new ones, and leaves the originals as they are. A copy's id follows from its original,
 * its recipients and its template, so the same command run twice sends once.
 */
export async function planCopies(
  platform: Platform,
  originals: readonly Delivery[],
  { to, render, isBulk }: CopyOptions,
): Promise<Omit<ResendPlan, "more">> {
  const customers = new Set(originals.map(({ partner }) => partner));
  if (to && customers.size > 1) {
    throw new UsageError(`--to would give one address the mail of ${customers.size} partners; add --partner`);
  }
  const snapshot = await new SnapshotStore(platform).current();
  const log = new DeliveryLog(platform);
  const draft = drafter(snapshot, platform.now, carrierOf(platform));
  const inOrder = originals.toSorted(byPosition);
  const matches = await mapConcurrently(inOrder, (original) => matchToday(original, { snapshot, log }));
  const memory = await new LastSentStore(platform).load(matches.filter((match) => typeof match !== "string"));

  function whyOutdated(match: Match): string | undefined {
    const { position = "", withdrawn = "" } = memory.lastOf(match) ?? {};
    if (withdrawn > positionOf(match)) return "a later REV has taken it back";
    return isEstimate(match.event) && position > positionOf(match) ? "a later estimate has replaced it" : undefined;
  }

  async function copyOf(original: Delivery, match: Match | string): Promise<{ verdict: Verdict; copy?: Delivery }> {
    const instead = (action: "skip" | "blocked" | "none", why: string): { verdict: Verdict } => ({
      verdict: { action, why },
    });
    if (isWaiting(original.status) && !to) return instead("none", `it is ${original.status}, and will leave by itself`);
    if (typeof match === "string") return instead("blocked", match);
    const rematched = rematch(original, match, snapshot);
    if (!rematched || rematched.problem) {
      return instead("blocked", rematched?.problem ?? `rule ${match.rule.id} no longer matches its event`);
    }
    const outdated = isBulk && whyOutdated(match);
    if (outdated) return instead("skip", outdated);

    const route = snapshot.route(match.rule);
    const spared = complainersOf(original);
    const recipients = (to ?? route.recipients).filter((address) => !spared.includes(address.toLowerCase()));
    if (recipients.length === 0)
      return instead("blocked", spared.length > 0 ? "it was reported as spam" : NO_RECIPIENTS);

    const rendered = render || original.unqueued === true;
    const wording = rendered ? JSON.stringify([route.template, route.subject]) : "";
    let id = digestOf(original.id, "copy", recipients.toSorted().join(), wording);
    let earlier = await log.table.get({ id });
    while (earlier && (hasFailed(earlier) || earlier.status === "skipped")) {
      id = digestOf(id);
      earlier = await log.table.get({ id });
    }
    if (earlier?.status === "queued")
      return { verdict: { action: "requeue", why: `its copy is ${id}` }, copy: earlier };
    if (earlier) return instead("none", `its copy ${id} is ${earlier.status}`);

    const fresh = draft(
      { ...match, rule: { ...match.rule, recipients }, deliveryId: id },
      Date.parse(original.publishedAt),
    );
    if (rendered && fresh.reason) return instead("blocked", fresh.reason);
    const at = fresh.recordedAt;
    const resend = { count: 1, at, was: `a copy of ${original.id}`, spared, earlierMessageIds: [], earlierUpTo: "" };
    const copy: Delivery = {
      ...(rendered ? fresh : { ...withoutOutcome(original), content: await log.contentOf(original) }),
      id,
      recipients,
      recordedAt: at,
      snapshotVersion: snapshot.version,
      resend: { ...resend, copyOf: original.id, snapshotVersion: snapshot.version, redirected: to && true },
    };
    return { verdict: { action: "resend", to: recipients, rendered, copyOf: original.id }, copy };
  }

  const planned = await mapConcurrently(inOrder.entries(), async ([at, original]) => {
    const { verdict, copy } = await copyOf(original, matches[at] ?? "");
    return { step: stepOf(copy ?? original, original.status, verdict), copy };
  });
  const steps: ResendStep[] = planned.map(({ step }) => step);
  const copies = planned.flatMap(({ copy }) => copy ?? []);
  return {
    steps,
    writes: copies.length > 0,
    async apply() {
      await mapConcurrently(planned, async ({ step, copy }) => copy && step.action === "resend" && log.record(copy));
      await new ResendOutbox(platform, snapshot).enqueue(copies.map((copy) => readdressed(copy, snapshot)));
      return steps;
    },
  };
}

/** A copy starts with no past, and with a document of its own. */
const withoutOutcome = ({ contentKey, attempts, feedback, openAttempts, ...delivery }: Delivery): Delivery => ({
  ...delivery,
  ...NOT_SENT,
  status: "queued",
});
