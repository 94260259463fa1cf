import { matchKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import type { Fields } from "../changes/change.ts";
import { mapping } from "../tms/mapping.ts";
import type { Row } from "../tms/model.ts";
import type { State } from "./declarations.ts";
import { type Entity, rootOf, rowsOf, textOf } from "./entity.ts";

/** Stands for the customer of a text that may have been written for any of the order's earlier customers. */
export const NOBODY = "\0";

/** Empty if the row has no customer yet. */
export const customerOf = (root: Fields | undefined): string => matchKey(textOf(root?.tradingPartner));

/** These parts describe the goods and their journey, so they go with the order to its next customer. */
const PARTS_OF_THE_GOODS = ["goods", "legs", "trips"];

/** The parts that hold what people wrote for one customer: notes, remarks in the history, and a project's own parts. */
export function privatePartsOf(kind: string): string[] {
  const { oneCustomer, parts = {} } = mapping.entities[kind] ?? {};
  return oneCustomer ? Object.keys(parts).filter((part) => !PARTS_OF_THE_GOODS.includes(part)) : [];
}

export function writtenTextOf(part: string, { id: _, orderId: __, ...fields }: Row): string {
  return (part === "events" ? textOf(fields.reason) : textOf(fields.text ?? JSON.stringify(fields))).trim();
}

/** By content and not by id, since a TMS often deletes its notes and inserts them again. */
export const digestOfText = (part: string, row: Row): string => digestOf(part, writtenTextOf(part, row)).slice(0, 16);

/** Records that the rows were written for this customer, unless it is already known whose they are. */
export function reserve(entity: Entity, customer: string, rows: State["rows"]): void {
  if (customer === "") return;
  for (const part of privatePartsOf(entity.kind)) {
    for (const row of rows(part)) entity.writtenFor[digestOfText(part, row)] ??= customer;
  }
}

/** Leaves out what was written for another customer than that of the state's root. */
export function asCustomerSees({ kind, writtenFor, unverified = [] }: Entity, state: State): State {
  if (unverified.length + Object.keys(writtenFor).length === 0) return state;
  const [customer, parts, hidden] = [customerOf(state.root), privatePartsOf(kind), new Set(unverified)];
  function visible(part: string, row: Row): Row | [] {
    const digest = digestOfText(part, row);
    if (!hidden.has(digest) && (writtenFor[digest] ?? customer) === customer) return row;
    // A scan happened to the goods whoever pays for them. Only its remark was for the customer of that time.
    return part === "events" ? { ...row, reason: null } : [];
  }
  return {
    root: state.root,
    rows: (part) => (parts.includes(part) ? state.rows(part).flatMap((row) => visible(part, row)) : state.rows(part)),
  };
}

/** The entity as its customer may see it. Returns undefined while it has no root row. */
export function stateOf(entity: Entity): State | undefined {
  const root = rootOf(entity);
  return root && asCustomerSees(entity, { root, rows: (part) => rowsOf(entity, part) });
}

/**
 * After a change of key, takes over from the former entity for whom each text was written. That entity is on another
 * partition and may be behind, so this returns false, and changes nothing, until it has heard of the new key.
 */
export function inheritTexts(entity: Entity, former: Entity | undefined): boolean {
  if (former?.laterKey !== entity.key) return false;
  entity.writtenFor = { ...entity.writtenFor, ...former.writtenFor };
  entity.unverified = former.unverified;
  return true;
}
