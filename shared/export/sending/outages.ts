import { digestOf } from "../../text/digest.ts";
import type { Outage } from "../deliveries/holds.ts";
import type { Endpoint } from "../destinations/endpoint.ts";
import { holdSeconds } from "./back-off.ts";
import type { Answer } from "./transport.ts";

const keyOf = ({ url, secret = "", hostKey = [] }: Endpoint): string => digestOf(url, secret, ...hostKey);

/** Whether the endpoint may be called. An edit of its address, secret or key ends any wait. */
export function isWaitedOut(outage: Outage | undefined, endpoint: Endpoint | undefined, now: number): boolean {
  if (!outage || !endpoint || outage.endpoint !== keyOf(endpoint)) return true;
  return !outage.isGone && outage.retryAt <= now;
}

/**
 * The endpoint has asked never to be called again. A release still goes through its list, to drop what has been
 * discarded or stopped, which would otherwise keep the alarm raised.
 */
export const isSwitchedOff = (outage: Outage | undefined, endpoint: Endpoint | undefined): boolean =>
  !isWaitedOut(outage, endpoint, Infinity);

export function outageAfter(before: Outage | undefined, endpoint: Endpoint, answer: Answer, now: number): Outage {
  const failures = (before?.endpoint === keyOf(endpoint) ? before.failures : 0) + 1;
  const seconds = Math.max(answer.retryAfterSeconds ?? 0, holdSeconds(failures));
  return { endpoint: keyOf(endpoint), failures, retryAt: now + seconds * 1000, isGone: answer.isGone };
}
