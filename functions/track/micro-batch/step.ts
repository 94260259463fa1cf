import { CANCELLATION, CREATION, ESTIMATE, RETRACTION } from "../../../shared/track/entities/built-in-events.ts";
import { asCustomerSees, customerOf, stateOf } from "../../../shared/track/entities/customer.ts";
import type { State, Step } from "../../../shared/track/entities/declarations.ts";
import type { DomainEvent } from "../../../shared/track/entities/domain-event.ts";
import { type BusinessEvent, byId, type Entity, optionalText, rootOf } from "../../../shared/track/entities/entity.ts";
import { definitionsOf, isOfOpenOrders, outcomeOf, rankOf } from "../../../shared/track/entities/events.ts";
import { reconcile } from "../../../shared/track/entities/milestones.ts";
import { advance, type Holding, type OnFailure } from "../../../shared/track/entities/progress.ts";
import { isClosed, isOpen } from "../../../shared/track/entities/statuses.ts";
import { putOnTimeline, tidyTimeline } from "../../../shared/track/entities/timeline.ts";
import { byTime } from "../../../shared/track/entities/times.ts";
import type { Row } from "../../../shared/track/tms/model.ts";
import { beginForCustomer, beginLife, continueLife, endLife, isSameRow } from "./life.ts";
import { MemberEdit, rootChangeOf, rowsIn } from "./members.ts";
import { inCommitOrder } from "./sequence.ts";
import { addToOutbox, type Cause, formerCustomerSubjectOf, subjectOf } from "./signals.ts";
import { attributeTexts, clearDoubt } from "./texts.ts";

export interface StepContext {
  /** Where tracking links begin. */
  readonly baseUrl: string;
  /** The entity under a key that this one had before, as far as it has been processed. */
  former(key: string): Entity | undefined;
  readonly onFailure: OnFailure;
}

/**
 * Applies domain events to the entity, and puts one signal with their net effect in its outbox. They are several
 * only when they have waited for a missing change to the root row.
 */
export function takeStep(
  entity: Entity,
  events: readonly DomainEvent[],
  context: StepContext,
  partOfCreation = false,
): void {
  const earlier = rootOf(entity);
  const { phase } = entity.progress;
  const wasTold = Object.values(entity.milestones).some(({ untold }) => !untold);
  const { edit, inserted, formerState } = applyEvents(entity, events, context);

  const root = rootOf(entity);
  const reassigned = earlier !== undefined && root !== undefined && customerOf(earlier) !== customerOf(root);
  attributeTexts(entity, earlier, events, edit);
  const { doubtCleared } = events.at(-1) ?? {};
  const asItWasSeen = doubtCleared === undefined ? entity : { ...entity, writtenFor: { ...entity.writtenFor } };
  if (doubtCleared !== undefined) clearDoubt(entity, doubtCleared);
  const cause = causeOf(events);
  // A snapshot only corrects, unless it shows that an order about which a customer was told has changed customer.
  const snapshot = events.every((one) => one.snapshot) && !(reassigned && wasTold);
  const isGone = root ? inserted : entity.laterKey === undefined;
  const isLost =
    reassigned && !inserted ? customerOf(earlier) !== "" && phase !== "cancelled" : isGone && isOpen(phase);
  if (earlier && isLost && !snapshot) {
    const event = { eventCode: CANCELLATION, creationTS: cause.at, eventDate: cause.at };
    addToOutbox(entity, cause, [event], formerCustomerSubjectOf(entity, earlier, isGone));
  }
  const after = stateOf(entity);
  if (!after) return;
  if (reassigned && !inserted) beginForCustomer(entity);

  const created = inserted || reassigned;
  const isFirstSight = !earlier && !formerState && !created;
  // If a row is first seen in an update, its status counts as changed. Nothing shows which other fields changed.
  let before: State = formerState ?? { root: earlier ?? { ...after.root, status: null }, rows: edit.rowsBefore };
  if (created) before = { root: after.root, rows: () => [] };
  else if (entity.lastEstimate !== undefined)
    before = { ...before, root: { ...before.root, eta: entity.lastEstimate } };
  entity.lastEstimate = isClosed(entity.progress.phase) ? before.root.eta : undefined;

  const isImplied = ({ code, eventDate, since }: Holding): boolean => {
    if (code === CREATION) return isFirstSight || (reassigned && !inserted && customerOf(root) === "");
    // The signal of a new order gives its status in the details.
    return (
      inserted && events.length === 1 && entity.kind === "order" && eventDate === since && !!outcomeOf("order", code)
    );
  };
  const step: Step = {
    before: asCustomerSees(asItWasSeen, before),
    after,
    created,
    isNew: created || partOfCreation,
    touched: (part) =>
      created || formerState !== undefined || edit.touched(part) || (doubtCleared !== undefined && part === "notes"),
    formerId: edit.formerId,
  };
  const { at } = cause;
  const milestones = reconcile(entity, after, { at, snapshot, formerId: edit.formerId, isImplied }, context.onFailure);
  const news = snapshot ? [] : newsOf(entity, step, at, context.onFailure);
  const told = inSignalOrder(entity.kind, [...milestones, ...news]);
  tidyTimeline(entity);
  const previousEstimate = news.some(({ eventCode }) => eventCode === ESTIMATE)
    ? optionalText(before.root.eta)
    : undefined;
  if (told.length > 0) addToOutbox(entity, cause, told, subjectOf(entity, step, context.baseUrl, previousEstimate));
}

