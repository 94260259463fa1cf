import type { DomainEvent } from "../../../shared/track/entities/domain-event.ts";
import type { Commit } from "../../../shared/track/entities/entity.ts";
import { byTime } from "../../../shared/track/entities/times.ts";
import { rootChangeOf } from "./members.ts";

export const isLater = (one: Commit, than: Commit): boolean =>
  one.transaction !== than.transaction && one.position > than.position;

/** Whether the event is earlier by both its time and its position, since a clock can step back and a log can restart. */
export const precedes = (event: DomainEvent, commit: Commit): boolean =>
  !event.snapshot && isLater(commit, event) && byTime(event.at, commit.at) <= 0;

/** Puts each late change of the root row where it was committed, ahead of the other rows of its transaction. */
export function inCommitOrder(events: readonly DomainEvent[]): DomainEvent[] {
  const sorted: DomainEvent[] = [];
  for (const event of events) {
    const lastRoot = rootChangeOf(event) ? sorted.findLastIndex((one) => rootChangeOf(one)) : sorted.length;
    const isSameCommit = ({ transaction }: Commit): boolean => transaction !== "" && transaction === event.transaction;
    const place = sorted.findIndex((one, n) => n > lastRoot && (isSameCommit(one) || precedes(event, one)));
    sorted.splice(place < 0 ? sorted.length : place, 0, event);
  }
  return sorted;
}
