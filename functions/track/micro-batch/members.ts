import type { State } from "../../../shared/track/entities/declarations.ts";
import type { DomainEvent, MemberChange } from "../../../shared/track/entities/domain-event.ts";
import { byId, type Entity, type MemberRow, rowsOf } from "../../../shared/track/entities/entity.ts";
import type { Row } from "../../../shared/track/tms/model.ts";
import { MEMBERS, ROOT, sameLinks } from "../../../shared/track/tms/shape.ts";

const membersOf = Map.groupBy(MEMBERS, ({ kind }) => kind);

export const rootChangeOf = ({ changes }: DomainEvent): MemberChange | undefined =>
  changes.find(({ part, op }) => part === ROOT && op !== "former");

/** The rows that these changes carry, by part. */
export const rowsIn =
  (changes: readonly MemberChange[]): State["rows"] =>
  (part) =>
    changes.flatMap((one) => (one.part === part && one.row) || []);

/** Changes an entity's rows in place, and remembers what they were. */
export class MemberEdit {
  readonly #entity: Entity;
  readonly #previous = new Map<string, Map<string, Row | undefined>>();
  readonly #formerIds = new Map<string, string>();
  readonly #leftTrips = new Map<string, Row>();

  constructor(entity: Entity) {
    this.#entity = entity;
  }

  apply(changes: readonly MemberChange[]): void {
    const entity = this.#entity;
    this.#leftTrips.clear();
    const members = membersOf.get(entity.kind) ?? [];
    let unlinked = false;
    for (const { part, id, op, revision, row, last, replaces } of changes) {
      const table = members.find(({ name }) => name === part)?.table;
      const stored = entity.members.get(part)?.get(id);
      if (!table || op === "former" || (stored && stored.revision > revision)) continue;
      if (last && part === "trips") this.#leftTrips.set(id, last);
      if (replaces) this.#formerIds.set(`${part}/${id}`, replaces.id);
      if (replaces && part !== ROOT) this.#set(part, replaces.id, undefined);
      this.#set(part, id, row && { revision, row });
      unlinked ||= replaces !== undefined || (stored !== undefined && !sameLinks(table, stored.row, row));
    }
    if (unlinked) this.#dropUnreachable();
  }

  readonly formerId = (part: string, id: string): string => this.#formerIds.get(`${part}/${id}`) ?? id;

  readonly leftTrip = (id: string): Row | undefined => this.#leftTrips.get(id);

  readonly touched = (part: string): boolean => this.#previous.has(part);

  readonly rowsBefore = (part: string): Row[] => {
    const previous = this.#previous.get(part) ?? new Map<string, Row | undefined>();
    const unchanged = rowsOf(this.#entity, part).filter(({ id }) => !previous.has(id));
    return [...unchanged, ...[...previous.values()].filter((row) => row !== undefined)].sort(byId);
  };

  #set(part: string, id: string, next: MemberRow | undefined): void {
    const rows = this.#entity.members.get(part) ?? new Map<string, MemberRow>();
    const previous = this.#previous.get(part) ?? new Map<string, Row | undefined>();
    if (!previous.has(id)) previous.set(id, rows.get(id)?.row);
    if (next) rows.set(id, next);
    else rows.delete(id);
    this.#entity.members.set(part, rows);
    this.#previous.set(part, previous);
  }

  /** With an order's last handling unit, its leg and its trip leave the order too. */
  #dropUnreachable(): void {
    const { kind, id } = this.#entity;
    for (const { name, link } of membersOf.get(kind) ?? []) {
      if (!link) continue;
      const { parent, field, heldBy } = link;
      const parents = rowsOf(this.#entity, parent.name).map((row) => row[heldBy === "parent" ? field : "id"]);
      const reachable = new Set(parent.link || heldBy === "parent" ? parents : [id]);
      for (const row of rowsOf(this.#entity, name)) {
        if (!reachable.has(row[heldBy === "parent" ? "id" : field])) this.#set(name, row.id, undefined);
      }
    }
  }
}
