import { randomBytes } from "node:crypto";
import { mapConcurrently } from "../../platform/concurrency.ts";
import type { Platform } from "../../platform/platform.ts";
import { BodyStore, GoneError, objectOf, type StoredBody } from "../../platform/storage/body.ts";
import { type Key, TableClient } from "../../platform/storage/table.ts";
import { digestOf } from "../../text/digest.ts";
import { overflowBucket } from "../overflow/resources.ts";
import { type Boundary, type Change, msOf } from "./change.ts";
import { stagedTable } from "./resources.ts";

/** The staging table is divided into sections, one for each partition key. */
export const SECTIONS = {
  /** BEGIN and END, in commit order. */
  boundaries: "boundaries",
  /** Rows with transaction metadata. Each chunk has those of many transactions, and is sorted by its earliest. */
  rows: "rows",
  snapshot: "snapshot",
  /** Rows without transaction metadata, sorted by their position. */
  loose: "loose",
} as const;

export interface ChunkKey {
  /** The section. The stored attribute has this name. */
  readonly lane: string;
  readonly place: string;
  /** Set once it is stored, if its entries are in S3. */
  readonly object?: string;
}

/** Changes or boundaries that one batch brought. It is one item, so it appears all at once. */
export interface Chunk<T extends Change | Boundary = Change | Boundary> extends ChunkKey {
  /** Empty unless all its entries belong together. */
  readonly transaction: string;
  readonly stagedAt: number;
  readonly entries: readonly T[];
}

type Item = Omit<Chunk, "entries"> & { readonly format: 1; readonly body: StoredBody };

/** A chunk's sort key. Its random suffix keeps a retried batch from overwriting a chunk that is just being released and deleted. */
export function placeAt(offset: number, position = ""): string {
  return `${position} ${String(offset).padStart(16, "0")} ${randomBytes(6).toString("hex")}`;
}

export function chunkOf(
  section: string,
  transaction: string,
  entries: readonly Change[],
  stagedAt: number,
): Chunk<Change> {
  return {
    lane: section,
    place: placeAt(entries[0]?.offset ?? 0, entries[0]?.position),
    transaction,
    stagedAt,
    entries,
  };
}

/** A larger chunk saves calls, but costs more to write again when only some of its rows have been released. */
const CHUNK_ROWS = 100;

/** Chunks for the section `rows`. The rows that a transaction has in `changes` stay together. */
export function rowChunksOf(changes: readonly Change[], stagedAt: number): Chunk<Change>[] {
  const runs: Change[][] = [];
  for (const rows of Map.groupBy(changes, ({ transaction }) => transaction).values()) {
    const last = runs.at(-1);
    if (last && last.length + rows.length <= CHUNK_ROWS) last.push(...rows);
    else runs.push(rows);
  }
  return runs.map((entries) => {
    const start = entries.reduce((earliest, change) => Math.min(earliest, msOf(change)), Number.POSITIVE_INFINITY);
    const place = placeAt(entries[0]?.offset ?? 0, String(start).padStart(16, "0"));
    return { lane: SECTIONS.rows, place, transaction: "", stagedAt, entries };
  });
}

/** The time of the earliest change in a chunk of the section `rows`. */
export const startOf = ({ place }: ChunkKey): number => Number.parseInt(place, 10);

export const keyOf = ({ lane, place, object }: ChunkKey): ChunkKey => ({ lane, place, object });

const SCANNED_ITEMS = 1_000;

export class Staging {
  readonly #table: TableClient<Item>;
  readonly #bodies: BodyStore;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, stagedTable);
    this.#bodies = new BodyStore(platform, overflowBucket);
  }

  async put(chunks: readonly Chunk[]): Promise<void> {
    const items = await mapConcurrently(chunks, async ({ entries, object: _, ...chunk }): Promise<Item> => {
      const body = await this.#bodies.write(entries, `staged/${digestOf(chunk.lane, chunk.place)}`);
      return { ...chunk, format: 1, body };
    });
    await this.#table.putMany(items);
  }

  /** A section from its start, until `enough` says that the next chunk is not wanted. */
  async read<T extends Change | Boundary = Change>(
    section: string,
    enough: (entries: number, next: Chunk<T>, last?: Chunk<T>) => boolean = () => false,
    pageSize?: number,
  ): Promise<{ chunks: Chunk<T>[]; more: boolean }> {
    const chunks: Chunk<T>[] = [];
    let entries = 0;
    for await (const item of this.#table.query({ key: "#lane = :lane", values: { lane: section }, pageSize })) {
      const chunk = await this.#chunkOf<T>(item);
      if (enough(entries, chunk, chunks.at(-1))) return { chunks, more: true };
      chunks.push(chunk);
      entries += chunk.entries.length;
    }
    return { chunks, more: false };
  }

  /** The chunks in one page of the table that are in none of today's sections, and where the next page begins. */
  async scanEarlierLayout(from: Key | undefined): Promise<{ chunks: Chunk<Change>[]; next?: Key }> {
    const { items, next } = await this.#table.scanPage(from, SCANNED_ITEMS);
    const earlier = items.filter(({ lane }) => !Object.hasOwn(SECTIONS, lane));
    return { chunks: await mapConcurrently(earlier, (item) => this.#chunkOf<Change>(item)), next };
  }

  async drop(keys: readonly ChunkKey[]): Promise<void> {
    await this.#table.deleteMany(keys.map(({ lane, place }) => ({ lane, place })));
    await mapConcurrently(keys, ({ object }) => this.#bodies.discard(object === undefined ? undefined : { object }));
  }

  async #chunkOf<T extends Change | Boundary>({ body, format: _, ...chunk }: Item): Promise<Chunk<T>> {
    const entries = await this.#bodies.read<T[]>(body).catch((error) => {
      // The SDK repeated a write whose answer was lost, after the chunk had been released and dropped.
      if (error instanceof GoneError) return [];
      throw error;
    });
    return { ...chunk, object: objectOf(body), entries };
  }
}
