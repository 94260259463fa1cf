import { composed } from "../text/names.ts";
/** The fields of a signal and of its events. Readers, the Avro schema, conditions and templates all derive from these. */
export const SIGNAL_TEXT_FIELDS = [
  "tradingPartner",
  "objectNumber",
  "domainKey",
  "action",
  "creationTS",
  "transactionID",
  "updatedObjects",
  "revision",
  "depot",
  "transportMode",
] as const;

export const EVENT_TEXT_FIELDS = [
  "eventCode",
  "operationType",
  "eventDate",
  "place",
  "placeDesc",
  "reason",
  "anomaly",
  "eventUser",
  "eventTripNumber",
  "creationTS",
] as const;

export const SIGNAL_NUMBER_FIELDS = ["signalingID", "businessObjectType", "objectID"] as const;
export const EVENT_NUMBER_FIELDS = ["eventTripID"] as const;

export const SIGNAL_FIELDS: readonly string[] = [
  ...SIGNAL_TEXT_FIELDS,
  ...SIGNAL_NUMBER_FIELDS,
  "details",
  "signalingEvent",
];
export const EVENT_FIELDS: readonly string[] = [...EVENT_TEXT_FIELDS, ...EVENT_NUMBER_FIELDS];

/** Absent text is `""`. */
export type Signal = Record<(typeof SIGNAL_TEXT_FIELDS)[number], string> & {
  signalingID: bigint;
  businessObjectType: number;
  objectID: bigint | null;
  details: Record<string, string>;
  signalingEvent: SignalEvent[];
};

export type SignalEvent = Record<(typeof EVENT_TEXT_FIELDS)[number], string> & {
  eventTripID: bigint | null;
};

/** One event with its signal: what rules match and templates render. */
export interface Occurrence {
  readonly signal: Signal;
  readonly event: SignalEvent;
  /** The event's position in its signal. */
  readonly index: number;
}

export const OBJECT_TYPES = { shipment: 1, pickup: 2, trip: 3, disposition: 4, order: 5 } as const;

const TYPE_NAMES = new Map<number, string>(Object.entries(OBJECT_TYPES).map(([name, type]) => [type, name]));

export const objectTypeName = (type: number): string => TYPE_NAMES.get(type) ?? "object";

/** By `codeKey`. */
export const EVENT_NAMES = new Map([
  ["8", "order created"],
  ["eta", "estimate changed"],
  ["not", "notes changed"],
  ["dep", "departed"],
  ["geo", "position changed"],
  ["cor", "delivered"],
  ["can", "cancelled"],
  ["pkd", "picked up"],
  ["pkf", "pickup failed"],
  ["rev", "event taken back"],
  ["aps", "all parcels shipped"],
  ["thx", "shipping deadline missed"],
]);

/** In words, for the codes that Velocity's own parts publish. */
export function eventName(code: string): string {
  return EVENT_NAMES.get(codeKey(code)) ?? `event ${code}`;
}

/** Matching ignores letter case and outer spaces. */
export const matchKey = (text: string): string => text.trim().toLowerCase();

/** As `matchKey`, but an accent that is written apart from its letter counts as the same. */
export const textKey = (text: string): string => composed(matchKey(text));

/** Spreadsheets turn `08` into `8`, so a code of digits alone also ignores leading zeros. */
export const codeKey = (code: string): string => withoutLeadingZeros(textKey(code));

export const withoutLeadingZeros = (code: string): string => (code[0] === "0" ? code.replace(/^0+(?=\d+$)/, "") : code);

/** The `details` entry whose link the mail's body carries. */
export const TRACKING_URL_DETAIL = "trackingUrl";

/** Each of these replaces the one before anyway, so `operationType` `u` does not make it a correction. */
const RUNNING_CODES = new Set(["eta", "geo", "not"]);

export const isCorrection = ({ operationType, eventCode }: SignalEvent): boolean =>
  operationType === "u" && !RUNNING_CODES.has(codeKey(eventCode));
