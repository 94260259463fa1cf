import type { Platform } from "../../../platform/platform.ts";
import { textKey } from "../../../signals/signal.ts";
import { DAY } from "../../../time/duration.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { History, type Kept, type Period } from "../../history/store.ts";
import { type Match, matcher } from "../../matching/match.ts";
import { deliveryIdOf } from "../../matching/repeats.ts";
import { EMPTY_RULE_SET } from "../../rules/model.ts";
import { Snapshot } from "../../rules/snapshot.ts";
import { SnapshotStore, type StoredVersion } from "../../rules/snapshot-store.ts";
import { whyNot } from "../explain/explain.ts";
import { type Miss, NearMisses } from "../explain/near-misses.ts";
import { deliveriesById } from "../log/entry.ts";
import { searchLog, take } from "../log/search.ts";
import { type ParkedMention, parkedMentioning } from "../parked/records.ts";
import { planMissedAmong } from "../resend/missed.ts";
import type { ResendPlan } from "../resend/steps.ts";
import { type Proposal, propose, storedRulesOf } from "../rules/proposal.ts";
import { waitOf } from "../waiting.ts";
import { type EventFates, eventsOf, type Fate } from "./fates.ts";
import { type RuleChanges, ruleChanges } from "./rule-changes.ts";

export interface StoryEvent extends EventFates {
  /** Why no rule matched. */
  readonly passedOver?: string;
  /** The rules that nearly matched, as they stood then. */
  readonly misses: readonly Miss[];
  /** The rules that match it today and owe a mail for it, which `resend --missed` would send. */
  readonly matchedToday: readonly { readonly ruleId: string; readonly partner: string }[];
  /** The rules that match it today and owe none, such as for an estimate that was replaced. */
  readonly notOwed: readonly { readonly ruleId: string; readonly why: string }[];
}

export interface Story {
  readonly objectNumber: string;
  /** With 0, the history is off, and only the log has been read. */
  readonly historyDays: number;
  /** Oldest first. They may be of several partners, and of several objects that share the number. */
  readonly events: readonly StoryEvent[];
  /** There are older events than these. */
  readonly more: boolean;
  readonly rules: RuleChanges;
  /** Records that could not be read, and have the number in them. */
  readonly parked: readonly ParkedMention[];
}

export interface StoryOptions extends Period {
  /** Only this partner's object. */
  readonly partner?: string;
  /** At most this many events, the newest. */
  readonly limit?: number;
}

export const STORY_EVENTS = 200;
const MAX_DELIVERIES = 10_000;

interface Sources {
  readonly platform: Platform;
  readonly snapshots: SnapshotStore;
  readonly versions: readonly StoredVersion[];
  /** The object's signals that `resend --missed` can still send. */
  readonly sendable: readonly Kept[];
}

/** Each event that came for an object's number, and what became of it. */
export async function storyOf(platform: Platform, objectNumber: string, options: StoryOptions = {}): Promise<Story> {
  const { partner, limit = STORY_EVENTS, since, until } = options;
  const [history, log, snapshots] = [new History(platform), new DeliveryLog(platform), new SnapshotStore(platform)];
  const isWanted = ({ tradingPartner }: EventFates): boolean =>
    !partner || textKey(tradingPartner) === textKey(partner);

  const kept = await history.ofObject(objectNumber);
  const listed = await take(searchLog(log, { object: objectNumber }, "newest"), MAX_DELIVERIES);
  // The index may lag, so what the history names is asked for as well.
  const named = kept.flatMap(({ matches }) =>
    matches.flatMap(({ deliveryId, repeatOf }) => [deliveryId, repeatOf ?? []].flat()),
  );
  const deliveries = await deliveriesById(log, [...listed.items.map(({ id }) => id), ...named]);
  const all = eventsOf(kept, deliveries).filter(
    (event) => isWanted(event) && event.receivedAt >= (since ?? "0") && event.receivedAt <= (until ?? "9"),
  );
  const versions = await snapshots.versions();
  const sendable = history.days > 0 ? kept : [];
  const events = await withReasons(all.slice(-limit), { platform, snapshots, versions, sendable });

  const partners = [...new Set([partner ?? [], events.map(({ tradingPartner }) => tradingPartner)].flat())];
  const ruleIds = events.flatMap(({ fates, misses, matchedToday, notOwed }) =>
    [...fates, ...misses, ...matchedToday, ...notOwed].map(({ ruleId }) => ruleId),
  );
  const firstAt = Math.min(platform.now(), ...events.map(({ receivedAt }) => Date.parse(receivedAt)));
  // An edit that explains an event may be from some days before it.
  const changedSince = new Date(firstAt - Math.max(history.days, 1) * DAY).toISOString();
  const subjects = { partners, ruleIds };
  return {
    objectNumber,
    historyDays: history.days,
    events,
    more: all.length > limit || listed.more,
    rules: partners.length > 0 ? await ruleChanges(snapshots, versions, subjects, changedSince) : { changes: [] },
    parked: await parkedMentioning(platform, "export/", objectNumber),
  };
}