/** Changes the entity's rows and its progress. `formerState` is set if the root's key changed. */
function applyEvents(
  entity: Entity,
  events: readonly DomainEvent[],
  context: StepContext,
): { edit: MemberEdit; inserted: boolean; formerState?: State } {
  const hadRoot = rootOf(entity) !== undefined;
  const edit = new MemberEdit(entity);
  let inserted = false;
  let formerState: State | undefined;
  for (const event of inCommitOrder(events)) {
    const [change, root] = [rootChangeOf(event), rootOf(entity)];
    edit.apply(event.changes);
    if (change && !change.row) endLife(entity, change);
    else if (change?.row && change.replaces) {
      formerState = formerStateOf(event, { ...change.row, ...change.replaces }, edit);
      continueLife(entity, formerState, context.former);
    } else if (change?.row && (!root || (change.op === "create" && !isSameRow(root, change.row)))) {
      beginLife(entity, change.op === "create");
      inserted = change.op === "create" || hadRoot;
    }
    const state = stateOf(entity);
    const { snapshot } = event;
    const moment = { at: snapshot ? "" : event.at, snapshot, formerId: edit.formerId, leftTrip: edit.leftTrip };
    if (state) entity.progress = advance(entity.kind, entity.progress, state, moment, context.onFailure);
  }
  return { edit, inserted, formerState };
}

/** Under a new key all of an entity's parts join again, so they are compared with what it held under the old one. */
function formerStateOf({ changes }: DomainEvent, root: Row, edit: MemberEdit): State {
  const former = changes.filter(({ op }) => op === "former");
  const rows: State["rows"] = (part) => rowsIn(former)(part).toSorted(byId);
  return { root, rows: former.length > 0 ? rows : edit.rowsBefore };
}

function causeOf(events: readonly DomainEvent[]): Cause {
  // An event without changes may stand for a parked record that tells only when it was handled.
  const dated = events.filter(({ changes }) => changes.length > 0);
  const { at, transaction } = (dated.length > 0 ? dated : events).reduce((latest, event) =>
    byTime(event.at, latest.at) >= 0 ? event : latest,
  );
  return { at, transaction, parts: events.flatMap(({ changes }) => changes.map(({ part }) => part)) };
}

/** Gives the events that are told once and never corrected, and puts them on the timeline. */
function newsOf(entity: Entity, step: Step, at: string, onFailure: OnFailure): BusinessEvent[] {
  const { kind, progress } = entity;
  const news = definitionsOf(kind).flatMap(({ code, when }) => {
    if (!when || (isClosed(progress.phase) && isOfOpenOrders(kind, code))) return [];
    try {
      return when(step, progress).map((details) => ({ eventCode: code, creationTS: at, eventDate: at, ...details }));
    } catch (error) {
      onFailure(code, error as Error);
      return [];
    }
  });
  for (const event of news) {
    putOnTimeline(
      entity,
      event.eventCode === ESTIMATE ? { ...event, previous: optionalText(step.before.root.eta) } : event,
    );
  }
  return news;
}

function inSignalOrder(kind: string, events: readonly BusinessEvent[]): BusinessEvent[] {
  const rank = ({ eventCode }: BusinessEvent): number => (eventCode === RETRACTION ? -1 : rankOf(kind, eventCode));
  return events.toSorted((a, b) => rank(a) - rank(b));
}
