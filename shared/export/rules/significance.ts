import { detailOf } from "../../signals/details.ts";
import { STORED_FALSE, wasReadAs } from "../../signals/earlier-reading.ts";
import { unpadded } from "../../signals/field-text.ts";
import { EVENT_FIELDS, type Occurrence, SIGNAL_FIELDS, type SignalEvent } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { memoized } from "../../text/memo.ts";
import { composed, nameKey, suggest } from "../../text/names.ts";
import { instantOf, parseTime } from "../../time/parse.ts";

const DETAILS = "signal.details";
const [PLACE, PLACE_DESCRIPTION, TRIP_NUMBER] = ["event.place", "event.placeDesc", "event.eventTripNumber"];
const PATHS = [
  ...EVENT_FIELDS.map((field) => `event.${field}`),
  ...SIGNAL_FIELDS.filter((field) => field !== "signalingEvent").map((field) => `signal.${field}`),
];
const MAX_VALUE_LENGTH = 200;
const MAX_DETAILS = 50;

/** The path that somebody means by `event.place`, `Place` or `details.weight`. */
export function parsePath(text: string): string {
  const detail = /^(?:signal\.)?details(?:\.(.+)|\[["'](.+)["']\])$/i.exec(text);
  if (detail) return `${DETAILS}.${detail[1] ?? detail[2]}`;
  const wanted = [text, `event.${text}`, `signal.${text}`].map(nameKey);
  const path = PATHS.find((candidate) => wanted.includes(nameKey(candidate)));
  if (path) return path;
  throw new Error(`there is no ${text}; ${suggest(text.includes(".") ? text : `event.${text}`, PATHS)}`);
}

/** What is kept of a sent event. It covers more than the significant fields, so that editing those resends nothing. */
export interface Remembered {
  /** Format 1 kept values with their padding, and Avro's logical types undecoded. */
  readonly format: 1 | 2;
  /** By path. Empty values are left out. */
  readonly values: Readonly<Record<string, string>>;
  /** Set when there were too many details to keep: those listed are the only ones known. */
  readonly knownDetails?: readonly string[];
}

export interface Change {
  readonly path: string;
  readonly from: string;
  readonly to: string;
}

export function remember(occurrence: Occurrence, significant: readonly string[]): Remembered {
  const keys = Object.keys(occurrence.signal.details);
  const keepsAll = keys.length <= MAX_DETAILS && keys.every((key) => key.length <= MAX_VALUE_LENGTH);
  const details = keepsAll ? keys.map((key) => `${DETAILS}.${key}`) : significant.filter(isDetail);
  const values: Record<string, string> = {};
  for (const path of [...PATHS, ...details]) {
    const value = valueAt(occurrence, path);
    if (value) values[path] = value;
  }
  return { format: 2, values, knownDetails: keepsAll ? undefined : details };
}

export function changesSince(last: Remembered, occurrence: Occurrence, significant: readonly string[]): Change[] {
  const hasNoPlace = !occurrence.event.place && ["", STORED_FALSE].includes(valueIn(last, PLACE).trim());
  const paths = isOnOtherTrip(last, occurrence.event) ? [...new Set([...significant, TRIP_NUMBER])] : significant;
  return paths
    .flatMap((path) => (path === DETAILS && last.format === 1 ? eachDetail(last, occurrence) : [path]))
    .map((path) => (path === PLACE && hasNoPlace ? PLACE_DESCRIPTION : path))
    .filter((path) => !isDetail(path) || (last.knownDetails?.includes(path) ?? true))
    .map((path) => ({ path, from: valueIn(last, path), to: valueAt(occurrence, path) }))
    .filter(({ from, to }) => composed(from) !== composed(to) && !(last.format === 1 && wasReadAs(from, to)))
    .filter(({ path, from, to }) => to !== "" || from !== STORED_FALSE || isDetail(path));
}

/**
 * A series' key has the trip's id alone, so trips that have only a number share a series, and are told apart within it.
 * A number that only one of two events has proves nothing.
 */
export function isOnOtherTrip(last: Remembered, { eventTripID, eventTripNumber }: SignalEvent): boolean {
  if (eventTripID || !eventTripNumber) return false;
  const number = tripNumberIn(last);
  return number !== "" && number !== comparable(eventTripNumber);
}

/** Empty if the trip has an id. A schema whose long cannot be null says 0 for none. */
export const tripNumberIn = (event: Remembered): string =>
  Number(valueIn(event, "event.eventTripID")) ? "" : unpadded(valueIn(event, TRIP_NUMBER));

/** The remembered values of some fields. A place that has no code goes by its description. */
export const valuesIn = (event: Remembered, paths: readonly string[]): string[] =>
  paths.map((path) => valueIn(event, path) || (path === PLACE ? valueIn(event, PLACE_DESCRIPTION) : ""));

const valueIn = ({ values }: Remembered, path: string): string =>
  (isDetail(path) ? detailOf(values, path) : values[path]) ?? "";

/** The digest of all details that format 1 kept is of their old reading, so they are compared one by one. */
function eachDetail({ values, knownDetails }: Remembered, { signal }: Occurrence): string[] {
  const current = Object.keys(signal.details).map((key) => `${DETAILS}.${key}`);
  return knownDetails ? [DETAILS] : [...new Set([...Object.keys(values).filter(isDetail), ...current])];
}

const isDetail = (path: string): boolean => path.startsWith(`${DETAILS}.`);

function valueAt({ signal, event }: Occurrence, path: string): string {
  if (path === DETAILS) {
    const filled = Object.entries(signal.details).filter(([, value]) => value);
    const entries = filled.map(([key, value]) => JSON.stringify([key, comparable(value)])).sort();
    return entries.length > 0 ? digestOf(entries.join()) : "";
  }
  const { root, field } = placeOf(path);
  const holder: Record<string, unknown> = root === "event" ? event : signal;
  return comparable(String((root === "details" ? detailOf(signal.details, field) : holder[field]) ?? ""));
}

const placeOf = memoized((path) => {
  const [root = ""] = path.split(".", 1);
  return isDetail(path)
    ? { root: "details", field: path.slice(DETAILS.length + 1) }
    : { root, field: path.slice(root.length + 1) };
});

/** Text as it is remembered: a long one by its start and a digest. */
export const shortened = (text: string): string =>
  text.length > MAX_VALUE_LENGTH ? `${text.slice(0, 60).toWellFormed()}… ${digestOf(text)}` : text.toWellFormed();

function comparable(value: string): string {
  if (value.length > MAX_VALUE_LENGTH || !/^\d{4}-\d\d-\d\d[T ]\d/.test(value)) return shortened(value);
  try {
    return instantOf(parseTime(value));
  } catch {
    return value.toWellFormed();
  }
}
