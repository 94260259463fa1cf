import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import { MINUTE } from "../../../time/duration.ts";
import { carrierOf } from "../../../wording/carrier.ts";
import { ruleFor } from "../../deliveries/addressee.ts";
import { type Delivery, hasFailed, isWaiting } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { occurrenceIn } from "../../deliveries/rejudge.ts";
import { type Suppression, SuppressionList } from "../../mail/suppression.ts";
import { type Draft, drafter } from "../../matching/draft.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import { type Match, matcher, matchOf } from "../../matching/match.ts";
import { deliveryIdOf, type LastSent } from "../../matching/repeats.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { byPosition } from "../log/search.ts";
import { asMailed, audienceOf, isJustResent, SAME_COMMAND_MS } from "./audience.ts";
import { EarlierMail } from "./earlier-mail.ts";
import { whyMoot } from "./moot-estimates.ts";

export interface Sending {
  readonly action: "resend";
  readonly to: readonly string[];
  readonly spared: readonly string[];
  /** The version of the rules under which it was decided. */
  readonly snapshotVersion: number;
  /** Rendered afresh, for a delivery that never reached the queue or on request. */
  readonly draft?: Delivery;
}

/** `skip` closes a failure that needs no mail, `blocked` leaves it open, and `none` has nothing to do. */
type Verdict = Sending | { readonly action: "skip" | "blocked" | "none" | "requeue"; readonly why: string };

export type Step = Verdict & {
  readonly delivery: Delivery;
  /** By key. */
  readonly remembered?: ReadonlyMap<string, LastSent>;
};

interface Sources {
  readonly snapshot: Snapshot;
  readonly log: DeliveryLog;
  readonly lastSent: LastSentStore;
  readonly draft: Draft;
  readonly suppressionList: SuppressionList;
  readonly now: () => number;
  readonly again: boolean;
  readonly render: boolean;
}

/** What a resend would do to each delivery, by message group and in the order of the events. It only reads. */
export async function planResend(
  platform: Platform,
  deliveries: readonly Delivery[],
  { again = false, render = false }: { readonly again?: boolean; readonly render?: boolean } = {},
): Promise<Step[][]> {
  const snapshot = await new SnapshotStore(platform).current();
  const sources = {
    snapshot,
    again,
    render,
    log: new DeliveryLog(platform),
    lastSent: new LastSentStore(platform),
    draft: drafter(snapshot, platform.now, carrierOf(platform)),
    suppressionList: new SuppressionList(platform),
    now: platform.now,
  };
  const groups = Map.groupBy(deliveries.toSorted(byPosition), (delivery) => delivery.lane);
  return mapConcurrently(groups.values(), (group) => planGroup(group, sources), 10);
}

async function planGroup(group: readonly Delivery[], sources: Sources): Promise<Step[]> {
  const { log, lastSent, again } = sources;
  const matches = await mapConcurrently(group, (delivery) => matchToday(delivery, sources));
  const events = matches.filter((match) => typeof match !== "string");
  const earlier = await EarlierMail.load(group, events, log, lastSent);
  const suppression = await sources.suppressionList.lookUp(group.flatMap(asMailed));

  const moot = new Map(await mapConcurrently(events, async (match) => [match, await whyMoot(match, log)] as const));

  function judge(delivery: Delivery, match: Match | string): Verdict {
    if (delivery.status === "queued" && delivery.resend)
      return { action: "requeue", why: "an earlier resend queued it" };
    if (isWaiting(delivery.status))
      return { action: "none", why: `it is ${delivery.status}, and will leave by itself` };
    if (!hasFailed(delivery) && !again) {
      const what = delivery.status === "skipped" ? "it was skipped" : "it has been sent";
      // After a resend this is the same command run twice, which has nothing left to do.
      return { action: delivery.resend ? "none" : "blocked", why: `${what}; add --again to send it even so` };
    }
    if (delivery.resend?.redirected)
      return { action: "skip", why: "it was a copy for another address; give --to again" };
    if (typeof match === "string") return { action: "blocked", why: match };
    // Its signalingID is too low, so the checks below would take it for an outdated event and skip it.
    if (!again && failedOnFallenId(delivery)) return { action: "blocked", why: delivery.reason ?? "" };
    const needless = again ? undefined : (earlier.whyNeedless(delivery, match) ?? moot.get(match));
    return needless ? { action: "skip", why: needless } : sending(delivery, match, suppression, sources);
  }

  return group.map((delivery, at) => {
    const match = matches[at] ?? "";
    const verdict = judge(delivery, match);
    const leaves = verdict.action === "resend" || verdict.action === "requeue";
    const remembered = leaves && typeof match !== "string" ? earlier.leaves(match) : undefined;
    return { ...verdict, delivery, remembered };
  });
}

/** The delivery's event with today's version of its rule, or why that rule cannot have it. */
export async function matchToday(
  delivery: Delivery,
  { snapshot, log }: Pick<Sources, "snapshot" | "log">,
): Promise<Match | string> {
  const rule = ruleFor(delivery, snapshot);
  if (typeof rule === "string") return rule;
  try {
    const content = await log.contentOf(delivery);
    if (!content.whole && rule.condition?.includes("signalingEvent") && failedOnCondition(delivery)) {
      return `rule ${rule.id}'s condition reads the signal's other events, and there were too many to keep; publish it again`;
    }
    const match = matchOf(rule, occurrenceIn(content, delivery.eventIndex));
    return deliveryIdOf(match) === delivery.id ? match : { ...match, deliveryId: delivery.id };
  } catch (error) {
    if ((error as Error).name !== "NoSuchKey") throw error;
    return "its event is no longer in the documents bucket";
  }
}

function sending(delivery: Delivery, match: Match, suppression: Suppression, sources: Sources): Verdict {
  const { snapshot, now, again, render } = sources;
  const rematched = rematch(delivery, match, snapshot);
  if (!rematched)
    return { action: again ? "blocked" : "skip", why: `rule ${match.rule.id} no longer matches its event` };
  if (rematched.problem) return { action: "blocked", why: rematched.problem };
  const draft = delivery.unqueued || render ? sources.draft(rematched, Date.parse(delivery.publishedAt)) : undefined;
  if (draft?.reason) return { action: "blocked", why: draft.reason };

  const audience = audienceOf(delivery, snapshot.route(match.rule).recipients, again, suppression);
  if ("nobody" in audience) return { action: audience.open ? "blocked" : "skip", why: audience.nobody };
  if (again && isJustResent(delivery, audience.to, now())) {
    return { action: "none", why: `it was resent to them within the last ${SAME_COMMAND_MS / MINUTE} minutes` };
  }
  return { action: "resend", draft, snapshotVersion: snapshot.version, ...audience };
}

const failedOnCondition = ({ reason }: Delivery): boolean => reason?.startsWith("the condition") === true;

const failedOnFallenId = ({ reason = "" }: Delivery): boolean => /^its signalingID \S+ is below/.test(reason);

/** Nothing if the rule no longer asks for the event. */
export function rematch(delivery: Delivery, match: Match, snapshot: Snapshot): Match | undefined {
  // The log may have kept only this one of the signal's events. A condition that held over all of them still counts.
  if (match.rule.condition?.includes("signalingEvent") && !failedOnCondition(delivery)) {
    return snapshot.candidates(match).includes(match.rule) ? match : undefined;
  }
  const found = matcher(snapshot)(match).find(({ rule }) => rule === match.rule);
  return found && { ...found, deliveryId: match.deliveryId };
}