/** Adds why the rules of its time did not match each event, and which of today's would. */
async function withReasons(
  events: readonly EventFates[],
  { platform, snapshots, versions, sendable }: Sources,
): Promise<StoryEvent[]> {
  const today = (await snapshots.latest()) ?? new Snapshot(0, EMPTY_RULE_SET);
  const matchToday = matcher(today);
  const explained = new Map<EventFates, StoryEvent>();
  const withWait = (fate: Fate): Fate =>
    fate.outcome === "held" ? { ...fate, waitsFor: waitOf(today, fate.ruleId) } : fate;
  let proposal: Proposal | undefined;
  let missed: ResendPlan | undefined;

  for (const [version, ofVersion] of Map.groupBy(events, ({ snapshotVersion }) => snapshotVersion)) {
    const stored = ofVersion.some(({ occurrence }) => occurrence)
      ? versions.find((one) => one.version === version)
      : undefined;
    const then = version === today.version ? today : stored && (await snapshots.load(stored));
    // A mistake keeps a rule out of every snapshot, so only the tables can tell of it.
    if (then) proposal ??= await propose(await storedRulesOf(platform), {});
    const nearMisses = then && proposal && new NearMisses(then, proposal);
    for (const event of ofVersion) {
      const { occurrence, fates } = event;
      const served = new Set(fates.map(({ ruleId }) => ruleId));
      const matched = [...served].flatMap((id) => then?.rule(id) ?? []).map((rule) => ({ rule }));
      const isDelete = occurrence?.event.operationType === "d";
      const unserved = (occurrence && !isDelete ? matchToday(occurrence) : []).filter(
        ({ rule }) => !served.has(rule.id),
      );
      if (unserved.length > 0) missed ??= await planMissedAmong(platform, today, [sendable]);
      const why = occurrence && nearMisses ? whyNot(occurrence, matched, nearMisses) : { misses: [] };
      const passedOver = fates.length > 0 ? undefined : (why.passedOver ?? "no rule matches");
      explained.set(event, {
        ...event,
        fates: fates.map(withWait),
        misses: why.misses,
        passedOver,
        ...owed(unserved, missed),
      });
    }
  }
  return events.flatMap((event) => explained.get(event) ?? []);
}

function owed(matches: readonly Match[], missed?: ResendPlan): Pick<StoryEvent, "matchedToday" | "notOwed"> {
  const judged = matches.map((match) => {
    const step = missed?.steps.find(({ id }) => id === deliveryIdOf(match));
    const why = step ? (step.action === "skip" ? step.why : undefined) : "it says nothing new";
    return { ruleId: match.rule.id, partner: match.rule.tradingPartner, why };
  });
  return {
    matchedToday: judged.flatMap(({ ruleId, partner, why }) => (why === undefined ? { ruleId, partner } : [])),
    notOwed: judged.flatMap(({ ruleId, why }) => (why === undefined ? [] : { ruleId, why })),
  };
}
