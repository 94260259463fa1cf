import { type Day, dateOf } from "../../shared/analytics/windows/calendar.ts";
import { firstFew } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";

/** The rows of one day, and the place of the first if it is known. */
export interface DayCount {
  readonly rows: number;
  readonly where?: string;
}

const LEAST_GAP_DAYS = 90;
const MOST_SHARE = 0.05;
const SHOWN_DAYS = 5;

/**
 * The days of a few rows that lie far from all the others, as a mistyped year does. From the middle row outwards,
 * a day belongs to the rest unless the gap before it is longer than both 90 days and the rest's own span.
 */
export function outlyingDays(counts: ReadonlyMap<Day, DayCount>): Day[] {
  const days = [...counts.keys()].sort((a, b) => a - b);
  const rowsOn = (some: readonly Day[]): number => some.reduce((sum, day) => sum + (counts.get(day)?.rows ?? 0), 0);
  const total = rowsOn(days);
  let passed = 0;
  let low = days.findIndex((day) => {
    passed += rowsOn([day]);
    return passed >= total / 2;
  });
  let high = low;
  const gap = (from: number, to: number): number => (days[to] ?? Number.NaN) - (days[from] ?? Number.NaN);
  for (;;) {
    const reach = Math.max(LEAST_GAP_DAYS, gap(low, high));
    if (gap(low - 1, low) <= reach) low--;
    else if (gap(high, high + 1) <= reach) high++;
    else break;
  }
  const outlying = days.filter((_, at) => at < low || at > high);
  const rows = rowsOn(outlying);
  return rows < total / 2 && rows <= Math.max(2, total * MOST_SHARE) ? outlying : [];
}

/** Such as `1 row is dated far from all the others: 2099-03-02 (in.csv line 5)`. */
export function outlierRemark(days: readonly Day[], counts: ReadonlyMap<Day, DayCount>): string {
  const rows = days.reduce((sum, day) => sum + (counts.get(day)?.rows ?? 0), 0);
  const named = days.map((day) => `${dateOf(day)} (${counts.get(day)?.where ?? "an earlier run"})`);
  return `${plural(rows, "row is", "rows are")} dated far from all the others: ${firstFew(named, SHOWN_DAYS)}`;
}
