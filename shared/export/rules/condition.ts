import { withinTime } from "../../platform/watchdog.ts";
import { EVENT_FIELDS, type Occurrence, SIGNAL_FIELDS, type Signal, type SignalEvent } from "../../signals/signal.ts";
import { type Findings, findingsOf, inOneText } from "../../text/findings.ts";
import { memoized } from "../../text/memo.ts";
import { composed, quote, suggest } from "../../text/names.ts";
import { doubtsAbout, firstLine } from "./cel/doubts.ts";
import { translatedCel, writtenCel } from "./cel/functions.ts";
import { translate } from "./cel/translate.ts";

const MAX_CONDITION_LENGTH = 4_000;
const TIME_LIMIT_MS = 1_000;

export class ConditionError extends Error {
  override name = "ConditionError";
}

export const conditionFindings = memoized((condition): Findings => {
  const problem = grammarProblem(condition);
  if (problem) return findingsOf([{ problem }]);
  return findingsOf(doubtsAbout(typeChecked(condition)));
}, 100_000);

/** What is wrong with a condition, if anything. */
export const conditionProblem = (condition: string): string | undefined =>
  inOneText(conditionFindings(condition).problems);

export const conditionWarning = (condition: string): string | undefined =>
  inOneText(conditionFindings(condition).warnings);

/** By the library's error. Most come from habits of SQL and spreadsheets. */
const ADVICE: readonly [RegExp, string][] = [
  [
    /overload: (string \S+ (int|double)|(int|double) \S+ string)/,
    "text needs quotes, and a number in a detail needs double(), like double(signal.details.weightKg) > 500.0",
  ],
  [/overload: (double \S+ int|int \S+ double)/, "write the number with a point, like 500.0"],
  [/overload: .*\bnull\b/, 'an absent field is "", so write it like event.anomaly != ""'],
  [/Invalid escape/, String.raw`put r before a pattern's quotes, like r"\d+"`],
];

function grammarProblem(condition: string): string | undefined {
  if (condition.length > MAX_CONDITION_LENGTH) return `it has more than ${MAX_CONDITION_LENGTH} characters`;
  const misspelt = misspelling(condition);
  if (misspelt) return misspelt;
  const { valid, type, error } = writtenCel().check(condition);
  if (valid)
    return type === "bool" || type === "dyn"
      ? undefined
      : `it gives ${type} and not true or false; compare it with something`;
  const advice = ADVICE.find(([pattern]) => pattern.test(firstLine(error)))?.[1];
  return `${firstLine(error)}; ${advice ?? 'write it like event.anomaly != "" && signal.depot == "MIL"'}`;
}

function misspelling(condition: string): string | undefined {
  const code = condition.replaceAll(/"(?:\\.|[^"])*"|'(?:\\.|[^'])*'/g, '""');
  // The type check knows nothing of a loop's variable.
  const loops = [...code.matchAll(/signal\.signalingEvent\.\w+\(\s*(\w+)\s*,/g)].map(([, name]) => name);
  for (const [path, root, field = ""] of code.matchAll(/(?<![\w.])(\w+)\.(\w+)/g)) {
    const fields =
      root === "signal" ? SIGNAL_FIELDS : root === "event" || loops.includes(root) ? EVENT_FIELDS : undefined;
    if (fields && !fields.includes(field)) return `there is no ${path}; ${suggest(field, fields)}`;
  }
  return undefined;
}

function typeChecked(condition: string): Parameters<typeof translate>[0] {
  const parsed = writtenCel().parse(condition);
  const { error } = parsed.check();
  if (error) throw error;
  return parsed.ast;
}

const compiled = memoized((condition) => {
  const evaluate = translatedCel().parse(translate(typeChecked(composed(condition))));
  const needsWatchdog = /\.\s*(matches|all|exists|exists_one|map|filter|bind)\s*\(/.test(condition);
  const seesOtherEvents = condition.includes("signalingEvent");
  // A signal may have thousands of events, which all share this.
  const views = new WeakMap<Signal, object>();
  return ({ signal, event }: Occurrence): unknown => {
    const view = views.get(signal) ?? {
      ...withAccentsJoined(signal),
      businessObjectType: BigInt(signal.businessObjectType),
      objectID: signal.objectID ?? 0n,
      details: new Map(Object.entries(withAccentsJoined(signal.details)).filter(([, value]) => value)),
      signalingEvent: seesOtherEvents ? signal.signalingEvent.map(eventView) : [],
    };
    if (signal.signalingEvent.length > 1) views.set(signal, view);
    const context = { event: eventView(event), signal: view };
    return needsWatchdog ? withinTime(TIME_LIMIT_MS, () => evaluate(context)) : evaluate(context);
  };
}, 100_000);

/** Throws `ConditionError` when the condition cannot be worked out for this event. */
export function conditionHolds(condition: string, occurrence: Occurrence): boolean {
  try {
    const outcome = compiled(condition)(occurrence);
    if (typeof outcome === "boolean") return outcome;
    throw new Error(`it gives ${quote(outcome)} and not true or false`);
  } catch (cause) {
    throw new ConditionError(`the condition fails on this event: ${firstLine(cause)}`, { cause });
  }
}

const eventView = (event: SignalEvent): object => ({
  ...withAccentsJoined(event),
  eventTripID: event.eventTripID ?? 0n,
});

function withAccentsJoined(fields: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const entries = Object.entries(fields);
  if (entries.every(([, value]) => typeof value !== "string" || value === composed(value))) return fields;
  return Object.fromEntries(
    entries.map(([name, value]) => [name, typeof value === "string" ? composed(value) : value]),
  );
}
