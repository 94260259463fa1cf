import { STORED_FALSE } from "../../signals/earlier-reading.ts";
import { MAX_EVENTS_PER_SIGNAL } from "../../signals/read.ts";
import { EVENT_FIELDS, type Occurrence } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { DEFAULT_SIGNIFICANT_FIELDS } from "../rules/model.ts";
import { changesSince, type Remembered, remember, tripNumberIn, valuesIn } from "../rules/significance.ts";

interface Series extends Remembered {
  readonly earlier?: readonly string[];
}

const WHOLE_EVENT = EVENT_FIELDS.filter((field) => field !== "creationTS").map((field) => `event.${field}`);
const [FIELDS_END, VALUES_END, EVENT_END, TRIP_END] = [4, 16, 28, 32];

/**
 * 28 characters: digests of the list of fields, of their values, and of the whole event.
 * The last still recognises the event after the rule's `significantFields` have been edited.
 * Four more characters stand for the number of a trip that has no id.
 */
function fingerprintOf(event: Remembered, fields: readonly string[]): string {
  const [sorted, trip] = [fields.toSorted(), tripNumberIn(event)];
  return [
    digestOf(...sorted).slice(0, FIELDS_END),
    digestOf(...valuesIn(event, sorted)).slice(0, VALUES_END - FIELDS_END),
    digestOf(...valuesIn(event, WHOLE_EVENT)).slice(0, EVENT_END - VALUES_END),
    trip && digestOf(trip).slice(0, TRIP_END - EVENT_END),
  ].join("");
}

/** Whether an event with these values was sent at any time in the series. */
export function isAmong(series: Series, occurrence: Occurrence, fields: readonly string[]): boolean {
  if (changesSince(series, occurrence, fields).length === 0) return true;
  const { earlier } = series;
  if (!earlier) return false;
  return readingsOf(remember(occurrence, fields)).some((event) => earlier.some(isLike(fingerprintOf(event, fields))));
}

function isLike(print: string): (other: string) => boolean {
  const [list, values] = [print.slice(0, FIELDS_END), print.slice(0, VALUES_END)];
  const [whole, trip] = [print.slice(VALUES_END, EVENT_END), print.slice(EVENT_END)];
  return (other) =>
    (other.startsWith(list) ? other.startsWith(values) : other.startsWith(whole, VALUES_END)) &&
    (other.length === EVENT_END || other.endsWith(trip));
}

/** The event, and each way in which an earlier release may have remembered it if its absent fields were `false`. */
function readingsOf(event: Remembered): Remembered[] {
  const readings = [event];
  for (const path of DEFAULT_SIGNIFICANT_FIELDS.filter((one) => !event.values[one])) {
    readings.push(...readings.map((one) => ({ ...one, values: { ...one.values, [path]: STORED_FALSE } })));
  }
  return readings;
}

/** The series' fingerprints with one more. It keeps as many as a signal can repeat, which still fits in an item. */
export function withEarlier({ earlier = [] }: Series, event: Remembered, fields: readonly string[]): string[] {
  return [...earlier, fingerprintOf(event, fields)].slice(-MAX_EVENTS_PER_SIGNAL);
}
