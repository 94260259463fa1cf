import { randomUUID } from "node:crypto";
import { mapConcurrently } from "../../platform/concurrency.ts";
import type { Platform } from "../../platform/platform.ts";
import { BodyStore, GoneError, type StoredBody } from "../../platform/storage/body.ts";
import { TableClient } from "../../platform/storage/table.ts";
import { matchKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { overflowBucket } from "../overflow/resources.ts";
import { type Entity, type MemberRow, rootOf } from "./entity.ts";
import { fromFormat1 } from "./format-1.ts";
import { adopt } from "./milestones.ts";
import { byNumber, entitiesTable } from "./resources.ts";

interface Item {
  readonly format: 1 | 2;
  readonly key: string;
  readonly version: string;
  readonly number?: string;
  readonly body: StoredBody;
}

type Document = Omit<Entity, "members"> & { readonly members: [part: string, rows: MemberRow[]][] };

/** An entity, and the item that it was read from. */
export interface Loaded {
  readonly entity: Entity;
  readonly item?: Item;
}

export class ConcurrentWriteError extends Error {
  override name = "ConcurrentWriteError";
}

const MAX_FOUND = 20;

const numberKey = (kind: string, number: string): string => digestOf(kind, matchKey(number));

/** One item holds a whole entity or points to it, so a reader never sees half of a change. */
export class EntityStore {
  readonly #table: TableClient<Item>;
  readonly #bodies: BodyStore;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, entitiesTable);
    this.#bodies = new BodyStore(platform, overflowBucket);
  }

  async get(key: string, retries = 2): Promise<Entity | undefined> {
    const item = await this.#table.get({ key });
    try {
      return item && (await this.#entityOf(item));
    } catch (error) {
      // A writer replaced the object between the two reads.
      if (error instanceof GoneError && retries > 0) return this.get(key, retries - 1);
      throw error;
    }
  }

  /** The entities that have this number, or the first 20 of them. */
  async find(kind: string, number: string): Promise<Entity[]> {
    const found: Entity[] = [];
    const query = { index: byNumber.name, key: "#number = :number", values: { number: numberKey(kind, number) } };
    for await (const { key } of this.#table.query(query)) {
      const entity = await this.get(key);
      if (entity?.life === "present") found.push(entity);
      if (found.length === MAX_FOUND) break;
    }
    return found;
  }

  async load(keys: readonly string[]): Promise<Map<string, Loaded>> {
    const items = await this.#table.getMany(keys.map((key) => ({ key })));
    const loaded = await mapConcurrently(items, async (item) => ({ item, entity: await this.#entityOf(item) }));
    return new Map(loaded.map((one) => [one.item.key, one]));
  }

  async *all(): AsyncGenerator<Entity> {
    for await (const item of this.#table.scan()) yield await this.#entityOf(item);
  }

  /** Throws if another container has written the entity since it was loaded. */
  async save({ entity, item: previous }: Loaded): Promise<void> {
    const { key, kind } = entity;
    const version = randomUUID();
    const document: Document = {
      ...entity,
      members: [...entity.members].map(([part, rows]) => [part, [...rows.values()]]),
    };
    const body = await this.#bodies.write(document, `entities/${digestOf(key)}/${version}`);
    const root = rootOf(entity);
    const number = root && numberKey(kind, String(root.number ?? root.id));
    const saved = await this.#table.put(
      { format: 2, key, version, number, body },
      {
        condition: "attribute_not_exists(#key) OR #version IN (:previous, :version)",
        values: { previous: previous?.version ?? version, version },
      },
    );
    await this.#bodies.discard(saved ? previous?.body : body);
    if (!saved) throw new ConcurrentWriteError(`another container wrote ${key}; the retry starts from its state`);
  }

  async #entityOf({ format, body }: Item): Promise<Entity> {
    const document = await this.#bodies.read<Document>(body);
    const byRowId = (rows: MemberRow[]): Map<string, MemberRow> => new Map(rows.map((one) => [one.row.id, one]));
    const stored = { ...document, members: new Map(document.members.map(([part, rows]) => [part, byRowId(rows)])) };
    const entity = format === 1 ? fromFormat1(stored) : stored;
    adopt(entity);
    return entity;
  }
}
