import { inheritTexts } from "../../../shared/track/entities/customer.ts";
import { domainKey } from "../../../shared/track/entities/domain-event.ts";
import { type Entity, rootOf } from "../../../shared/track/entities/entity.ts";
import { readLink } from "../../../shared/track/entities/link.ts";
import type { EntityStore } from "../../../shared/track/entities/store.ts";
import { inOrderOfTime } from "../../../shared/track/entities/timeline.ts";

type Store = Pick<EntityStore, "get" | "find">;

const MAX_KEY_CHANGES = 5;
const MAX_KEY_BYTES = 1_000;

/** A link goes on working when its row's primary key changes. */
export async function byLink(store: Store, text: string): Promise<Entity | undefined> {
  const link = readLink(text);
  let entity = link && Buffer.byteLength(link.key) <= MAX_KEY_BYTES ? await store.get(link.key) : undefined;
  if (!entity || !link?.opens(entity)) return undefined;
  for (let hops = 0; entity?.laterKey && hops < MAX_KEY_CHANGES; hops++) {
    const successor: Entity | undefined = await store.get(entity.laterKey);
    // A change of customer clears `formerKey`, so an old link cannot lead to the new customer's page.
    entity = successor?.formerKey === entity.key ? successor : undefined;
  }
  return entity && rootOf(entity) ? withWholeTimeline(store, entity) : undefined;
}

/** Two depots may use one number, so there can be several. Staff then ask by domain key, such as `order-17`. */
export async function byNumber(store: Store, name: string, number: string): Promise<Entity[]> {
  const kind = name === "load" ? "trip" : name;
  const found = await store.find(kind, number);
  if (found.length > 1) return found;
  const isKey = number.startsWith(domainKey(kind, "")) && Buffer.byteLength(number) <= MAX_KEY_BYTES;
  const entity = found[0] ?? (isKey ? await store.get(number) : undefined);
  return entity ? [await withWholeTimeline(store, entity)] : [];
}

async function withWholeTimeline(store: Store, entity: Entity): Promise<Entity> {
  let { timeline, undone } = entity;
  let oldest = entity;
  for (let hops = 0; oldest.formerKey && hops < MAX_KEY_CHANGES; hops++) {
    const former = await store.get(oldest.formerKey);
    if (former?.laterKey !== oldest.key) break;
    // What was corrected or taken back under the later key replaces the entry that was made under this one.
    const replaced = new Set([...timeline, ...undone].flatMap(({ milestone }) => milestone ?? []));
    timeline = [...former.timeline.filter(({ milestone }) => !replaced.has(milestone ?? "")), ...timeline];
    undone = [...former.undone, ...undone];
    if (entity.unverified) inheritTexts(entity, { ...former, laterKey: entity.key });
    oldest = former;
  }
  return { ...entity, timeline: inOrderOfTime(timeline), undone };
}
