import { objectTypeName } from "../../../shared/signals/signal.ts";
import { ESTIMATE } from "../../../shared/track/entities/built-in-events.ts";
import { stateOf } from "../../../shared/track/entities/customer.ts";
import { type Entity, isStale, type TimelineEntry, textOf } from "../../../shared/track/entities/entity.ts";
import { outcomeOf } from "../../../shared/track/entities/events.ts";
import { type Measures, measuresOf } from "../../../shared/track/entities/measures.ts";
import type { Row, Value } from "../../../shared/track/tms/model.ts";
import { wordingIn } from "../../../shared/wording/wording.ts";

/** All that a page shows, and the API's answer. */
export interface View extends Measures {
  readonly kind: string;
  /** The kind, or what the row's own `type` makes of it, such as `shipment`. */
  readonly objectType: string;
  readonly number: string;
  readonly tradingPartner?: string;
  readonly depot?: string;
  readonly vehicle?: string;
  /** The estimate before the present one. */
  readonly previousEstimate?: string;
  /** The entry that closed it, such as its delivery. */
  readonly outcome?: Entry;
  /** Oldest first. */
  readonly timeline: readonly Entry[];
  /** The entries that were taken back. */
  readonly undone: readonly Entry[];
  readonly goods: Listing<OfOrder & Unit>;
  readonly notes: Listing<OfOrder & { readonly text: string }>;
}

export interface Entry {
  readonly code: string;
  readonly name: string;
  readonly at: string;
  readonly estimate?: string;
  readonly place?: string;
  readonly trip?: string;
  /** The estimate before this one. */
  readonly previous?: string;
  readonly undoneAt?: string;
}

export interface Listing<T> {
  readonly total: number;
  readonly items: readonly T[];
}

interface Unit {
  /** The row's id if it is `unlabelled`. */
  readonly label: string;
  readonly unlabelled?: true;
  readonly weightKg?: string;
  readonly leg?: string;
}

/** Given on a load only. */
interface OfOrder {
  readonly order?: string;
  readonly tradingPartner?: string;
}

/** With the cut of long notes, this keeps an answer well below Lambda's 6 MB. */
const MAX_LISTED = 500;
const MAX_TEXT = 1_000;

function displayText(value: Value | undefined): string | undefined {
  const text = textOf(value);
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT).toWellFormed()}…` : text || undefined;
}

const listing = <T>(rows: readonly Row[], item: (row: Row) => T): Listing<T> => ({
  total: rows.length,
  items: rows.slice(0, MAX_LISTED).map(item),
});

export function viewOf(entity: Entity): View | undefined {
  const state = stateOf(entity);
  if (!state) return undefined;
  const { root, rows } = state;
  const index = (part: string): Map<Value | undefined, Row> => new Map(rows(part).map((row) => [row.id, row]));
  const [orders, legs] = [index("orders"), index("legs")];
  const ofOrder = ({ orderId }: Row): OfOrder => ({
    order: displayText(orders.get(orderId)?.number),
    tradingPartner: displayText(orders.get(orderId)?.tradingPartner),
  });
  const legName = (leg?: Row): string | undefined =>
    leg && displayText(`${textOf(leg.origin)} to ${textOf(leg.destination)}`);
  const kind = entity.kind === "trip" ? "load" : entity.kind;
  const measures = measuresOf(entity, state);
  const timeline = entity.timeline.map(entryOf);
  const lastEstimate = timeline.findLast(({ code }) => code === ESTIMATE);
  return {
    kind,
    objectType: typeof root.type === "number" ? objectTypeName(root.type) : kind,
    number: displayText(root.number) ?? root.id,
    tradingPartner: displayText(root.tradingPartner),
    depot: displayText(root.depot),
    vehicle: displayText(root.vehicle),
    ...measures,
    previousEstimate: lastEstimate?.estimate === measures.estimate ? lastEstimate?.previous : undefined,
    outcome: timeline.findLast(({ code }) => outcomeOf(entity.kind, code)),
    timeline,
    undone: entity.undone.map(entryOf),
    goods: listing(rows("goods"), (unit) => ({
      label: displayText(unit.label) ?? unit.id,
      ...(!displayText(unit.label) && { unlabelled: true }),
      weightKg: displayText(unit.weightKg),
      leg: legName(legs.get(unit.legId)),
      ...ofOrder(unit),
    })),
    notes: listing(rows("notes"), (note) => ({ text: displayText(note.text) ?? "", ...ofOrder(note) })),
  };
}

/** The fields by which staff can tell an entity from others with the same number. */
export function choiceOf(entity: Entity): object {
  const view = isStale(entity) ? undefined : viewOf(entity);
  return { key: entity.key, tradingPartner: view?.tradingPartner, depot: view?.depot, status: view?.status };
}

function entryOf(entry: TimelineEntry): Entry {
  const { eventCode: code, eventDate, creationTS, previous, undoneAt } = entry;
  const english = wordingIn("en");
  return {
    code,
    name: english.eventName(code) ?? english.say("otherEvent"),
    ...(code === ESTIMATE
      ? { at: creationTS, estimate: displayText(eventDate), previous }
      : { at: eventDate || creationTS }),
    place: displayText(entry.place),
    trip: displayText(entry.eventTripNumber),
    undoneAt: undoneAt || undefined,
  };
}
