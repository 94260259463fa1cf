import type { Change, Moment, Position } from "../../../shared/track/changes/change.ts";
import type { Row, Value } from "../../../shared/track/tms/model.ts";
import { linkFieldsOf } from "../../../shared/track/tms/shape.ts";

/** A row as one transaction left it. A snapshot's has the position `""`. */
export interface Version {
  readonly row: Row;
  readonly revision: number;
  readonly transaction: string;
  readonly at: string;
  readonly position: Position;
}

/** A deleted row stays, without `row`, so that an older change cannot bring it back. */
export interface MirroredRow {
  readonly row?: Row;
  readonly revision: number;
  /** The last streamed change. */
  readonly streamed?: Pick<Change, "position" | "at" | "fingerprint"> & { readonly offset?: number };
  /** Set while the row is as a snapshot read it. */
  readonly snapshot?: { readonly position: Position; readonly offset: number };
  /** When the last snapshot read it, in epoch milliseconds. */
  readonly snapshotAt?: number;
  /** A digest of the identity that it had before it was deleted or excluded. */
  readonly formerIdentity?: string;
  /** The source has the row, but it fails the table's filter. */
  readonly excluded?: true;
  /** When the row under this id was last deleted or replaced, for the sake of late rows that still point to it. */
  readonly ended?: Moment;
  /** The position at which its references last changed. */
  readonly linkedAt: Position;
  readonly history?: readonly Version[];
}

/**
 * The source's rows, as far as they have been read from the table, with this batch's changes on top.
 * What has not been read counts as absent and is noted in `missing`. A batch is worked out again until nothing is
 * missing, which keeps the logic free of I/O and makes one batched read of each level of links.
 */
export class Mirror {
  readonly missing = new Set<string>();
  /** The rows of which a change was dropped because a newer one is known. */
  readonly outdated = new Set<string>();
  /** The rows of which a newer change had an earlier place in the log. */
  readonly restarted = new Set<string>();
  readonly #stored: ReadonlyMap<string, unknown>;
  readonly #rows = new Map<string, MirroredRow>();
  readonly #pointers = new Map<string, Set<string>>();
  readonly #repointed = new Set<string>();
  readonly #lists = new Map<string, readonly unknown[]>();

  constructor(stored: ReadonlyMap<string, unknown>) {
    this.#stored = stored;
  }

  get(table: string, id: string): MirroredRow | undefined {
    const key = `row/${table}/${id}`;
    return this.#rows.get(key) ?? this.#read<MirroredRow>(key);
  }

  /** The ids of the rows whose `field` holds `id`. */
  pointingTo(table: string, field: string, id: Value): ReadonlySet<string> {
    return this.#pointersAt(pointerKey(table, field, id));
  }

  set(table: string, id: string, next: MirroredRow): void {
    const previous = this.get(table, id)?.row;
    this.#rows.set(`row/${table}/${id}`, next);
    for (const field of linkFieldsOf(table)) {
      const [from = null, to = null] = [previous?.[field], next.row?.[field]];
      if (from === to) continue;
      if (from !== null) this.#repoint(pointerKey(table, field, from)).delete(id);
      if (to !== null) this.#repoint(pointerKey(table, field, to)).add(id);
    }
  }

  /** Notes as missing what these changes are sure to need, which is much cheaper than finding that out by applying them. */
  expect(changes: readonly Change[]): void {
    for (const { table, id, op, after } of changes) {
      this.get(table, id);
      for (const field of op === "create" ? linkFieldsOf(table) : []) {
        if (after?.[field]) this.#read(pointerKey(table, field, after[field]));
      }
    }
  }

  /** A list that is kept with the rows, as it was before this batch. */
  list<T>(name: string): readonly T[] {
    return this.#read<T[]>(`lists/${name}`) ?? [];
  }

  setList(name: string, entries: readonly unknown[]): void {
    this.#lists.set(`lists/${name}`, entries);
  }

  writes(): [key: string, value: unknown][] {
    return [
      ...this.#rows,
      ...this.#lists,
      ...[...this.#repointed].map((key): [string, unknown] => [key, [...this.#pointersAt(key)]]),
    ];
  }

  #repoint(key: string): Set<string> {
    this.#repointed.add(key);
    return this.#pointersAt(key);
  }

  #pointersAt(key: string): Set<string> {
    const ids = this.#pointers.get(key) ?? new Set(this.#read<string[]>(key));
    this.#pointers.set(key, ids);
    return ids;
  }

  #read<T>(key: string): T | undefined {
    if (!this.#stored.has(key)) this.missing.add(key);
    return this.#stored.get(key) as T | undefined;
  }
}

const pointerKey = (table: string, field: string, id: Value): string => `pointers/${table}/${field}/${id}`;
