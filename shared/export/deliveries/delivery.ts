import { digestOf } from "../../text/digest.ts";
import type { Format } from "../documents/formats.ts";
import type { Notice } from "../mail/text.ts";
import type { Report, Resend } from "./feedback.ts";

/** `skipped`: a failure that a resend closed without a mail, as a repeat or as overtaken by a later event. */
export const STATUSES = [
  "queued",
  "held",
  "sending",
  "sent",
  "failed",
  "delivered",
  "bounced",
  "complained",
  "skipped",
] as const;
export type Status = (typeof STATUSES)[number];

export const isWaiting = (status: Status): boolean => status === "queued" || status === "held" || status === "sending";

/** Somebody is still without it, so a resend may be needed. */
export const hasFailed = ({ status }: Pick<Delivery, "status">): boolean => status === "failed" || status === "bounced";

export interface Attempt {
  readonly at: string;
  /** `unknown`: the receiver may or may not have taken it. */
  readonly outcome: "accepted" | "refused" | "deferred" | "unknown";
  /** SES's message id, an endpoint's answer, or the error. */
  readonly detail: string;
}

export interface Content {
  /** The document, in any format. Absent when it could not be rendered. */
  readonly xml?: string;
  /** The signal as JSON, with this event as its only one unless it is `whole`. */
  readonly source: string;
  readonly whole?: true;
  /** The rule's condition when it was recorded, or `""` for none. Absent from what an earlier release recorded. */
  readonly condition?: string;
  /** Absent from what an earlier release recorded. */
  readonly notice?: Notice;
}

/** One event for one rule: an item of the export log. Times are ISO 8601 in UTC. */
export interface Delivery {
  readonly format: 1 | 2;
  /** The same for every replay of the event. */
  readonly id: string;
  /** Its SQS message group, a digest of the rule and the object. The deliveries of one group leave in order. */
  readonly lane: string;
  /** On its way to the queue, if it is for an endpoint: that endpoint's list. It is not stored. */
  readonly endpointList?: string;
  readonly status: Status;
  /** Why it failed, or what its endpoint last answered while it waits. */
  readonly reason?: string;
  /** It failed before it reached the queue, so another pass over its event may replace it. */
  readonly unqueued?: true;

  /** Whom it is for, as a match key: the rule's partner, which is `*` for staff. */
  readonly partner: string;
  /** Whose event it is. */
  readonly tradingPartner: string;
  readonly objectType: number;
  readonly objectNumber: string;
  readonly eventCode: string;
  readonly signalingID: string;
  readonly eventIndex: number;
  readonly ruleId: string;
  readonly snapshotVersion: number;

  readonly recipients: readonly string[];
  readonly subject: string;
  readonly body: string;
  readonly template: string;
  /** Absent for XML. */
  readonly documentFormat?: Format;
  /** Absent when the file has the usual name. */
  readonly fileName?: string;
  /** Either this, or the key of the same in the documents bucket. */
  readonly content?: Content;
  readonly contentKey?: string;

  /** When the signal reached its topic. */
  readonly publishedAt: string;
  readonly recordedAt: string;
  readonly sentAt?: string;
  readonly messageId?: string;
  /** The mail that carried it, if that was a digest. */
  readonly digestId?: string;
  /** The latest ones. */
  readonly attempts?: readonly Attempt[];
  /** An earlier attempt's outcome is not known, so the recipients may have this mail twice. */
  readonly possibleRepeat?: true;
  readonly feedback?: readonly Report[];
  readonly resend?: Resend;

  /** The attempt that holds it now, until `leaseEnd` in epoch milliseconds. */
  readonly holder?: string;
  readonly leaseEnd?: number;
  /** The attempts that began and may have been accepted. More than one means a possible repeat. */
  readonly openAttempts?: ReadonlySet<string>;
  readonly expiresAt?: number;
}

/** A log item that names the deliveries in one digest mail, so that a bounce can reach them all. */
export interface DigestRecord {
  readonly format: 1;
  readonly id: string;
  readonly deliveryIds: readonly string[];
  readonly expiresAt: number;
}

export const DIGEST_ID_PREFIX = "digest-";

/** The same deliveries in the same order give the same id, so a digest that is tried again keeps it. */
export const digestIdOf = (documents: readonly { readonly delivery: Delivery }[]): string =>
  DIGEST_ID_PREFIX + digestOf(...documents.map(({ delivery }) => delivery.id));

/** Whichever function fails a delivery logs this, with its `deliveryId`. */
export const FAILED_LOG_MESSAGE = "delivery failed";

/** Nearly every write has one of two statuses, and a single index key takes only 1,000 writes a second. */
const STATUS_SHARDS = 8;

export function statusKeyOf(status: Status, id: string): string {
  return `${status}#${Number.parseInt(id.charAt(0), 16) % STATUS_SHARDS}`;
}

export function statusKeysOf(status: Status): string[] {
  return Array.from({ length: STATUS_SHARDS }, (_, shard) => `${status}#${shard}`);
}
