import { timeIn } from "../../signals/compare.ts";
import { codeKey, isCorrection, type SignalEvent } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { HOUR, MINUTE } from "../../time/duration.ts";
import { epochOf } from "../../time/parse.ts";
import { DEFAULT_SIGNIFICANT_FIELDS } from "../rules/model.ts";
import { type Change, changesSince, isOnOtherTrip, type Remembered, remember } from "../rules/significance.ts";
import { codeTakenBackBy, type Match } from "./match.ts";
import { isAmong, withEarlier } from "./once.ts";

/** The last event that was sent in a series, and the positions of later events that bear on the next. */
export interface LastSent extends Remembered {
  readonly position: string;
  /** The topic and partition, if the positions were made from offsets there. */
  readonly offsetIn?: string;
  /** The latest timestamp of the records that set them, and of repeats if their positions were made from offsets. */
  readonly writtenAt?: number;
  /** The timestamp of the first record after its partition's offsets began again. */
  readonly restartedAt?: number;
  /** Set only if the delivery has a qualified id. */
  readonly deliveryId?: string;
  /** As it was written, since `values` has a wall time as if it were in UTC. Items of storage format 1 lack it. */
  readonly eventDate?: string;
  /** A later event that could not be rendered. */
  readonly unrendered?: string;
  /** A later event with other values, for which the rule's condition did not hold. */
  readonly lapsed?: string;
  /** A later `REV` that took the event back. */
  readonly withdrawn?: string;
  /** Only under `once`: fingerprints of the events before this one. */
  readonly earlier?: readonly string[];
}

export type Decision =
  | { readonly send: true; readonly why: "first" | "returned" }
  | { readonly send: true; readonly why: "changed"; readonly changes: readonly Change[] }
  | { readonly send: false; readonly why: "unchanged" | "not newer" | "sent before" };

/** The position in a series of which nothing was sent before a `REV` took it back. It sorts first. */
export const NOTHING_SENT = "0";

const [CLOCK_SKEW, LARGEST_OFFSET] = [MINUTE, 14 * HOUR];

/** An event is sent if it is the first of its series, or if it is newer than the last sent and tells something new. */
export function decide(match: Match, last: LastSent | undefined): Decision {
  if (!last) return { send: true, why: "first" };
  const position = positionOf(match);
  if (position <= last.position || position < (last.withdrawn ?? "")) return { send: false, why: "not newer" };
  const changes = changesSince(last, match, comparedFields(match));
  const returned = last.withdrawn !== undefined || (last.lapsed !== undefined && position >= last.lapsed);
  if (match.rule.once && isAmong(last, match, comparedFields(match))) {
    const isNews = (returned || (isCorrection(match.event) && changes.length > 0)) && isLastWord(match);
    if (!isNews) return { send: false, why: changes.length > 0 || returned ? "sent before" : "unchanged" };
  }
  if (last.position === NOTHING_SENT) return { send: true, why: "first" };
  if (changes.length > 0) return { send: true, why: "changed", changes };
  return returned ? { send: true, why: "returned" } : { send: false, why: "unchanged" };
}

/**
 * A new event whose `signalingID` has not risen cannot be put in order, and would pass for a replay.
 * This gives it as a match that fails, under an id of its own, so that somebody is told and can resend it.
 */
export function ifIdHasNotRisen<M extends Match>(match: M, last: LastSent | undefined): M | undefined {
  const fault = last?.format === 2 && faultOfId(match, last);
  const changes = fault ? changesSince(last, match, significantFields(match)) : [];
  if (changes.length === 0) return undefined;
  const problem = `its signalingID ${match.signal.signalingID} ${fault}; the producer must raise it with each signal`;
  return { ...match, problem, deliveryId: digestOf(deliveryIdOf(match), JSON.stringify(changes)) };
}

function faultOfId(match: Match, last: LastSent): string | undefined {
  const position = positionOf(match);
  if (position === last.position && !last.deliveryId) return "is also that of another event, which was sent";
  if (position >= last.position) return undefined;
  // What is replayed was made before the last mail's signal reached the topic. A counter that began again gives later ones.
  const [made, lastMade] = [match.signal.creationTS, last.values["signal.creationTS"] ?? ""].map(timeIn);
  if (!made || !lastMade || last.writtenAt === undefined || epochOf(made) <= epochOf(lastMade)) return undefined;
  const isNew = epochOf(made) > last.writtenAt + (made.offset ? CLOCK_SKEW : LARGEST_OFFSET);
  return isNew ? "is below that of an older signal, so only `resend ID --again` sends it" : undefined;
}

