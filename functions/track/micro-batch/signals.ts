import { chunks } from "../../../shared/platform/concurrency.ts";
import { MAX_NAME_LENGTH } from "../../../shared/signals/read.ts";
import { TRACKING_URL_DETAIL } from "../../../shared/signals/signal.ts";
import { digestOf } from "../../../shared/text/digest.ts";
import type { Step } from "../../../shared/track/entities/declarations.ts";
import { type BusinessEvent, type Entity, textOf } from "../../../shared/track/entities/entity.ts";
import { trackingUrl } from "../../../shared/track/entities/link.ts";
import { measuresOf, statusName } from "../../../shared/track/entities/measures.ts";
import { mapping } from "../../../shared/track/tms/mapping.ts";
import type { Row } from "../../../shared/track/tms/model.ts";

const MAX_TEXT = 4_000;
/** Keeps a signal within a Kafka record, however long its events' texts are. */
const MAX_EVENTS = 50;
/** The year 2248, which leaves room below 2^53 should a source's clock be wild. */
const LAST_ID = 88e14;

/** The commit that a signal tells of. */
export interface Cause {
  readonly at: string;
  readonly transaction: string;
  /** The parts in which it changed rows. */
  readonly parts: readonly string[];
}

/** What a signal says of its object. `root` also names the customer that the signal goes to. */
export interface Subject {
  readonly root: Row;
  readonly action: "create" | "update" | "delete";
  readonly details: Readonly<Record<string, string | undefined>>;
}

export function subjectOf(
  entity: Entity,
  { after, created }: Step,
  baseUrl: string,
  previousEstimate?: string,
): Subject {
  const { route, ...measures } = measuresOf(entity, after);
  const details = {
    ...measures,
    previousEstimate,
    route: route.map(({ place }) => place).join(" > "),
    [TRACKING_URL_DETAIL]: trackingUrl(baseUrl, entity),
  };
  return { root: after.root, action: created ? "create" : "update", details };
}

/** For a customer whose order is deleted or is now another's. It has no link, and nothing of the order's new state. */
export function formerCustomerSubjectOf({ kind }: Entity, root: Row, deleted: boolean): Subject {
  return { root, action: deleted ? "delete" : "update", details: { status: statusName(kind, "cancelled") } };
}

/** Puts a signal in the entity's outbox, if its kind gives signals. */
export function addToOutbox(entity: Entity, cause: Cause, events: readonly BusinessEvent[], subject: Subject): void {
  const objectType = mapping.entities[entity.kind]?.objectType;
  if (objectType === undefined) return;
  const { root, action, details } = subject;
  for (const some of chunks(events, MAX_EVENTS)) {
    // From the commit's time and not from a counter, so that ids go on rising even if the tables are rebuilt.
    entity.lastSignalId = Math.max(entity.lastSignalId + 1, Math.min(Date.parse(cause.at) * 1000, LAST_ID));
    const signal = {
      signalingID: entity.lastSignalId,
      tradingPartner: shortened(textOf(root.tradingPartner), MAX_NAME_LENGTH),
      businessObjectType: typeof root.type === "number" && (root.type | 0) === root.type ? root.type : objectType,
      objectNumber: shortened(textOf(root.number).trim() || root.id, MAX_NAME_LENGTH),
      objectID: longOf(root.id),
      domainKey: entity.key,
      action,
      creationTS: cause.at,
      transactionID: cause.transaction,
      updatedObjects: [...new Set(cause.parts)].sort().join(),
      depot: shortened(textOf(root.depot)),
      transportMode: shortened(textOf(root.transportMode)),
      details: textsOf(details),
      signalingEvent: some.map((one) => ({ ...textsOf(one), eventTripID: one.eventTripID && longOf(one.eventTripID) })),
    };
    entity.outbox.push({ sequence: entity.sequence, signal });
  }
}

function textsOf(fields: object): Record<string, string> {
  return Object.fromEntries(Object.entries(fields).flatMap(([name, text]) => (text ? [[name, shortened(text)]] : [])));
}

/** Signals hold ids as longs. Any other id, such as a UUID, is given a stable number. */
function longOf(id: string): string {
  return /^(0|-?[1-9]\d{0,17})$/.test(id) ? id : String(BigInt(`0x${digestOf(id).slice(0, 15)}`));
}

/** Ends with a digest, so that texts which differ only past the cut still differ. */
function shortened(text: string, limit = MAX_TEXT): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 10).toWellFormed()}… ${digestOf(text).slice(0, 8)}`;
}
