import { NOBODY } from "../../../shared/track/entities/customer.ts";
import type { DomainEvent, MemberChange } from "../../../shared/track/entities/domain-event.ts";
import type { Entity } from "../../../shared/track/entities/entity.ts";
import { ROOT } from "../../../shared/track/tms/shape.ts";
import { rootChangeOf } from "./members.ts";
import { isLater, precedes } from "./sequence.ts";
import { type StepContext, takeStep } from "./step.ts";

/** The most events that wait for a root row. Beyond that the oldest are joined, so only their net effect is told. */
const MAX_WAITING = 1_000;

/** Applies one record to its entity, or keeps it until it can be. A record that was applied before changes nothing. */
export function apply(entity: Entity, record: DomainEvent, context: StepContext): void {
  if (record.sequence <= entity.sequence) return;
  entity.sequence = record.sequence;
  const event = { ...record, changes: [...entity.staged, ...record.changes] };
  entity.staged = record.continues ? event.changes : [];
  if (record.continues) return;

  const lacksRoot = entity.life !== "present" && !entity.waiting.some(rootChangeOf);
  if (event.stale || (lacksRoot && !rootChangeOf(event))) {
    entity.waiting.push(event);
    const [first, second] = entity.waiting;
    if (first && second && entity.waiting.length > MAX_WAITING) entity.waiting.splice(0, 2, joined(first, second));
    return;
  }
  // What was committed after a late delete belongs to the next row with this id, and goes on waiting for it.
  const isDelete = rootChangeOf(event) !== undefined && rootChangeOf(event)?.row === undefined;
  const { now: waiting = [], later = [] } = Object.groupBy(entity.waiting, (one) =>
    isDelete && !rootChangeOf(one) && precedes(event, one) ? "later" : "now",
  );
  entity.waiting = later;
  if (waiting.length === 0) takeStep(entity, [event], context);
  else if (waiting.some(({ staleInsert }) => staleInsert)) takeStep(entity, withInsert([...waiting, event]), context);
  else if (lacksRoot) withFirstRoot(entity, event, waiting, context);
  // The content of the missing change may never be known, so the events that waited give one signal for their net effect.
  else takeStep(entity, [...waiting, event], context);
}

/** The root row has come at last, and each event that waited for it gives its own business events. */
function withFirstRoot(entity: Entity, event: DomainEvent, waiting: DomainEvent[], context: StepContext): void {
  const created = rootChangeOf(event)?.op === "create";
  // What was committed before the root row is simply there when the entity is created.
  while (created && waiting[0] && !isLater(waiting[0], event)) takeStep(entity, waiting.splice(0, 1), context);
  if (waiting.length === 0) {
    takeStep(entity, [event], context);
    return;
  }
  // The root goes first and alone: the event's other rows may hang from ones that are waiting.
  const { root = [], rest = [] } = Object.groupBy(event.changes, ({ part }) => (part === ROOT ? "root" : "rest"));
  takeStep(entity, [{ ...event, changes: root }], context);
  for (const early of waiting) {
    // The insert never came, so what was written before this update may have been for another customer.
    const staleCustomer =
      early.staleCustomer ?? (early.stale && !isLater(early, event) && !created ? NOBODY : undefined);
    takeStep(entity, [{ ...early, staleCustomer }], context, created && !isLater(early, event));
  }
  takeStep(entity, [{ ...event, changes: rest }], context, created);
}

/** The first update that can be read stands in for a parked insert, without the status that it only had later. */
function withInsert(events: readonly DomainEvent[]): DomainEvent[] {
  return events.map((event, n) => {
    if (!event.staleInsert || events[n - 1]?.staleInsert) return event;
    const next = events.slice(n).map(rootChangeOf).find(Boolean);
    if (!next?.row || next.op === "create") return event;
    return { ...event, changes: [{ ...next, op: "create", row: { ...next.row, status: null } }, ...event.changes] };
  });
}

function joined(first: DomainEvent, second: DomainEvent): DomainEvent {
  const rowOf = ({ part, id }: MemberChange): string => `${part}/${id}`;
  const changedAgain = new Set(second.changes.map(rowOf));
  const kept = first.changes.filter((one) => one.op !== "update" || one.replaces || !changedAgain.has(rowOf(one)));
  return { ...first, ...second, snapshot: first.snapshot && second.snapshot, changes: [...kept, ...second.changes] };
}
