import { readSignal } from "../../../shared/signals/read.ts";
import type { Rejection } from "../../../shared/streams/parking/parking.ts";
import { inheritTexts } from "../../../shared/track/entities/customer.ts";
import { domainKey } from "../../../shared/track/entities/domain-event.ts";
import { type Entity, newEntity, textOf } from "../../../shared/track/entities/entity.ts";
import { isUndeclared } from "../../../shared/track/entities/statuses.ts";
import type { EntityStore, Loaded } from "../../../shared/track/entities/store.ts";
import { apply } from "./apply.ts";
import type { Received } from "./intake.ts";
import { rootChangeOf } from "./members.ts";

export interface Applied {
  /** Each entity that the batch names, and whether it has to be stored. */
  readonly entities: (Loaded & { readonly isChanged: boolean })[];
  readonly failures: Rejection[];
  readonly unknownStatuses: { readonly key: string; readonly kind: string; readonly status: string }[];
}

/** Reads the batch's entities, and those from which one of them has yet to inherit after a change of key. */
export async function loadEntities(
  received: readonly Received[],
  store: Pick<EntityStore, "load">,
): Promise<Map<string, Loaded>> {
  const keys = new Set(received.map(({ event }) => event.key));
  const stored = await store.load([...keys]);
  const formerKeys = new Set([
    ...received.flatMap(({ event }) => {
      const former = rootChangeOf(event)?.replaces;
      return former ? domainKey(event.kind, former.id) : [];
    }),
    ...stored.values().flatMap(({ entity }) => (entity.unverified && entity.formerKey ? [entity.formerKey] : [])),
  ]).difference(keys);
  return formerKeys.size > 0 ? new Map([...stored, ...(await store.load([...formerKeys]))]) : stored;
}

/** Applies each entity's records in order. */
export function applyBatch(
  received: readonly Received[],
  stored: Map<string, Loaded>,
  { baseUrl, redriven }: { baseUrl: string; redriven: boolean },
): Applied {
  const pending = Map.groupBy(received, ({ event }) => event.key) as Map<string, [Received, ...Received[]]>;
  const applied: Applied = { entities: [], failures: [], unknownStatuses: [] };

  /** Applies a key's pending records, and gives its entity. After a change of key, the former key's are applied first. */
  function upToDate(key: string): Entity | undefined {
    const group = pending.get(key);
    if (!group) return stored.get(key)?.entity;
    pending.delete(key);
    const loaded = stored.get(key) ?? { entity: newEntity(group[0].event) };
    stored.set(key, loaded);
    const { entity } = loaded;
    const known = entity.sequence;
    if (entity.unverified && entity.formerKey) inheritTexts(entity, upToDate(entity.formerKey));
    // Signals are stored with the entity and published afterwards. Lambda moves on only after a batch succeeds,
    // so those caused by records before this batch have been published.
    entity.outbox = entity.outbox.filter(({ sequence }) => sequence >= group[0].event.sequence);
    for (const one of group) {
      if (one.event.sequence > entity.sequence) applyRecord(entity, one);
      else if (redriven && one.event.sequence <= known) {
        const cause = "its entity has moved on, so its business events can no longer be derived";
        applied.failures.push({ record: one.record, cause });
      }
    }
    applied.entities.push({ ...loaded, isChanged: entity.sequence > known });
    return entity;
  }

  function applyRecord(entity: Entity, { event, record }: Received): void {
    const causes = new Set<string>();
    const fail = (what: string, error: Error): void =>
      void causes.add(`${what} could not be derived: ${error.message}`);
    const posted = entity.outbox.length;
    apply(entity, event, { baseUrl, former: upToDate, onFailure: (code, error) => fail(`its event ${code}`, error) });
    // What could never be published must not stay in the outbox.
    for (const entry of entity.outbox.splice(posted)) {
      try {
        readSignal(entry.signal);
        entity.outbox.push(entry);
      } catch (error) {
        fail("its business events", error as Error);
      }
    }
    if (causes.size > 0) applied.failures.push({ record, cause: [...causes].join("; ") });
    const root = rootChangeOf(event)?.row;
    const { key, kind } = entity;
    if (root && isUndeclared(kind, root))
      applied.unknownStatuses.push({ key, kind, status: textOf(root.status).slice(0, 60) });
  }

  for (const key of pending.keys()) upToDate(key);
  return applied;
}
