import { matchKey } from "../../signals/signal.ts";
import type { Row, Value } from "../tms/model.ts";
import type { Phase, State, Step } from "./declarations.ts";
import { optionalText, type Stretch, textOf } from "./entity.ts";
import { declaredPhase, isClosed } from "./statuses.ts";
import { byTime } from "./times.ts";

/** The occasion on which an entity's progress is worked out. */
export interface Moment extends Pick<Step, "formerId"> {
  /** The time of the commit. It is empty for a snapshot or a stored entity, which do not say when things happened. */
  readonly at: string;
  readonly snapshot: boolean;
  /** The last state of a trip that the goods left in this commit, if the commit changed it too. */
  leftTrip(id: string): Row | undefined;
}

export interface Circumstances extends Moment {
  readonly phase?: Phase;
  readonly closedAt?: string;
  /** The TMS records a departure only in the order's own status. */
  readonly departsByStatus: boolean;
  /** Whether the status history has seen the goods on their way since this time. */
  wasScannedSince(time: string): boolean;
}

export const isSamePlace = (a: Value | undefined, b: Value | undefined): boolean =>
  matchKey(textOf(a)) === matchKey(textOf(b));

export const hasLeft = ({ leftAt }: Stretch): boolean => leftAt !== undefined;

/** An order's stretches in the sequence of travel: those that its goods are booked on, and those that they have finished. */
export function nextJourney(previous: readonly Stretch[], state: State, now: Circumstances): Stretch[] {
  const { at, snapshot, phase, closedAt, formerId } = now;
  // Where the vehicle goes after the order closed is not the order's journey. A late row from before then still counts.
  const isOver = closedAt !== undefined && !snapshot && (at === "" || byTime(at, closedAt) > 0);

  function moved(stretch: Stretch, was: Stretch | undefined, tripPhase: Phase | undefined): Stretch {
    const stays = tripPhase === undefined || (isOver && (was?.leftAt === undefined || phase !== "cancelled"));
    const arrived = stays ? was?.arrived : tripPhase === "arrived";
    const leftAt = stays ? was?.leftAt : arrived || tripPhase === "departed" ? (was?.leftAt ?? at) : undefined;
    // A trip that is used again has a new time of departure, which is no correction of this one.
    const isLaterRun = isOver && byTime(stretch.departedAt ?? "", closedAt ?? "") > 0;
    return {
      ...stretch,
      departedAt: (isLaterRun ? undefined : stretch.departedAt) ?? was?.departedAt,
      leftAt,
      arrived,
    };
  }

  if (now.departsByStatus) {
    const stretch = { departedAt: optionalText(state.root.departedAt) };
    return [moved(stretch, previous[0], isClosed(phase) ? undefined : phase === "inTransit" ? "departed" : "planned")];
  }

  const continued = new Set<Stretch>();
  const booked = bookingsOf(state).map(({ leg, trip }): Stretch => {
    const onTrip = previous.filter(({ tripId }) => trip && tripId === formerId("trips", trip.id));
    const origin = optionalText(leg?.origin);
    for (const one of previous) {
      const isSameLeg = leg !== undefined && one.legId === formerId("legs", leg.id);
      const isRebooked = isSameLeg && (onTrip.includes(one) || (trip !== undefined && !isClosed(phase)));
      if (isRebooked || (onTrip.includes(one) && (!one.legId || one.origin === origin))) continued.add(one);
    }
    const ends = { legId: leg?.id, origin, destination: optionalText(leg?.destination) };
    if (!trip) return ends;
    const ofTrip = {
      tripId: trip.id,
      tripNumber: optionalText(trip.number),
      departedAt: optionalText(trip.departedAt),
    };
    return moved({ ...ends, ...ofTrip }, onTrip.at(-1), declaredPhase("trip", trip));
  });

  const unloaded = previous.flatMap((stretch): Stretch | [] => {
    if (continued.has(stretch)) return [];
    const trip = now.leftTrip(stretch.tripId ?? "");
    const departedAt = optionalText(trip?.departedAt) ?? stretch.departedAt;
    const last = trip ? moved({ ...stretch, departedAt }, stretch, declaredPhase("trip", trip)) : stretch;
    const wasOffBeforeItLeft = !stretch.unloaded && at !== "" && byTime(at, stretch.leftAt ?? "") < 0;
    if (!hasLeft(last) || wasOffBeforeItLeft) return [];
    // At a hub, goods often move on before their trip is marked as arrived.
    const movedOn = booked.some(({ origin }) => origin !== undefined && isSamePlace(origin, last.destination));
    if (last.arrived || movedOn || snapshot || now.wasScannedSince(last.departedAt ?? last.leftAt ?? ""))
      return { ...last, arrived: true, unloaded: true };
    // Otherwise they were never on board, or else a closed order is being tidied up.
    return isClosed(phase) ? { ...last, unloaded: true } : [];
  });
  const ahead = booked.filter(({ legId }) => !legId || !unloaded.some((past) => past.legId === legId));
  return inTravelSequence([...unloaded, ...ahead], state.root.origin);
}

function bookingsOf({ rows }: State): { leg?: Row; trip?: Row }[] {
  const [legs, trips] = [rows("legs"), rows("trips")];
  return [
    ...legs.map((leg) => ({ leg, trip: trips.find(({ id }) => id === leg.tripId) })),
    ...trips.filter(({ id }) => !legs.some(({ tripId }) => tripId === id)).map((trip) => ({ trip })),
  ];
}

/** Legs have no sequence number, so each is put after the one that ends where it starts. */
export function inTravelSequence<Leg extends Row | Stretch>(legs: readonly Leg[], start?: Value): Leg[] {
  const left = [...legs];
  const ends = new Set(legs.map(({ destination }) => destination));
  const chain: Leg[] = [];
  while (left.length > 0) {
    const from = chain.at(-1)?.destination ?? start;
    const next = left.findIndex(({ origin }) => isSamePlace(origin, from));
    const first = next >= 0 ? next : left.findIndex(({ origin }) => !ends.has(origin));
    chain.push(...left.splice(Math.max(first, 0), 1));
  }
  return chain;
}

/** Such as `45.4642,9.19`. */
export function positionOf(trip: Row | undefined): string | undefined {
  const degrees = [trip?.latitude, trip?.longitude].map(optionalText);
  return degrees.includes(undefined) ? undefined : degrees.map(Number).join(",");
}

/** The trips whose position the order's customer may see. An unknown status might mean that a trip is over. */
export function tripsUnderWay({ rows }: State): Row[] {
  return rows("trips").filter((trip) => declaredPhase("trip", trip) === "departed");
}
