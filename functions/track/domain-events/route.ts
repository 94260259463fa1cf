import { isDeepStrictEqual } from "node:util";
import type { Position } from "../../../shared/track/changes/change.ts";
import type { MemberChange } from "../../../shared/track/entities/domain-event.ts";
import type { Row } from "../../../shared/track/tms/model.ts";
import { MEMBERS, type Member, sameLinks } from "../../../shared/track/tms/shape.ts";
import { effectsWithCascades } from "./cascade.ts";
import { type Draft, Drafts, type Owner } from "./drafts.ts";
import { childIds, formerParts, later, ownerFinder } from "./links.ts";
import type { Mirror, MirroredRow } from "./mirror.ts";
import type { ChangeSet, Effect } from "./net-effect.ts";

const membersOf = Map.groupBy(MEMBERS, ({ table }) => table);

/** Applies a change set to the mirror, and tells each entity that it touched what changed there. */
export function routeChangeSet(changeSet: ChangeSet, mirror: Mirror): Draft[] {
  const last = changeSet.changes.at(-1);
  if (!last) return [];
  const effects = effectsWithCascades(changeSet, mirror);
  const formerOwners = ownerFinder(mirror);
  const placements = effects
    .filter(({ before, next, inserted }) => (inserted && next.row) || !isDeepStrictEqual(before, next.row))
    .flatMap((effect) =>
      (membersOf.get(effect.table) ?? []).map((member) => ({
        effect,
        member,
        former: effect.before ? formerOwners(member, effect.id) : new Map<string, Position>(),
        inherited: effect.replaces && !member.link ? formerParts(mirror, member, effect.replaces) : [],
      })),
    );
  for (const { table, id, next } of effects) mirror.set(table, id, next);

  const snapshot = last.op === "snapshot";
  const drafts = new Drafts({ transaction: changeSet.transaction, at: last.at, position: last.position, snapshot });
  const attacher = new Attacher(changeSet, mirror, drafts);
  const ownersOf = ownerFinder(mirror);
  for (const { effect, member, former, inherited } of placements) {
    const { row } = effect.next;
    const owners = row ? ownersOf(member, effect.id) : new Map<string, Position>();
    for (const id of former.keys())
      if (!owners.has(id)) drafts.add({ kind: member.kind, id }, removalOf(member, effect));
    if (!row) continue;
    for (const [id, since] of owners) {
      const owner = { kind: member.kind, id };
      if (snapshot && !former.has(id)) attacher.row(owner, member, effect.next, since);
      else drafts.add(owner, upsertOf(member, effect));
      if (!former.has(id) || !sameLinks(effect.table, effect.before, row)) attacher.below(owner, member, row, since);
      for (const part of inherited) drafts.add(owner, part);
    }
  }
  return drafts.all();
}

function removalOf({ name }: Member, { id, next, replacedBy }: Effect): MemberChange {
  return { part: name, id, op: next.row ? "detach" : "delete", revision: next.revision, last: next.row, replacedBy };
}

function upsertOf({ name, link }: Member, { id, next, inserted, replaces }: Effect): MemberChange {
  const op = inserted && !replaces ? "create" : "update";
  // Only a root carries its former fields. Long texts are left out, since two large rows would not fit one record.
  const short = Object.entries(link ? {} : (replaces ?? {})).filter(([, value]) => String(value).length <= 1_000);
  const former = replaces && { ...Object.fromEntries(short), id: replaces.id };
  return { part: name, id, op, revision: next.revision, row: next.row, replaces: former };
}

/** Sends an entity the rows that come with a new link: with a handling unit, its leg and that leg's trip. */
class Attacher {
  readonly #changeSet: ChangeSet;
  readonly #mirror: Mirror;
  readonly #drafts: Drafts;
  readonly #visited = new Set<string>();

  constructor(changeSet: ChangeSet, mirror: Mirror, drafts: Drafts) {
    this.#changeSet = changeSet;
    this.#mirror = mirror;
    this.#drafts = drafts;
  }

  below(owner: Owner, member: Member, row: Row, since: Position): void {
    const visit = `${owner.kind}/${owner.id}/${member.name}/${row.id}`;
    if (this.#visited.has(visit)) return;
    this.#visited.add(visit);
    // Rows that point to a root have reached their entity by themselves.
    for (const child of member.children.filter(({ link }) => member.link || link.heldBy === "parent")) {
      for (const id of childIds(this.#mirror, child, row)) {
        const stored = this.#mirror.get(child.table, id);
        if (!stored?.row) continue;
        const linked = stored.history ? since : later(since, stored.linkedAt);
        this.row(owner, child, stored, linked);
        this.below(owner, child, stored.row, linked);
      }
    }
  }

  /** Attaches a row. If the link came late, the row is attached as it was at `since`, and its later versions follow. */
  row(owner: Owner, { name: part, link }: Member, { row, revision, history }: MirroredRow, since: Position): void {
    const { ordering, transaction, changes } = this.#changeSet;
    const change = (op: MemberChange["op"], version: { row?: Row; revision: number }): MemberChange => ({
      part,
      id: row?.id ?? "",
      op,
      revision: version.revision,
      row: version.row,
    });
    if (!history || !link || ordering === "commit" || ordering === "refresh") {
      this.#drafts.add(owner, change("attach", { row, revision }));
      return;
    }
    const firstMissed = history.findIndex((one) => one.position > since && one.transaction !== transaction);
    const missed = firstMissed < 0 ? [] : history.slice(firstMissed);
    const then = history[history.length - missed.length - 1];
    // The link was streamed and only a snapshot row was lacking, so attaching the row is an event.
    if (then && ordering === "baseline" && since !== "") {
      const cause = { transaction, at: changes.at(-1)?.at ?? then.at, position: since, snapshot: false };
      this.#drafts.addMissed(owner, cause, change("attach", then));
    } else if (then) this.#drafts.add(owner, change("attach", then));
    for (const version of missed) {
      const { transaction, at, position } = version;
      this.#drafts.addMissed(
        owner,
        { transaction, at, position, snapshot: position === "" },
        change("update", version),
      );
    }
  }
}
