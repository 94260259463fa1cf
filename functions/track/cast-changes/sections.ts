import type { Change } from "../../../shared/track/changes/change.ts";
import { type Chunk, chunkOf, placeAt, rowChunksOf, SECTIONS } from "../../../shared/track/changes/staging.ts";
import type { CastBatch, CastChange } from "./cast.ts";

/** The chunks of one batch, in steps that must be stored one after the other. */
export function chunksOf({ changes, boundaries }: CastBatch, offset: number, stagedAt: number): Chunk[][] {
  const loose = changes.filter(({ change }) => change.transaction === undefined);
  const inTransactions = changes.map(({ change }) => change).filter(({ transaction }) => transaction !== undefined);
  const queued = { lane: SECTIONS.boundaries, place: placeAt(offset), transaction: "", stagedAt, entries: boundaries };
  // A row's earlier changes must be there before a later one can complete its transaction.
  return [looseChunksOf(loose, stagedAt), rowChunksOf(inTransactions, stagedAt), boundaries.length > 0 ? [queued] : []];
}

function looseChunksOf(casts: readonly CastChange[], now: number): Chunk<Change>[] {
  return [...Map.groupBy(casts, (cast) => sectionFor(cast).join(" ")).values()].map((group) => {
    const [section, transaction] = sectionFor(group[0] as CastChange);
    const changes = group.map(({ change }) => change);
    return chunkOf(section, transaction, changes, now);
  });
}

function sectionFor({ change, group, incremental }: CastChange): [section: string, transaction: string] {
  // An incremental snapshot runs beside the stream, so its rows are sorted into the stream by position.
  if (change.op === "snapshot") return [incremental ? SECTIONS.loose : SECTIONS.snapshot, ""];
  const own = `${change.table}-${change.fingerprint}${change.position.endsWith(".010") ? `-${change.offset}` : ""}`;
  return [SECTIONS.loose, group ?? own];
}
