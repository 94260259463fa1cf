import type { Value } from "../tms/model.ts";
import { DEPARTURE } from "./built-in-events.ts";
import type { Phase, State } from "./declarations.ts";
import { type Entity, optionalText, type Progress, type Stretch, textOf } from "./entity.ts";
import { hasLeft, inTravelSequence, isSamePlace, positionOf, tripsUnderWay } from "./journey.ts";
import { milestonesOf } from "./progress.ts";
import { isOpen } from "./statuses.ts";
import { byTime } from "./times.ts";

export interface Waypoint {
  readonly place: string;
  readonly reached: boolean;
  readonly arrivedAt?: string;
}

/** The values that are computed from an entity's rows and progress, for signals and pages alike. */
export interface Measures {
  readonly status: string;
  readonly estimate?: string;
  readonly departureTime?: string;
  readonly position?: string;
  readonly route: readonly Waypoint[];
}

/** A phase as signals and the API spell it, such as `IN_TRANSIT`. */
export function statusName(kind: string, phase: Phase): string {
  const word = phase === "open" ? (kind === "order" ? "created" : "planned") : phase;
  return word.replace(/[A-Z]/, "_$&").toUpperCase();
}

export function measuresOf({ kind, progress }: Pick<Entity, "kind" | "progress">, state: State): Measures {
  const { root } = state;
  const status = progress.phase ? statusName(kind, progress.phase) : textOf(root.status).trim().toUpperCase();
  return { status, route: [], ...MEASURES[kind]?.(state, progress) };
}

const MEASURES: Readonly<Record<string, (state: State, progress: Progress) => Partial<Measures>>> = {
  order(state, progress) {
    const { root } = state;
    const { phase, journey } = progress;
    const milestones = milestonesOf("order", state, progress, () => {});
    const departures = milestones.filter(({ code }) => code === DEPARTURE);
    const scans = milestones.filter(({ onRoute }) => onRoute);
    const isUnderWay = phase === "inTransit" || departures.length + scans.length > 0;
    // Goods that set out again from the same place, as after a failed delivery, show only their last attempt.
    const attempts = journey.filter(
      (one) => !one.unloaded || !journey.some((other) => other.origin === one.origin && isAfter(other, one)),
    );
    const route: Waypoint[] = [{ place: textOf(root.origin), reached: isUnderWay }];
    for (const { origin, destination, arrived } of inTravelSequence(attempts, root.origin)) {
      const from = { place: origin ?? "", reached: journey.some((one) => one.origin === origin && hasLeft(one)) };
      extend(route, from, { place: destination ?? "", reached: arrived === true }, root.destination);
    }
    route.push({ place: textOf(root.destination), reached: false });
    return {
      ...(isOpen(phase) && isUnderWay && { status: statusName("order", "inTransit") }),
      estimate: optionalText(root.eta),
      departureTime: departures.flatMap(({ eventDate }) => eventDate ?? []).sort(byTime)[0],
      // Once the goods are off the vehicle, where it goes is other customers' business.
      position: isOpen(phase) ? positionOf(tripsUnderWay(state)[0]) : undefined,
      route: withScans(
        mergeNeighbours(route),
        scans.flatMap(({ place }) => place ?? []),
      ).map((point) => (phase === "delivered" ? { ...point, reached: true } : point)),
    };
  },

  pickup: ({ root }) => ({ estimate: optionalText(root.plannedAt) }),

  trip({ root, rows }, { phase }) {
    const arrived = phase === "arrived";
    const stops = rows("stops")
      .toSorted((a, b) => Number(a.sequence) - Number(b.sequence))
      .map(({ place, arrivedAt }) => ({
        place: textOf(place),
        reached: arrived || !!arrivedAt,
        arrivedAt: optionalText(arrivedAt),
      }));
    const legs = inTravelSequence(rows("legs")).flatMap(({ origin, destination }) =>
      [origin, destination].map((place) => ({ place: textOf(place), reached: arrived })),
    );
    return {
      departureTime: optionalText(root.departedAt),
      position: positionOf(root),
      route: stops.length > 0 ? stops : mergeNeighbours(legs),
    };
  },
};

const isAfter = (one: Stretch, past: Stretch): boolean =>
  !one.unloaded || byTime(one.leftAt ?? "", past.leftAt ?? "") > 0;

/** Adds a stretch. If it starts at an earlier place of the route, the goods were split there, and did not travel back. */
function extend(route: Waypoint[], from: Waypoint, to: Waypoint, end: Value | undefined): void {
  const fork = from.place ? route.findLastIndex(({ place }) => isSamePlace(place, from.place)) : -1;
  if (fork < 0 || fork === route.length - 1) {
    route.push(from, to);
    return;
  }
  const join = route.findIndex(({ place }, n) => n > fork && isSamePlace(place, to.place));
  // Neighbours of one place are merged afterwards.
  route.splice(join >= 0 ? join : isSamePlace(to.place, end) ? route.length : fork + 1, 0, to);
  route.splice(fork, 0, from);
}

/** Marks each scanned place as reached. One that is not on the route goes after the place scanned before it. */
function withScans(planned: readonly Waypoint[], places: readonly string[]): Waypoint[] {
  const route = [...planned];
  let last = 0;
  for (const place of places) {
    const found = route.findIndex((point) => isSamePlace(point.place, place));
    // A scan in the town of the destination is at a depot: the goods reach the destination when they are delivered.
    if (found === route.length - 1) continue;
    last = found < 0 ? Math.min(last + 1, Math.max(route.length - 1, 0)) : found;
    route.splice(last, found < 0 ? 0 : 1, { place, reached: true });
  }
  return route;
}

function mergeNeighbours(points: readonly Waypoint[]): Waypoint[] {
  const route: Waypoint[] = [];
  for (const point of points.filter(({ place }) => place)) {
    const same = isSamePlace(route.at(-1)?.place, point.place) ? route.pop() : undefined;
    route.push({ ...point, reached: point.reached || !!same?.reached });
  }
  return route;
}
