import type { Change } from "../../../shared/track/changes/change.ts";
import { chunkOf, SECTIONS } from "../../../shared/track/changes/staging.ts";
import type { DomainEvent } from "../../../shared/track/entities/domain-event.ts";
import { withBaseline } from "./baseline.ts";
import type { Batch } from "./batch.ts";
import { type Draft, numbered } from "./drafts.ts";
import { Mirror } from "./mirror.ts";
import type { ChangeSet } from "./net-effect.ts";
import { routeChangeSet } from "./route.ts";
import { STALENESS_LISTS, Staleness } from "./stale.ts";

/** Every write of a batch. Carrying it out a second time changes nothing. */
export interface Plan extends Pick<Batch, "released" | "restage" | "drop" | "progress"> {
  readonly events: readonly DomainEvent[];
  readonly rows: readonly (readonly [key: string, value: unknown])[];
}

/** What an operator is told of a batch. */
export interface Findings {
  readonly stale: readonly string[];
  readonly heldBack: readonly string[];
  readonly outdated: readonly string[];
  readonly logRestart: readonly string[];
}

/** One row of a trip is an event for each order on board, so a batch of few rows can still be too large to finish. */
const MAX_EVENTS = 20_000;

/** Works out a batch's writes. Returns undefined if it would give too many events, and must be made smaller. */
export async function planOf(
  batch: Batch,
  read: (keys: string[]) => Promise<Map<string, unknown>>,
): Promise<{ plan: Plan; findings: Findings } | undefined> {
  const stored = new Map<string, unknown>();
  async function readMissing({ missing }: Mirror): Promise<void> {
    const found = await read([...missing]);
    for (const key of missing) stored.set(key, found.get(key));
  }
  const empty = new Mirror(stored);
  for (const { changes } of batch.changeSets) empty.expect(changes);
  for (const name of STALENESS_LISTS) empty.list(name);
  await readMissing(empty);

  for (;;) {
    const mirror = new Mirror(stored);
    const { drafts, deferred, stale, heldBack } = routeAll(batch.changeSets, mirror);
    if (drafts.length > MAX_EVENTS && batch.changeSets.length > 1) return undefined;
    if (mirror.missing.size > 0) {
      await readMissing(mirror);
      continue;
    }
    const { released, drop, progress } = batch;
    const events = numbered(drafts, progress.sequence);
    const restage = [...batch.restage, ...deferred.map((changes) => chunkOf(SECTIONS.loose, "", changes, 0))];
    const sequence = progress.sequence + events.length;
    return {
      plan: { events, rows: mirror.writes(), released, restage, drop, progress: { ...progress, sequence } },
      findings: { stale, heldBack, outdated: [...mirror.outdated], logRestart: [...mirror.restarted] },
    };
  }
}

function routeAll(
  changeSets: readonly ChangeSet[],
  mirror: Mirror,
): { drafts: Draft[]; deferred: Change[][]; stale: string[]; heldBack: string[] } {
  const staleness = new Staleness(mirror);
  const deferred: Change[][] = [];
  const drafts: Draft[] = [];
  for (const changeSet of changeSets) {
    const prepared = withBaseline(changeSet, mirror);
    if (prepared.deferred.length > 0) deferred.push(prepared.deferred);
    for (const ready of prepared.changeSets) {
      for (const draft of staleness.mark(ready, routeChangeSet(ready, mirror))) drafts.push(draft);
    }
    if (drafts.length > MAX_EVENTS) break;
  }
  staleness.save();
  return { drafts, deferred, stale: staleness.marked, heldBack: staleness.doubts.heldBack };
}
