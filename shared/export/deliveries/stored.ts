import { deflateRawSync, inflateRawSync } from "node:zlib";
import { zlibOptionsFor } from "../../platform/storage/zlib-options.ts";
import type { Delivery, Status } from "./delivery.ts";

/**
 * How a delivery is kept in the log's table, in format 2. DynamoDB bills each write by the item's whole size, and once
 * more for each index that shows what changed. So the texts are compressed, and the two statuses that nearly every mail
 * passes through are marks beside the indexed `status`. Format 1 did neither, and is read as it is.
 */
export interface StoredDelivery extends Omit<Delivery, "body"> {
  readonly body?: string;
  /** `body` and `content` as JSON, deflated. */
  readonly compressed?: Uint8Array;
  /** With the status `sent`, this is `delivered`. Likewise `holder` makes `queued` or `held` into `sending`. */
  readonly allDelivered?: true;
}

export function compress({ body, content, ...rest }: Delivery): StoredDelivery {
  const json = JSON.stringify({ body, content });
  return Object.assign(rest, { format: 2 as const, compressed: deflateRawSync(json, zlibOptionsFor(json)) });
}

/** A digest's record passes through unchanged. */
export function deliveryOf({ compressed, allDelivered, ...item }: StoredDelivery): Delivery {
  const delivery = compressed ? Object.assign(item, JSON.parse(inflateRawSync(compressed).toString())) : item;
  if (item.status === "sent" && allDelivered) return { ...delivery, status: "delivered" };
  return item.holder && (item.status === "queued" || item.status === "held")
    ? { ...delivery, status: "sending" }
    : delivery;
}

/** The values of the `status` attribute under which a delivery of this status may be found. */
export function storedAs(status: Status): Status[] {
  if (status === "sending") return ["queued", "held", "sending"];
  return status === "delivered" ? ["sent", "delivered"] : [status];
}

const CONDITIONS: Partial<Record<Status, string>> = {
  queued: "#status = :queued AND attribute_not_exists(#holder)",
  held: "#status = :held AND attribute_not_exists(#holder)",
  sending: "#status IN (:queued, :held, :sending) AND attribute_exists(#holder)",
  sent: "#status = :sent AND attribute_not_exists(#allDelivered)",
  delivered: "#status = :delivered OR #status = :sent AND attribute_exists(#allDelivered)",
};

/** A condition for `DeliveryLog.move` that holds while the delivery has one of these statuses. */
export const hasStatus = (...statuses: Status[]): string =>
  `(${statuses.map((status) => CONDITIONS[status] ?? `#status = :${status}`).join(" OR ")})`;
