import type { Platform } from "../../../platform/platform.ts";
import { textKey } from "../../../signals/signal.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { byArrival, History, type Kept, type Period } from "../../history/store.ts";

export interface KeptSelection extends Period {
  readonly object?: string;
  readonly partner?: string;
}

/** They are sorted in memory. */
const MAX_SIGNALS = 200_000;

export type KeptPages = AsyncIterable<readonly Kept[]> | Iterable<readonly Kept[]>;

/** The signals that the history has of an object, a partner or everybody, a page at a time and in no order. */
export async function* keptPages(
  history: History,
  { object, partner, ...period }: KeptSelection,
): AsyncGenerator<Kept[]> {
  if (object === undefined) return yield* history.pages(partner, period);
  const kept = await history.ofObject(object, period);
  yield kept.filter(({ signal }) => !partner || textKey(signal.tradingPartner) === textKey(partner));
}

/** The same, in the order in which they came. */
export async function keptSignals(platform: Platform, selection: KeptSelection): Promise<Kept[]> {
  const history = new History(platform);
  if (history.days === 0) throw new UsageError("HISTORY_DAYS is 0, so no events are kept; use --signals");
  const kept: Kept[] = [];
  for await (const page of keptPages(history, selection)) {
    if (kept.push(...page) <= MAX_SIGNALS) continue;
    throw new UsageError(`more than ${MAX_SIGNALS.toLocaleString("en")} signals are kept; add --partner or --since`);
  }
  return kept.sort(byArrival);
}

/** Each object's signals by `signalingID`, as `resend --missed` takes them. Objects keep their turns. */
export function inSignalOrder(kept: readonly Kept[]): Kept[] {
  const objectOf = ({ signal }: Kept): string => `${signal.businessObjectType} ${signal.objectNumber}`;
  const sorted = kept.toSorted((a, b) => Number(a.signal.signalingID - b.signal.signalingID));
  const queues = Map.groupBy(sorted.reverse(), objectOf);
  return kept.flatMap((one) => queues.get(objectOf(one))?.pop() ?? []);
}
