import type { Index } from "../../../platform/resources.ts";
import { codeKey, matchKey, type Signal } from "../../../signals/signal.ts";
import { UsageError } from "../../../text/usage-error.ts";
import { type Delivery, STATUSES, type Status, statusKeysOf } from "../../deliveries/delivery.ts";
import type { DeliveryLog } from "../../deliveries/log.ts";
import { byObject, byPartner, byStatus, type LISTED_ATTRIBUTES } from "../../deliveries/resources.ts";
import { storedAs } from "../../deliveries/stored.ts";
import { positionOf } from "../../matching/repeats.ts";
import { deliveriesById } from "./entry.ts";

export interface Selection {
  readonly object?: string;
  readonly partner?: string;
  readonly rule?: string;
  /** Event codes. */
  readonly event?: readonly string[];
  readonly status?: readonly Status[];
  /** ISO 8601 in UTC, as is `until`. */
  readonly since?: string;
  readonly until?: string;
}

/** What the indexes hold of a delivery. */
export type Listed = Pick<Delivery, "id" | "lane" | "partner" | "recordedAt" | (typeof LISTED_ATTRIBUTES)[number]>;

/** `copyOf` is set for a copy that `resend` made. */
export type Reported = Listed & { readonly copyOf?: string };

type Order = "newest" | "oldest";

/** Finds deliveries through the narrowest index, in the order of the time at which they were recorded. */
export function searchLog(
  log: DeliveryLog,
  selection: Selection,
  order: Order,
  pageSize?: number,
): AsyncGenerator<Listed> {
  // The indexes show `sending` as `queued` or `held`, and `delivered` as `sent`.
  const isUnsure = ({ status }: Listed): boolean =>
    status === "sent" || status === "queued" || (status === "held" && selection.status?.includes("sending") === true);
  return withItems(log, searchIndex(log, selection, order, pageSize), isUnsure, selection.status, pageSize);
}

/** The same, for a report that tells copies apart. The indexes do not show them, so every item is read. */
export function searchWithCopies(
  log: DeliveryLog,
  selection: Selection,
  order: Order,
  pageSize?: number,
): AsyncGenerator<Reported> {
  return withItems(log, searchIndex(log, selection, order, pageSize), () => true, selection.status, pageSize);
}

/** As `searchLog`, at a fraction of the cost, for counting: `delivered` is found and shown as `sent`, and `sending` as it waited. */
export function searchIndex(
  log: DeliveryLog,
  selection: Selection,
  order: Order,
  pageSize?: number,
): AsyncGenerator<Listed> {
  const status = selection.status && [...new Set(selection.status.flatMap(storedAs))];
  const { partner, rule, event, since = "0", until = "9" } = selection;
  if (since > until) throw new UsageError("--since is later than --until");
  const [index, keys] = keysOf({ ...selection, status });
  const statuses = Object.fromEntries((status ?? []).map((one) => [one, one]));
  const filters = [
    // DynamoDB takes days to remove what has expired.
    "(attribute_not_exists(#expiresAt) OR #expiresAt > :now)",
    index === byObject && partner && "#partner = :partner",
    index !== byStatus && status && `#status IN (${status.map((one) => `:${one}`).join(", ")})`,
    rule && "#ruleId = :rule",
  ];
  const values = {
    ...statuses,
    partner: matchKey(partner ?? ""),
    rule,
    since,
    until,
    now: Math.floor(Date.now() / 1000),
  };
  const streams = keys.map((key) =>
    log.table.query({
      index: index.name,
      key: `#${index.partitionKey.name} = :key AND #recordedAt BETWEEN :since AND :until`,
      filter: filters.filter(Boolean).join(" AND "),
      values: { ...values, key },
      descending: order === "newest",
      // A page is cut before it is filtered, so small ones would make a rare match slow to find.
      pageSize: event || filters.slice(1).some(Boolean) ? undefined : pageSize,
    }),
  );
  const merged = merge(
    streams,
    order === "newest" ? (a, b) => a.recordedAt > b.recordedAt : (a, b) => a.recordedAt < b.recordedAt,
  );
  return event ? withCode(merged, event) : merged;
}

/** `08` is `8` and `cor` is `COR`, which a filter in DynamoDB cannot say. */
export const hasCode = (codes: readonly string[] | undefined, eventCode: string): boolean =>
  codes?.some((code) => codeKey(code) === codeKey(eventCode)) ?? true;

async function* withCode(deliveries: AsyncIterable<Listed>, codes: readonly string[]): AsyncGenerator<Listed> {
  for await (const delivery of deliveries) if (hasCode(codes, delivery.eventCode)) yield delivery;
}

/** Gives the rows that `needsItem` chooses what only their items have: the exact status, and whether it is a copy. */
async function* withItems(
  log: DeliveryLog,
  rows: AsyncGenerator<Listed>,
  needsItem: (row: Listed) => boolean,
  wanted: readonly Status[] | undefined,
  pageSize = 100,
): AsyncGenerator<Reported> {
  for (let isLast = false; !isLast; ) {
    const page: Listed[] = [];
    while (page.length < Math.min(pageSize, 100) && !isLast) {
      const next = await rows.next();
      if (next.done) isLast = true;
      else page.push(next.value);
    }
    const items = await deliveriesById(
      log,
      page.filter(needsItem).map(({ id }) => id),
    );
    for (const row of page) {
      const { status = row.status, resend } = items.get(row.id) ?? {};
      if (wanted?.includes(status) ?? true) yield { ...row, status, ...(resend?.copyOf && { copyOf: resend.copyOf }) };
    }
  }
}

function keysOf({ object, partner, status = STATUSES }: Selection): [Index, string[]] {
  if (object) return [byObject, [matchKey(object)]];
  return partner ? [byPartner, [matchKey(partner)]] : [byStatus, status.flatMap(statusKeysOf)];
}

async function* merge<T>(streams: AsyncGenerator<T>[], isBefore: (a: T, b: T) => boolean): AsyncGenerator<T> {
  const heads = new Map<AsyncGenerator<T>, T>();
  const advance = async (stream: AsyncGenerator<T>): Promise<void> => {
    const next = await stream.next();
    if (next.done) heads.delete(stream);
    else heads.set(stream, next.value);
  };
  await Promise.all(streams.map(advance));
  while (heads.size > 0) {
    const [stream, head] = [...heads].reduce((best, other) => (isBefore(other[1], best[1]) ? other : best));
    yield head;
    await advance(stream);
  }
}

/** At most `most`, and whether there are more. */
export async function take<T>(stream: AsyncIterable<T>, most: number): Promise<{ items: T[]; more: boolean }> {
  const items: T[] = [];
  for await (const item of stream) {
    if (items.length === most) return { items, more: true };
    items.push(item);
  }
  return { items, more: false };
}

/** `positionOf` the delivery's event. */
export const positionIn = ({ signalingID, eventIndex: index }: Delivery): string =>
  positionOf({ signal: { signalingID: BigInt(signalingID) } as Signal, index });

/** The order in which the events happened. Deliveries of one batch can share a millisecond. */
export function byPosition(a: Delivery, b: Delivery): number {
  return Math.sign(Number(BigInt(a.signalingID) - BigInt(b.signalingID))) || a.eventIndex - b.eventIndex;
}
