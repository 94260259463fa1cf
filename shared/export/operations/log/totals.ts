import { codeKey } from "../../../signals/signal.ts";
import { naturally } from "../../../text/sorting.ts";
import type { Status } from "../../deliveries/delivery.ts";
import type { Listed, Reported } from "./search.ts";

const GROUPS = {
  partner: {
    of: ({ partner }) => partner,
    shown: ({ partner, tradingPartner }) => (partner === "*" ? partner : tradingPartner),
  },
  event: { of: ({ eventCode }) => codeKey(eventCode), shown: ({ eventCode }) => eventCode },
  rule: { of: ({ ruleId }) => ruleId },
  day: { of: ({ recordedAt }) => recordedAt.slice(0, 10) },
} satisfies Record<string, Grouper>;

interface Grouper {
  readonly of: (delivery: Listed) => string;
  /** Its name as people write it, where that differs. */
  readonly shown?: (delivery: Listed) => string;
}

export type Grouping = keyof typeof GROUPS;
export const GROUPINGS = Object.keys(GROUPS) as Grouping[];

export interface Total {
  /** The group's value for each grouping. */
  readonly group: Partial<Record<Grouping, string>>;
  readonly statuses: Partial<Record<Status, number>>;
  total: number;
  /** How many of the total are copies that `resend` made. Absent for none. */
  copies?: number;
}

/** Counts deliveries by status, for each combination of the groupings that occurs. */
export async function totalsOf(deliveries: AsyncIterable<Reported>, groupings: readonly Grouping[]): Promise<Total[]> {
  const totals = new Map<string, Total>();
  for await (const delivery of deliveries) {
    const key = groupings.map((by) => GROUPS[by].of(delivery)).join("\n");
    const total: Total = totals.get(key) ?? { group: groupOf(delivery, groupings), statuses: {}, total: 0 };
    totals.set(key, total);
    total.statuses[delivery.status] = (total.statuses[delivery.status] ?? 0) + 1;
    total.total++;
    if (delivery.copyOf) total.copies = (total.copies ?? 0) + 1;
  }
  return [...totals].sort(([a], [b]) => naturally(a, b)).map(([, total]) => total);
}

function groupOf(delivery: Listed, groupings: readonly Grouping[]): Total["group"] {
  const nameOf = ({ of, shown = of }: Grouper): string => shown(delivery);
  return Object.fromEntries(groupings.map((by) => [by, nameOf(GROUPS[by])]));
}
