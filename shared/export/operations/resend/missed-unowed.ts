import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import { carrierOf } from "../../../wording/carrier.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { History } from "../../history/store.ts";
import { drafter } from "../../matching/draft.ts";
import { LastSentStore } from "../../matching/last-sent.ts";
import { type Judgement, plans } from "../../matching/plan.ts";
import { deliveryIdOf } from "../../matching/repeats.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { type KeptPages, keptPages } from "../history/kept-signals.ts";
import type { Selection } from "../log/search.ts";
import { type Candidate, candidatesOf, outdatedAmong } from "./missed-candidates.ts";
import { addConsequences, servedAmong } from "./missed-served.ts";
import { whyMoot } from "./moot-estimates.ts";

/** What `export` would decide of these matches now. It only reads, and keeps no documents. */
export async function judge(
  platform: Platform,
  snapshot: Snapshot,
  matches: readonly Candidate[],
): Promise<Judgement<Candidate>[]> {
  const draft = drafter(snapshot, platform.now, carrierOf(platform));
  const withoutDocument = (match: Candidate): Delivery => ({ ...draft(match, match.publishedAt), content: undefined });
  const memory = await new LastSentStore(platform).load(matches);
  return [...plans(matches, memory, withoutDocument)].flatMap(({ judgements }) => judgements);
}

/**
 * Of today's matches in the selection, `unowed` are out of date or have had their mail, each with the reason if that is
 * worth telling. Only the `doubtful` are looked up in the log: the others were decided on before, and give no mail now.
 */
export async function findUnowed(
  platform: Platform,
  snapshot: Snapshot,
  pages: KeptPages,
  selection: Selection,
): Promise<{ selected: Candidate[]; doubtful: Candidate[]; unowed: Map<Candidate, string | undefined> }> {
  const log = new DeliveryLog(platform);
  const { candidates, replacements } = await candidatesOf(pages, snapshot, selection);
  const selected = candidates.filter(({ isContext }) => !isContext);
  const judgements = await judge(platform, snapshot, selected);
  const wouldSend = new Set(judgements.flatMap(({ match, delivery }) => (delivery ? match : [])));
  const doubtful = selected.filter((match) => !match.interrupts && (wouldSend.has(match) || !match.wasJudged));
  const served = await servedAmong(doubtful, snapshot, log);
  addConsequences(served, judgements);
  const unowed = new Map([...outdatedAmong(candidates, replacements), ...served]);
  await mapConcurrently(doubtful, async (match) => {
    const why = !unowed.has(match) && (await whyMoot(match, log));
    if (why) unowed.set(match, why);
  });
  return { selected, doubtful, unowed };
}

/** Why `resend --missed` would leave out each event that it would, by delivery id. Here `partner` is whose signals they are. */
export async function whyUnowed(
  platform: Platform,
  snapshot: Snapshot,
  { object, partner, rule, since, until }: Selection,
): Promise<Map<string, string>> {
  const pages = keptPages(new History(platform), { object, partner, since });
  const { unowed } = await findUnowed(platform, snapshot, pages, { rule, until });
  return new Map([...unowed].map(([match, why]) => [deliveryIdOf(match), why ?? "it needs no further mail"]));
}
