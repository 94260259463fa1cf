import { matchKey } from "../../../shared/signals/signal.ts";
import { customerOf, digestOfText, NOBODY, reserve, writtenTextOf } from "../../../shared/track/entities/customer.ts";
import type { DomainEvent } from "../../../shared/track/entities/domain-event.ts";
import { type Entity, rootOf } from "../../../shared/track/entities/entity.ts";
import type { Row } from "../../../shared/track/tms/model.ts";
import { type MemberEdit, rootChangeOf, rowsIn } from "./members.ts";
import { precedes } from "./sequence.ts";

/** The parts whose rows belong to one order and hold free text. */
const WRITTEN_PARTS = ["notes", "events"];

/** After a step, records which texts are not for the customer that the entity has now. `events` are as they arrived. */
export function attributeTexts(
  entity: Entity,
  earlier: Row | undefined,
  events: readonly DomainEvent[],
  edit: MemberEdit,
): void {
  const root = rootOf(entity);
  // After a change of key, the order goes on with the same customer.
  const present = customerOf(root ?? (entity.laterKey === undefined ? undefined : earlier));
  let customer = customerOf(earlier);
  for (const event of events) {
    const named = customerNamedBy(event, present) ?? customer;
    if (named !== customer && customer !== "") {
      reserve(entity, customerOf(earlier), edit.rowsBefore);
      if (!event.stale || events.length > 1)
        entity.handover = { at: event.at, position: event.position, transaction: event.transaction };
    }
    customer = named;
  }
  // A row that is late, or that waited, may be from before the last change of customer.
  const { handover } = entity;
  const doubtful = events.filter((event) => customer !== present || (handover && precedes(event, handover)));
  reserve(entity, NOBODY, rowsIn(doubtful.flatMap(({ changes }) => changes)));
  if (Object.keys(entity.writtenFor).length > 0 || (handover && earlier)) followEdits(entity, present, events, edit);

  const { doubt } = events.at(-1) ?? {};
  if (!doubt) return;
  const meanwhile = events.filter(({ stale, at }) => stale || Date.parse(at) < doubt.until);
  const written = rowsIn(meanwhile.flatMap(({ changes }) => changes));
  reserve(entity, `${onHold(doubt.since)}${present}`, (part) => {
    const known = new Set(edit.rowsBefore(part).map((row) => digestOfText(part, row)));
    return written(part).filter((row) => !known.has(digestOfText(part, row)));
  });
}

/** Gives the texts that were held back to the customer who had the entity then. */
export function clearDoubt({ writtenFor }: Entity, since: number): void {
  const mark = onHold(since);
  for (const [digest, holder] of Object.entries(writtenFor)) {
    if (holder === mark) delete writtenFor[digest];
    else if (holder.startsWith(mark)) writtenFor[digest] = holder.slice(mark.length);
  }
}

/** In `writtenFor`, this prefix makes a customer's name match nobody, which hides the text until the doubt is cleared. */
const onHold = (since: number): string => `${NOBODY}${since}${NOBODY}`;

function customerNamedBy(event: DomainEvent, present: string): string | undefined {
  if (!event.stale) return present;
  if (event.staleCustomer !== undefined) return matchKey(event.staleCustomer);
  const change = rootChangeOf(event);
  return change && !change.replacedBy ? customerOf(change.row) : undefined;
}

/** Keeps two kinds of text from the new customer: an edit of a former customer's, and a row whose insert was never seen. */
function followEdits(entity: Entity, present: string, events: readonly DomainEvent[], edit: MemberEdit): void {
  for (const part of WRITTEN_PARTS.filter(edit.touched)) {
    const versions = new Map(edit.rowsBefore(part).map((row) => [row.id, row]));
    for (const { changes, snapshot } of events) {
      for (const { id, op, row, replaces } of changes.filter((one) => one.part === part && one.op !== "former")) {
        if (!row) continue;
        const old = versions.get(replaces?.id ?? id);
        versions.set(id, row);
        const isUnseen = !old && !replaces && entity.handover && (op === "update" || snapshot);
        const isEdit = old && keepsSubstance(writtenTextOf(part, old), writtenTextOf(part, row));
        const holder = isUnseen ? NOBODY : isEdit ? entity.writtenFor[digestOfText(part, old)] : undefined;
        if (holder && holder !== present) entity.writtenFor[digestOfText(part, row)] ??= holder;
      }
    }
  }
}

/** Whether the edited text still has three in four of the words, or one that may be a code or a phone number. */
function keepsSubstance(old: string, edited: string): boolean {
  const [was = [], is = []] = [old, edited].map((text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []);
  const kept = new Set(was).intersection(new Set(is));
  return kept.size > 0 && (kept.size >= 0.75 * new Set(was).size || [...kept].some((word) => /\d{3}/.test(word)));
}
