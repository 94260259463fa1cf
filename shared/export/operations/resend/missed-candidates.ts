import { codeKey, matchKey, type Occurrence } from "../../../signals/signal.ts";
import { ascending } from "../../../text/sorting.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { isEstimate } from "../../documents/variables.ts";
import { type Identity, identityOf, isSameObject } from "../../matching/identity.ts";
import { matcher } from "../../matching/match.ts";
import type { TimedMatch } from "../../matching/record.ts";
import { positionOf } from "../../matching/repeats.ts";
import type { Rule } from "../../rules/model.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import type { KeptPages } from "../history/kept-signals.ts";
import { hasCode, type Selection } from "../log/search.ts";

export interface Candidate extends TimedMatch {
  /** It is outside the selection, and counts only for what it says of the events before it. */
  readonly isContext: boolean;
  /** This rule matched it when it came too, so `export` has already decided on it. */
  readonly wasJudged: boolean;
}

/** Above this the events would not fit a command's memory. */
const MAX_MATCHES = 500_000;

/** The latest estimates and delete events of each object. They make earlier events void, whichever rules match them. */
class Replacements {
  readonly #latest = new Map<string, Map<string, { identity: Identity; position: string }>>();

  note(occurrence: Occurrence): void {
    const isDelete = occurrence.event.operationType === "d";
    if (!isDelete && !isEstimate(occurrence.event)) return;
    const key = isDelete ? rowKey(occurrence) : tripKey(occurrence);
    const [identity, position] = [identityOf(occurrence.signal), positionOf(occurrence)];
    const objects = this.#latest.get(key) ?? new Map();
    const object = JSON.stringify(identity);
    if (position > (objects.get(object)?.position ?? "")) objects.set(object, { identity, position });
    this.#latest.set(key, objects);
  }

  whyVoid(occurrence: Occurrence): string | undefined {
    const hasLater = (key: string): boolean =>
      [...(this.#latest.get(key)?.values() ?? [])].some(
        ({ identity, position }) =>
          position > positionOf(occurrence) && isSameObject(identity, identityOf(occurrence.signal)),
      );
    if (isEstimate(occurrence.event) && hasLater(tripKey(occurrence))) return "a later estimate has replaced it";
    return hasLater(rowKey(occurrence)) ? "its producer has deleted it since" : undefined;
  }
}

const tripKey = ({ signal, event }: Occurrence): string =>
  JSON.stringify([signal.businessObjectType, signal.objectNumber, String(event.eventTripID)]);

/** A delete event names what it deletes by saying the same again. */
function rowKey(occurrence: Occurrence): string {
  const { eventCode, eventDate, place } = occurrence.event;
  return JSON.stringify([tripKey(occurrence), codeKey(eventCode), eventDate, place]);
}

/** Today's matches among the kept events, in the order of the events. `pages` must go on past `until`, since a later event may make one void. */
export async function candidatesOf(
  pages: KeptPages,
  snapshot: Snapshot,
  { partner, rule: ruleId, event: codes, until = "9" }: Selection,
): Promise<{ candidates: Candidate[]; replacements: Replacements }> {
  const isWanted = (rule: Rule): boolean =>
    (ruleId === undefined || rule === snapshot.rule(ruleId)) &&
    (!partner || matchKey(rule.tradingPartner) === matchKey(partner));

  const candidates: Candidate[] = [];
  const replacements = new Replacements();
  for await (const page of pages) {
    const match = matcher(snapshot);
    for (const { signal, matches: notes, publishedAt, receivedAt } of page) {
      for (const [index, event] of signal.signalingEvent.entries()) {
        const occurrence = { signal, event, index };
        replacements.note(occurrence);
        if (event.operationType === "d") continue;
        const interruptions: TimedMatch[] = [];
        const found = match(occurrence, interruptions);
        const isContext = receivedAt > until || !hasCode(codes, event.eventCode);
        for (const one of [...interruptions, ...found].filter(({ rule }) => isWanted(rule))) {
          const wasJudged = notes.some((note) => note.index === index && note.ruleId === one.rule.id);
          candidates.push({ ...one, publishedAt, isContext, wasJudged });
        }
      }
    }
    if (candidates.length > MAX_MATCHES) {
      throw new UsageError(
        `more than ${MAX_MATCHES.toLocaleString("en")} kept events match; narrow it with --since or --rule`,
      );
    }
  }
  const positions = new Map(candidates.map((one) => [one, positionOf(one)]));
  const positionAt = (one: Candidate): string => positions.get(one) ?? "";
  candidates.sort((a, b) => ascending(positionAt(a), positionAt(b)));
  return { candidates, replacements };
}

/** The events that would mislead if they were sent now, each with the reason. */
export function outdatedAmong(candidates: readonly Candidate[], replacements: Replacements): Map<Candidate, string> {
  const outdated = new Map<Candidate, string>();
  const bySignal = Map.groupBy(candidates, ({ signal }) => signal);
  const isHeard = ({ signal, index, rule }: Candidate): boolean =>
    bySignal
      .get(signal)
      ?.some((one) => one.index === index && one.rule === rule && !one.interrupts && !one.isContext) ?? false;
  const unheard = Map.groupBy(
    candidates.filter((one) => one.interrupts === "withdrawn" && !isHeard(one)),
    ({ series }) => series,
  );
  for (const match of candidates.filter(({ interrupts }) => !interrupts)) {
    if (unheard.get(match.series)?.some((later) => isLaterOfObject(later, match))) {
      outdated.set(match, "a later REV has taken it back");
    }
    const why = replacements.whyVoid(match);
    if (why) outdated.set(match, why);
  }
  return outdated;
}

export const isLaterOfObject = (later: Occurrence, earlier: Occurrence): boolean =>
  positionOf(later) > positionOf(earlier) && isSameObject(identityOf(later.signal), identityOf(earlier.signal));
