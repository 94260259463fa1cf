import type { Delivery, Status } from "../../deliveries/delivery.ts";

const NOT_RECEIVED: Partial<Record<Status, string>> = {
  queued: "is on its way",
  sending: "is on its way",
  held: "is held",
  failed: "has failed",
  bounced: "has bounced",
  skipped: "was skipped",
};

/** Why an event is skipped for a later one, in words that are true of that one's delivery. */
export function overtakenBy({ id, status }: Pick<Delivery, "id" | "status">, what: string): string {
  const fate = NOT_RECEIVED[status];
  return `a later ${what} ${fate ? `has come since, and its mail ${fate}` : "has gone out since"}, as ${id}`;
}
