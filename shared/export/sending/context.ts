import type { Invocation } from "../../platform/lambda.ts";
import type { Addressee, Stopped } from "../deliveries/addressee.ts";
import type { Delivery } from "../deliveries/delivery.ts";
import type { Holds } from "../deliveries/holds.ts";
import type { Outbox } from "../deliveries/outbox.ts";
import { rejudged } from "../deliveries/rejudge.ts";
import { hasStatus } from "../deliveries/stored.ts";
import type { Snapshot } from "../rules/snapshot.ts";
import type { SnapshotStore } from "../rules/snapshot-store.ts";
import type { DeliverySender, SenderPorts } from "./sender.ts";

export interface Ports extends SenderPorts {
  readonly snapshots: SnapshotStore;
  readonly holds: Holds;
  readonly outbox: Outbox;
}

/** What the tasks of one invocation share. */
export interface Context extends Ports {
  readonly invocation: Invocation;
  readonly sender: DeliverySender;
  /** The lists that are known to be in the register. */
  readonly registered: Set<string>;
}

/** `export` or a resend may have seen newer rules than this container has, and a new rule must not look deleted. */
export async function snapshotFor(deliveries: readonly Delivery[], { snapshots }: Ports): Promise<Snapshot> {
  const cached = await snapshots.current();
  const isStale = deliveries.some(
    ({ resend, snapshotVersion }) => cached.version < (resend?.snapshotVersion ?? snapshotVersion),
  );
  return (isStale && (await snapshots.latest())) || cached;
}

export const addresseeNow = async (delivery: Delivery, ports: Ports): Promise<Addressee | Stopped> =>
  rejudged(delivery, await snapshotFor([delivery], ports), ports.log);

export async function holdIn(list: string, { id, lane }: Delivery, place: string, context: Context): Promise<void> {
  const { holds, log, registered, now } = context;
  if (!registered.has(list)) await holds.register(list);
  registered.add(list);
  await holds.add({ partner: list, place, deliveryId: id, lane, heldAt: now() });
  if (await log.move(id, "held", { condition: hasStatus("queued") })) context.sender.counts.held++;
}
