import { DAY } from "../../time/duration.ts";
import { CREATION, ESTIMATE, POSITION } from "./built-in-events.ts";
import type { Entity, Milestone, TimelineEntry } from "./entity.ts";
import { byTime, sortableTime } from "./times.ts";

const MAX_ENTRIES = 200;
const MAX_UNDONE = 50;

/** Adds an entry, or replaces that of its milestone. One whose time is not known has no place on a timeline. */
export function putOnTimeline(entity: Entity, event: TimelineEntry): void {
  const { reason: _, ...entry } = event;
  if (!entry.creationTS && !entry.eventDate) return;
  const replaced = entry.milestone ? entity.timeline.findIndex(({ milestone }) => milestone === entry.milestone) : -1;
  if (replaced < 0) entity.timeline.push(entry);
  else entity.timeline[replaced] = entry;
}

/** Strikes a milestone's entry. With a departure go the positions of that trip, since the goods were not there. */
export function strike(entity: Entity, key: string, { reason: _, untold: __, ...entry }: Milestone, at: string): void {
  const isOnItsTrip = ({ eventCode, eventTripID }: TimelineEntry): boolean =>
    eventCode === POSITION && eventTripID !== undefined && eventTripID === entry.eventTripID;
  entity.timeline = entity.timeline.filter((one) => one.milestone !== key && !isOnItsTrip(one));
  if (entry.eventDate)
    entity.undone = [...entity.undone, { ...entry, milestone: key, undoneAt: at }].slice(-MAX_UNDONE);
}

/** Sorts the timeline, keeps the last of each run of positions, and cuts it to its limit. */
export function tidyTimeline(entity: Entity): void {
  const entries = inOrderOfTime(entity.timeline).filter(
    ({ eventCode }, n, all) => eventCode !== POSITION || all[n + 1]?.eventCode !== POSITION,
  );
  const news = entries.filter(({ milestone }, n) => n > 0 && !milestone);
  const dropped = new Set(news.slice(0, Math.max(entries.length - MAX_ENTRIES, 0)));
  entity.timeline = entries.filter((entry) => !dropped.has(entry));
  entity.timeline.splice(1, entity.timeline.length - MAX_ENTRIES);
}

/**
 * The creation comes first. An entry with a time of its own goes by that. One that has only its commit's time follows
 * all that were committed before it, so a clock that runs ahead cannot put a departure after the delivery.
 */
export function inOrderOfTime(entries: readonly TimelineEntry[]): TimelineEntry[] {
  const committed = entries.toSorted((a, b) => byTime(a.creationTS, b.creationTS));
  let latest = Number.MIN_SAFE_INTEGER;
  const timed = committed.map((entry) => {
    if (entry.eventCode === CREATION) return { entry, time: Number.MIN_SAFE_INTEGER };
    const time = ownTimeOf(entry) ?? Math.max(latest, Date.parse(entry.creationTS));
    latest = Math.max(latest, time);
    return { entry, time };
  });
  return timed.sort((a, b) => a.time - b.time).map(({ entry }) => entry);
}

function ownTimeOf({ eventCode, eventDate, creationTS }: TimelineEntry): number | undefined {
  if (eventCode === ESTIMATE || !eventDate || eventDate === creationTS) return undefined;
  const time = sortableTime(eventDate);
  // A date alone goes at the end of its day, or where it was keyed in if that was earlier.
  return eventDate.includes("T") ? time : Math.min(time + DAY - 1, Date.parse(creationTS) || Infinity);
}
