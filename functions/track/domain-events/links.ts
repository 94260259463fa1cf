import type { Position } from "../../../shared/track/changes/change.ts";
import type { MemberChange } from "../../../shared/track/entities/domain-event.ts";
import type { Row } from "../../../shared/track/tms/model.ts";
import type { Link, Member } from "../../../shared/track/tms/shape.ts";
import type { Mirror } from "./mirror.ts";

/** The id of each entity that holds a row, and since when it has. */
export type Owners = ReadonlyMap<string, Position>;

export const later = (a: Position, b: Position): Position => (a > b ? a : b);

/** Finds the entities that hold a row. It remembers its answers, so it serves for one state of the mirror only. */
export function ownerFinder(mirror: Mirror): (member: Member, id: string) => Owners {
  const found = new Map<string, Owners>();

  function ownersOf(member: Member, id: string): Owners {
    // Children belong to their entity even before its root row has come.
    if (!member.link) return new Map([[id, ""]]);
    const key = `${member.kind}/${member.name}/${id}`;
    const owners = found.get(key) ?? climb(member, member.link, id);
    found.set(key, owners);
    return owners;
  }

  function climb({ table }: Member, { parent, field, heldBy }: Link, id: string): Owners {
    const { row, linkedAt = "" } = mirror.get(table, id) ?? {};
    const owners = new Map<string, Position>();
    if (!row) return owners;
    const parents = heldBy === "child" ? [row[field] ?? []].flat() : mirror.pointingTo(parent.table, field, id);
    for (const parentId of parents) {
      for (const [owner, above] of ownersOf(parent, String(parentId))) {
        const since = later(above, linkedAt);
        if (since <= (owners.get(owner) ?? since)) owners.set(owner, since);
      }
    }
    return owners;
  }

  return ownersOf;
}

/** The rows of all parts below a row, as they are before a change of its key takes effect. */
export function formerParts(mirror: Mirror, member: Member, row: Row, seen = new Set<string>()): MemberChange[] {
  return member.children.flatMap((child) =>
    [...childIds(mirror, child, row)].flatMap((id): MemberChange[] => {
      const stored = mirror.get(child.table, id);
      const key = `${child.name}/${id}`;
      if (!stored?.row || seen.has(key)) return [];
      seen.add(key);
      const below = formerParts(mirror, child, stored.row, seen);
      return [{ part: child.name, id, op: "former", revision: stored.revision, row: stored.row }, ...below];
    }),
  );
}

/** The ids of the rows of `child` that hang from `row`. */
export function childIds(mirror: Mirror, child: Member["children"][number], row: Row): Iterable<string> {
  const { field, heldBy } = child.link;
  return heldBy === "child" ? mirror.pointingTo(child.table, field, row.id) : [row[field] ?? []].flat().map(String);
}
