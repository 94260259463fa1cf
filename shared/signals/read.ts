import { BadRecordError } from "../streams/records.ts";
import { isObject } from "../text/json.ts";
import { nameKey, quote } from "../text/names.ts";
import { isoOf, isPlainIso, readTime } from "../time/parse.ts";
import { detailText, fieldText, unpadded, unwrapped } from "./field-text.ts";
import { EVENT_FIELDS, OBJECT_TYPES, SIGNAL_FIELDS, type Signal, type SignalEvent } from "./signal.ts";

export const MAX_EVENTS_PER_SIGNAL = 10_000;
/** Partners, object numbers and event codes become parts of DynamoDB keys, which are limited in size. */
export const MAX_NAME_LENGTH = 256;

type Fields = Record<string, unknown>;

const signalFields = keyNormalizer(SIGNAL_FIELDS);
const eventFields = keyNormalizer(EVENT_FIELDS);
const SIGNAL_KEYS = new Set(SIGNAL_FIELDS.map(nameKey));
const EVENT_WORDS = /event|status|milestone|scan/i;
const PARTNER_NAMES = /^(trading)?[_ -]?(partner|customer|client)[_ -]?(id|no|number|code|name)?$/i;
const DATE_NAMES = /^(event|status|scan)?[_ -]?(date|(date[_ -]?)?time(stamp)?|ts)$|^occurred[_ -]?(at|on)$/i;

/** Reads decoded Avro or JSON by field name, so any version of the writer's schema will do. */
export function readSignal(wrapped: unknown): Signal {
  const value = unwrapped(wrapped);
  if (!isObject(value)) throw new BadRecordError(`the signal is ${quote(value)}; it must be a record of fields`);
  const fields = signalFields(value);
  return {
    signalingID: required("signalingID", long("signalingID", fields.signalingID)),
    tradingPartner: name("tradingPartner", ownField(fields, "tradingPartner", PARTNER_NAMES)),
    businessObjectType: required("businessObjectType", objectType(fields.businessObjectType)),
    objectNumber: required("objectNumber", name("objectNumber", fields.objectNumber)),
    objectID: long("objectID", fields.objectID),
    domainKey: text("domainKey", fields.domainKey),
    action: text("action", fields.action),
    creationTS: text("creationTS", fields.creationTS),
    transactionID: text("transactionID", fields.transactionID),
    updatedObjects: text("updatedObjects", fields.updatedObjects),
    revision: text("revision", fields.revision),
    depot: text("depot", fields.depot),
    transportMode: text("transportMode", fields.transportMode),
    details: details(fields.details),
    signalingEvent: events(fields),
  };
}

function events(fields: Fields): SignalEvent[] {
  const list = unwrapped(fields.signalingEvent) ?? [];
  if (!Array.isArray(list)) throw new BadRecordError(`signalingEvent is ${quote(list)}; it must be a list of events`);
  if (list.length === 0) refuseMisplacedEvents(fields);
  if (list.length > MAX_EVENTS_PER_SIGNAL) {
    throw new BadRecordError(`signalingEvent has ${list.length} events; the limit is ${MAX_EVENTS_PER_SIGNAL}`);
  }
  return list.map((event, index) => {
    try {
      return readEvent(event);
    } catch (cause) {
      throw new BadRecordError(`event ${index + 1}: ${(cause as Error).message}`, { cause });
    }
  });
}

/** Unknown fields are ignored, so events under another name would pass as a signal with nothing to tell. */
function refuseMisplacedEvents(fields: Fields): void {
  const hasCode = (item: unknown): boolean => isObject(item) && eventFields(item).eventCode !== undefined;
  for (const [key, wrapped] of Object.entries(fields)) {
    const items = [unwrapped(wrapped) ?? []].flat();
    if (items.length === 0 || items[0] === "" || SIGNAL_KEYS.has(nameKey(key))) continue;
    const mayBeEvents = items.some(hasCode) || hasCode({ [key]: wrapped });
    const isInTheirPlace =
      !fields.signalingEvent && (EVENT_WORDS.test(key) || (Array.isArray(wrapped) && items.some(isObject)));
    if (mayBeEvents || isInTheirPlace) {
      throw new BadRecordError(
        `it has ${quote(key)} and no events; put them in signalingEvent, as a list of records with an eventCode`,
      );
    }
  }
}

/** Refuses a field under another name, which would leave each signal unmatched, or make each event a repeat of the first. */
function ownField(fields: Fields, field: string, otherNames: RegExp): unknown {
  const other = !(field in fields) && Object.keys(fields).find((key) => otherNames.test(key) && fieldText(fields[key]));
  if (other) throw new BadRecordError(`it has ${quote(other)} and no ${field}; rename it`);
  return fields[field];
}

