import { MAX_NAME_LENGTH } from "../signals/read.ts";
import { BadRecordError } from "../streams/records.ts";
import { isObject } from "../text/json.ts";
import { nameKey, quote } from "../text/names.ts";
import { type DateOrder, epochOf, parseTime, TimeError } from "../time/parse.ts";
import { MAX_PARCELS_TO_SHIP, type OrderEvent } from "./event.ts";

export interface ReadOptions {
  /** The type of event that the record's topic is for. */
  readonly type: OrderEvent["type"];
  readonly deadlineMs: number;
  /** The latest timestamp that is accepted. */
  readonly horizon: number;
  readonly dateOrder?: DateOrder;
}

/** Gives a field as trimmed text, and `""` if it is absent. */
export type Field = (name: string) => string;

/** Fields are found in any letter case and spacing. */
export function fieldsOf(value: unknown): Field {
  if (!isObject(value)) throw new BadRecordError(`the event is ${quote(value)}; it must be a record of fields`);
  return (name) => {
    const spelling = Object.hasOwn(value, name) ? name : Object.keys(value).find((key) => sameName(key, name));
    const field = spelling === undefined ? "" : (value[spelling] ?? "");
    if (typeof field === "object") throw new BadRecordError(`${name} is ${quote(field)}; it must be a single value`);
    const text = String(field).trim().normalize();
    if (text.length > MAX_NAME_LENGTH) {
      throw new BadRecordError(`${name} has ${text.length} characters; the limit is ${MAX_NAME_LENGTH}`);
    }
    // An invisible difference would separate an order from its parcels, and raise a false alarm.
    if (/[\p{Cc}\p{Cs}]/u.test(text)) throw new BadRecordError(`${name} is ${quote(text)}; it must be printable text`);
    return text;
  };
}

export const sameName = (a: string, b: string): boolean => a === b || nameKey(a) === nameKey(b);

export function readOrderEvent(value: unknown, { type, deadlineMs, horizon, dateOrder }: ReadOptions): OrderEvent {
  const field = fieldsOf(value);
  const required = (name: string): string => {
    const text = field(name);
    if (text === "") throw new BadRecordError(`${name} is missing`);
    return text;
  };
  const id = (name: string): string => {
    const text = required(name);
    if (!/^\d[.,]\d+E\+\d+$/.test(text)) return text;
    throw new BadRecordError(`${name} is ${quote(text)}, which a spreadsheet has rounded; format the column as text`);
  };
  if (!sameName(field("type") || type, type)) {
    throw new BadRecordError(`type is ${quote(field("type"))}, but this topic is for ${type}`);
  }
  const orderNumber = id("order_number");
  const time = timeOf(required("timestamp"), horizon, dateOrder);
  if (type === "PARCEL_SHIPPED") return { type, orderNumber, time, parcelId: id("parcel_id") };
  const parcelsToShip = parcelCountOf(required("parcels_to_ship"));
  const tradingPartner = field("trading_partner") || undefined;
  return { type, orderNumber, time, parcelsToShip, tradingPartner, deadline: time + deadlineMs };
}

/** A written time, or one since the epoch. The number of digits tells seconds, milliseconds and microseconds apart. */
export function instantIn(text: string, dateOrder?: DateOrder): number {
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return Math.round(Number(text) * 1000);
  // Twelve digits that begin with 0 to 3, such as 202603140930, are a date and a time, and not a count from before 1983.
  if (/^([4-9]|\d\d)\d{11}(\.0+)?$/.test(text)) return Number(text);
  if (/^\d{15,16}$/.test(text)) return Number(text.slice(0, -3));
  return epochOf(parseTime(text, dateOrder));
}

function timeOf(text: string, horizon: number, dateOrder?: DateOrder): number {
  try {
    const time = instantIn(text, dateOrder);
    if (time > horizon) throw new TimeError("that is too far in the future");
    return time;
  } catch (cause) {
    const { message } = cause as Error;
    const mend = message.includes("either way")
      ? ", or say which comes first with --date-order (ORDER_DATE_ORDER)"
      : "";
    throw new BadRecordError(`timestamp is ${quote(text)}; ${message}${mend}`, { cause });
  }
}

function parcelCountOf(text: string): number {
  if (/^\d{1,3}[.,]000$/.test(text)) {
    throw new BadRecordError(`parcels_to_ship is ${quote(text)}, which may be thousands or not; use digits alone`);
  }
  const digits = text.replace(/[.,]00?$/, "").replace(/^(\d\d?)[\s,'](\d{3})$/, "$1$2");
  const count = /^\+?\d+(\.\d+)?(e\+?\d+)?$/i.test(digits) ? Number(digits) : Number.NaN;
  if (Number.isInteger(count) && count <= MAX_PARCELS_TO_SHIP) return count;
  throw new BadRecordError(`parcels_to_ship is ${quote(text)}; use a whole number from 0 to ${MAX_PARCELS_TO_SHIP}`);
}