export function afterSending(match: Match, last: LastSent | undefined): LastSent {
  const position = positionOf(match);
  // A resend sends an older event, and must not forget what came after it.
  const ifLater = (mark?: string): string | undefined => (mark && mark > position ? mark : undefined);
  return {
    position,
    offsetIn: last?.offsetIn,
    writtenAt: last?.writtenAt,
    restartedAt: last?.restartedAt,
    deliveryId: match.deliveryId,
    ...remember(match, significantFields(match)),
    eventDate: match.event.eventDate,
    unrendered: ifLater(last?.unrendered),
    lapsed: ifLater(last?.lapsed),
    withdrawn: ifLater(last?.withdrawn),
    earlier: match.rule.once && last ? withEarlier(last, last, comparedFields(match)) : undefined,
  };
}

/**
 * A, then B that could not be rendered, then A again: the customer is up to date, and resending B would mislead it.
 * So a repeat that follows a failure takes the last sent event's place, which makes B the older one.
 */
export function afterRepeat(match: Match, last: LastSent | undefined): LastSent | undefined {
  // Under `once`, an A that comes again is only history, and does not take B back.
  if (last?.unrendered === undefined || positionOf(match) <= last.unrendered || match.rule.once) return undefined;
  if (last.withdrawn !== undefined) return undefined;
  return { ...last, position: positionOf(match), deliveryId: undefined, unrendered: undefined };
}

/** What could not be rendered was not sent, so the next event like it is no repeat. */
export function afterFailure(match: Match, last: LastSent | undefined): LastSent | undefined {
  return last && positionOf(match) >= last.position ? { ...last, unrendered: positionOf(match) } : undefined;
}

/** An anomaly that clears and returns is news, though the rule's condition kept the clearing from being sent. */
export function afterLapse(match: Match, last: LastSent | undefined): LastSent | undefined {
  if (!last || last.lapsed || positionOf(match) <= last.position || isOnOtherTrip(last, match.event)) return undefined;
  const differs = changesSince(last, match, significantFields(match)).length > 0;
  return differs ? { ...last, lapsed: positionOf(match) } : undefined;
}

/** `match` is a `REV`, in the series of the code that it takes back. */
export function afterWithdrawal(match: Match, last: LastSent | undefined): LastSent | undefined {
  const withdrawn = positionOf(match);
  const revocation = remember(match, []);
  const current = last ?? { position: NOTHING_SENT, ...revocation };
  if (withdrawn <= current.position || withdrawn <= (current.withdrawn ?? "")) return undefined;
  if (!match.rule.once) return { ...current, withdrawn };
  const fields = ["event.eventCode", ...DEFAULT_SIGNIFICANT_FIELDS];
  if (last && isAmong(last, match, fields)) return undefined;
  return { ...current, withdrawn, earlier: withEarlier(current, revocation, fields) };
}

/** Text that sorts by signal, and then by place in the signal. The bias puts negative ids first. */
export function positionOf({ signal, index }: Pick<Match, "signal" | "index">): string {
  return `${String(signal.signalingID + 2n ** 63n).padStart(20, "0")}.${String(index).padStart(5, "0")}`;
}

export const latestPositionOf = ({ position, unrendered = "", lapsed = "", withdrawn = "" }: LastSent): string =>
  [position, unrendered, lapsed, withdrawn].sort().at(-1) as string;

/** The id that a match's delivery has, or would have. */
export const deliveryIdOf = (match: Match): string => match.deliveryId ?? digestOf(match.series, positionOf(match));

/** The id of the last delivery in a match's series. */
export const lastDeliveryIdOf = ({ series }: Match, last: LastSent | undefined): string | undefined =>
  last && last.position !== NOTHING_SENT ? (last.deliveryId ?? digestOf(series, last.position)) : undefined;

/** The time that the series' last mail told. */
export function lastEventDateOf({ event }: Match, last: LastSent | undefined): string | undefined {
  if (!last || last.position === NOTHING_SENT || isOnOtherTrip(last, event)) return undefined;
  const remembered = last.values["event.eventDate"];
  return last.eventDate ?? (/T[\d:.]+$/.test(event.eventDate) ? remembered?.replace(/Z$/, "") : remembered);
}

const significantFields = ({ rule }: Match): readonly string[] => rule.significantFields ?? DEFAULT_SIGNIFICANT_FIELDS;

/** A correction and a `REV` put right what the customer was told, so no rule's fields can make them repeats. */
function comparedFields(match: Match): readonly string[] {
  const { event } = match;
  const fields = significantFields(match);
  if (codeTakenBackBy(event) !== undefined) return [...new Set([...fields, ...DEFAULT_SIGNIFICANT_FIELDS])];
  return isCorrection(event) ? [...new Set([...fields, "event.eventDate", "event.place"])] : fields;
}

/** Whether nothing later in its signal replaces the event or takes it back. */
function isLastWord({ signal, event, index }: Match): boolean {
  const isOfSeries = (other: SignalEvent): boolean =>
    other.eventTripID === event.eventTripID &&
    [other.eventCode, codeTakenBackBy(other) ?? ""].map(codeKey).includes(codeKey(event.eventCode));
  return signal.signalingEvent.findLastIndex(isOfSeries) <= index;
}