function readEvent(wrapped: unknown): SignalEvent {
  const value = unwrapped(wrapped);
  if (!isObject(value)) throw new BadRecordError(`it is ${quote(value)}; it must be a record of fields`);
  const fields = eventFields(value);
  return {
    eventCode: required("eventCode", name("eventCode", fields.eventCode)),
    operationType: operation(text("operationType", fields.operationType)),
    eventDate: time("eventDate", text("eventDate", ownField(fields, "eventDate", DATE_NAMES))),
    place: text("place", fields.place),
    placeDesc: text("placeDesc", fields.placeDesc),
    reason: text("reason", fields.reason),
    anomaly: text("anomaly", fields.anomaly),
    eventUser: text("eventUser", fields.eventUser),
    eventTripNumber: text("eventTripNumber", fields.eventTripNumber),
    creationTS: text("creationTS", fields.creationTS),
    eventTripID: long("eventTripID", fields.eventTripID),
  };
}

/** Maps keys such as `object_number` to the field names. A record that needs no mapping is returned without a copy. */
function keyNormalizer(names: readonly string[]): (record: Fields) => Fields {
  const byKey = new Map(names.map((field) => [nameKey(field), field]));
  const respellings = new Map<string, string | null>();
  let lastExactKeys: string[] = [];
  return (record) => {
    const keys = Object.keys(record);
    if (keys.every((key, n) => key === lastExactKeys[n])) return record;
    let fields = record;
    for (const key of keys) {
      let field = respellings.get(key);
      if (field === undefined) {
        field = names.includes(key) ? null : (byKey.get(nameKey(key)) ?? null);
        if (respellings.size < 1_000 && key.length < 100) respellings.set(key, field);
      }
      if (field === null) continue;
      if (fields === record) fields = { ...record };
      fields[field] ??= record[key];
    }
    if (fields === record) lastExactKeys = keys;
    return fields;
  };
}

/** `false` says that there is none, as in `anomaly: false`. In a detail it is a value. */
function text(field: string, value: unknown): string {
  const plain = fieldText(value);
  if (plain === "false" && unwrapped(value) === false) return "";
  if (plain !== undefined) return plain;
  throw new BadRecordError(`${field} is ${quote(unwrapped(value))}; it must be text`);
}

function name(field: string, value: unknown): string {
  const written = text(field, value);
  if (written.length <= MAX_NAME_LENGTH) return written;
  throw new BadRecordError(`${field} has ${written.length} characters; the limit is ${MAX_NAME_LENGTH}`);
}

function long(field: string, value: unknown): bigint | null {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
  const digits = text(field, value).replace(/\.0+$/, "");
  if (digits === "") return null;
  const exact = typeof value !== "number" && /^[+-]?\d{1,40}$/.test(digits) ? BigInt(digits) : undefined;
  if (exact !== undefined && BigInt.asIntN(64, exact) === exact) return exact;
  throw new BadRecordError(`${field} is ${quote(digits)}; it must be a whole number of at most 64 bits`);
}

function int(field: string, value: unknown): number | null {
  if (typeof value === "number" && value === (value | 0)) return value | 0;
  const exact = long(field, value);
  if (exact === null) return null;
  if (BigInt.asIntN(32, exact) === exact) return Number(exact);
  throw new BadRecordError(`${field} is ${quote(exact)}; it must be a whole number of at most 32 bits`);
}

function objectType(value: unknown): number | null {
  const word = typeof value === "number" ? "" : text("businessObjectType", value).toLowerCase();
  return Object.hasOwn(OBJECT_TYPES, word)
    ? OBJECT_TYPES[word as keyof typeof OBJECT_TYPES]
    : int("businessObjectType", value);
}

function required<T>(field: string, value: T | null): T {
  if (value === null || value === "") throw new BadRecordError(`${field} is missing`);
  return value;
}

function operation(written: string): string {
  const type = written.toLowerCase() || "c";
  if (type === "c" || type === "u" || type === "d") return type;
  throw new BadRecordError(`operationType is ${quote(written)}; use c, u or d`);
}

function time(field: string, written: string): string {
  if (isPlainIso(written)) return written;
  try {
    return written && isoOf(readTime(written));
  } catch (cause) {
    throw new BadRecordError(`${field} is ${quote(written)}; ${(cause as Error).message}`, { cause });
  }
}

function details(value: unknown): Record<string, string> {
  if (value === null || value === undefined) return {};
  if (!isObject(value)) throw new BadRecordError(`details is ${quote(value)}; it must be a map of text`);
  const map = isObject(value.map) && Object.keys(value).length === 1 ? value.map : value;
  const entries = Object.entries(map);
  if (entries.every(([key, item]) => key === key.trim() && typeof item === "string" && item === unpadded(item))) {
    return map as Record<string, string>;
  }
  try {
    return Object.fromEntries(entries.map(([key, item]) => [key.trim(), detailText(item)]));
  } catch (cause) {
    throw new BadRecordError("details is nested too deeply; it must be a map of text", { cause });
  }
}
