import { STORED_FALSE } from "../../signals/earlier-reading.ts";
import { RETRACTION } from "./built-in-events.ts";
import { stateOf } from "./customer.ts";
import { DETAIL_FIELDS, type State, type Step } from "./declarations.ts";
import type { BusinessEvent, Details, Entity, Milestone } from "./entity.ts";
import { isOfOpenOrders } from "./events.ts";
import type { Moment } from "./journey.ts";
import { advance, type Holding, milestoneKey, milestonesOf, type OnFailure } from "./progress.ts";
import { isClosed } from "./statuses.ts";
import { putOnTimeline, strike, tidyTimeline } from "./timeline.ts";

export interface Occasion extends Pick<Step, "formerId"> {
  /** The time of the commit, or of the snapshot. */
  readonly at: string;
  /** A snapshot does not say what happened or when, so it only corrects what was told. */
  readonly snapshot: boolean;
  /** Whether a new milestone needs no event, such as the status with which an order is inserted. */
  readonly isImplied?: (milestone: Holding) => boolean;
}

/**
 * Brings the entity's milestones and timeline into line with what holds in its state, and gives the difference
 * from what its customer was told: new milestones, corrections and retractions.
 */
export function reconcile(entity: Entity, state: State, occasion: Occasion, onFailure: OnFailure): BusinessEvent[] {
  const { at, snapshot, formerId, isImplied } = occasion;
  const failed = new Set<string>();
  const holding = milestonesOf(entity.kind, state, entity.progress, (code, error) => {
    failed.add(code);
    onFailure(code, error);
  });
  const known = new Map(Object.entries(entity.milestones));
  const stillHeld = new Set(holding.map(({ key }) => key));
  const gone = new Map([...known].filter(([key, { eventCode }]) => !stillHeld.has(key) && !failed.has(eventCode)));
  const events: BusinessEvent[] = [];

  /** A row whose key changed, or that was deleted and inserted again, is still the same milestone. */
  function underFormerKey(one: Holding): Milestone | undefined {
    const renamed = milestoneKey(one.code, one.part && one.id && formerId(one.part, one.id));
    const isLike = (old: Milestone): boolean =>
      old.eventCode === one.code && old.eventTripID === one.eventTripID && !isMended(old, one);
    const key = gone.has(renamed) ? renamed : gone.entries().find(([, old]) => isLike(old))?.[0];
    if (key === undefined) return undefined;
    const old = gone.get(key);
    gone.delete(key);
    delete entity.milestones[key];
    entity.timeline = entity.timeline.map((entry) =>
      entry.milestone === key ? { ...entry, milestone: one.key } : entry,
    );
    return old;
  }

  for (const one of holding) {
    const old = known.get(one.key) ?? underFormerKey(one);
    const creationTS = old?.creationTS ?? one.since ?? (snapshot ? "" : at);
    // Erasing a milestone's time is no correction, so the time that the customer was told stays.
    const eventDate = one.eventDate ?? old?.eventDate ?? creationTS;
    const event = { eventCode: one.code, creationTS, ...detailsOf(one), eventDate };
    const mended = old !== undefined && isMended(old, one);
    let untold = old?.untold;
    if (!old || untold === "due") {
      if (snapshot || isImplied?.(one)) untold ??= "found";
      else untold = isClosed(entity.progress.phase) && isOfOpenOrders(entity.kind, one.code) ? "due" : undefined;
      if (!untold) events.push({ ...event, creationTS: at, eventDate: eventDate || at });
    } else if (mended && !untold)
      events.push({ ...event, creationTS: at, eventDate: eventDate || at, operationType: "u" });
    entity.milestones[one.key] = { ...event, untold };
    if (!old || mended || old.eventTripNumber !== one.eventTripNumber)
      putOnTimeline(entity, { ...event, milestone: one.key });
  }

  for (const [key, old] of gone) {
    delete entity.milestones[key];
    strike(entity, key, old, at);
    // What was found in a snapshot has been on the page, and the customer may have heard it from an earlier system.
    if (old.untold === "due" || (old.untold && snapshot)) continue;
    const { eventCode: reason, place, eventTripID, eventTripNumber } = old;
    events.unshift({
      eventCode: RETRACTION,
      creationTS: at,
      eventDate: at,
      reason,
      place,
      eventTripID,
      eventTripNumber,
    });
  }
  return events;
}

function isMended(old: Milestone, { eventDate = old.eventDate, place, reason, anomaly }: Details): boolean {
  const pairs = [
    [eventDate, old.eventDate],
    [place, old.place],
    [reason, old.reason],
    [anomaly, old.anomaly],
  ];
  return pairs.some(([now = "", then = ""]) => now !== then && (now !== "" || then !== STORED_FALSE));
}

function detailsOf(source: Details): Details {
  return Object.fromEntries(
    DETAIL_FIELDS.flatMap((field) => (source[field] === undefined ? [] : [[field, source[field]]])),
  );
}

const AT_REST: Moment = { at: "", snapshot: false, formerId: (_, id) => id, leftTrip: () => undefined };

/**
 * Accepts whatever holds in a stored entity, and tells nobody. Without this, an upgrade or an event that a project
 * adds would mail each order's past with its next change.
 */
export function adopt(entity: Entity, state = stateOf(entity), { snapshot = false } = {}): void {
  if (!state) return;
  // A function that throws here throws again with the entity's next change, and is reported then.
  const ignore = (): void => {};
  entity.progress = advance(entity.kind, entity.progress, state, { ...AT_REST, snapshot }, ignore);
  reconcile(entity, state, { ...AT_REST, snapshot: true }, ignore);
  tidyTimeline(entity);
}
