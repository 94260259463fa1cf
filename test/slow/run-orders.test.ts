import { expect, test } from "vitest";
import { scratch, velocity } from "../support/cli.ts";
import { created, day, expectedOutcomes, lineOf, shipped } from "../support/orders.ts";

const jsonLines = (events) => events.map((event) => JSON.stringify(event)).join("\n");
const run = (out, stdin, ...flags) =>
  velocity(["run", "orders", "--events", "-", "--out", out.dir, ...flags], { stdin });
const outcomesIn = (out) =>
  [...out.lines("all-parcels-shipped.jsonl"), ...out.lines("threshold-exceeded.jsonl")].map(lineOf).sort();

test("gives the example's outcomes, and leaves open the order whose deadline is after the newest event", async () => {
  const out = scratch();
  const { status } = await velocity(["run", "orders", "--events", "examples/orders/events.csv", "--out", out.dir]);
  expect(status).toBe(0);
  expect(outcomesIn(out)).toEqual([
    "ORD-1001 ALL_PARCELS_SHIPPED 2026-03-04T16:20:00.000Z 0",
    "ORD-1002 THRESHOLD_EXCEEDED 2026-03-09T10:30:00.000Z 1",
    "ORD-1003 ALL_PARCELS_SHIPPED 2026-03-05T07:45:00.000Z 0",
  ]);
  expect(out.lines("open.jsonl")).toMatchObject([{ order_number: "ORD-1004", parcels_missing: 1 }]);
  expect(out.json("summary.json")).toMatchObject({ events: 12, open: 1, duplicates: 1, rejected: 0 });
});

test("finds no row late in a file of several batches that runs backwards in time", async () => {
  const out = scratch();
  const events = Array.from({ length: 120 }, (_, n) => [
    created(`O${n}`, n / 4, 18),
    ...Array.from({ length: 18 }, (_, parcel) => shipped(`O${n}`, n / 4 + (parcel * (n % 3)) / 10, parcel)),
  ]).flat();
  await run(out, jsonLines(events.toReversed()), "--deadline", "2d", "--until", day(40));
  expect(outcomesIn(out)).toEqual(expectedOutcomes(events, 2 * 86_400_000));
  expect(out.json("summary.json")).toMatchObject({ allParcelsShipped: 80, thresholdExceeded: 40, late: 0 });
});

test("continues an earlier run's open orders, and repeats none of its outcomes", async () => {
  const [out, state] = [scratch(), scratch()];
  const first = [created("due", 0, 1), created("open", 1, 2), created("never", 2, 1), shipped("open", 7.5, "P2")];
  await run(out, jsonLines(first), "--state", state.dir, "--until", day(7));
  expect(outcomesIn(out)).toEqual([`due THRESHOLD_EXCEEDED ${day(7)} 1`]);

  const second = [...first, shipped("open", 3, "P1"), shipped("stray", 9, "P3")];
  await run(out, jsonLines(second), "--state", state.dir);
  expect(outcomesIn(out)).toEqual([`never THRESHOLD_EXCEEDED ${day(9)} 1`, `open ALL_PARCELS_SHIPPED ${day(7.5)} 0`]);
  expect(out.lines("late.jsonl")).toMatchObject([{ event: shipped("open", 3, "P1") }]);
  expect(out.json("summary.json")).toMatchObject({ duplicates: 4, late: 1, open: 0, waitingParcels: 1 });
});

test("rejects bad rows by line, and a timestamp in the far future fires no deadline", async () => {
  const out = scratch();
  const rows = [created("A", 0, 1), shipped("B", 30_000, "P1"), { ...created("C", 0, 1), type: "ORDER_CRATED" }];
  const { status } = await run(out, `${jsonLines(rows)}\n{"type":`);
  expect(status).toBe(1);
  expect(outcomesIn(out)).toEqual([]);
  expect(
    out
      .lines("rejected.jsonl")
      .map(({ where, why }) => `${where}: ${why}`)
      .sort(),
  ).toEqual([
    expect.stringMatching(/line 2: timestamp .* too far in the future/),
    expect.stringMatching(/line 3: .*did you mean ORDER_CREATED/),
    expect.stringMatching(/line 4: this is not valid JSON/),
  ]);
});

test.for([
  [["--deadline", "7"], "", '--deadline is "7"; use a number and a unit'],
  [["--until", "soon"], "", '--until is "soon"; use ISO 8601'],
  [[], "", "standard input is empty"],
  [[], "type,order_number\n", "the heading lacks timestamp"],
])("refuses %j %j before anything runs", async ([flags, stdin, message]) => {
  expect(await run(scratch(), stdin, ...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("reads every file that it is given, and names an event that takes time far ahead", async () => {
  const dir = scratch();
  const orders = dir.write("orders.jsonl", jsonLines([created("A", 0, 1), created("B", 0, 1)]));
  const parcels = dir.write("parcels.jsonl", jsonLines([shipped("A", 1, "P1"), shipped("C", 200, "P2")]));
  const { stderr } = await velocity(["run", "orders", "--events", parcels, "--events", orders, "--out", dir.dir]);
  expect(outcomesIn(dir)).toEqual([`A ALL_PARCELS_SHIPPED ${day(1)} 0`, `B THRESHOLD_EXCEEDED ${day(7)} 1`]);
  expect(stderr).toContain(`${day(200).slice(0, 10)} (parcels.jsonl line 2). Event time ends there`);
});

test("counts and names an order that comes later than orders are remembered", async () => {
  const [out, state] = [scratch(), scratch()];
  await run(out, jsonLines([shipped("old", 1, "P1"), shipped("new", 100, "P2")]), "--state", state.dir);
  const { status } = await run(out, jsonLines([created("old", 0, 1), created("new", 99, 1)]), "--state", state.dir);
  expect(status).toBe(1);
  expect(outcomesIn(out)).toEqual([`new ALL_PARCELS_SHIPPED ${day(100)} 0`]);
  expect(out.json("summary.json")).toMatchObject({ late: 2, tooLate: 1, rejected: 1 });
  expect(out.lines("rejected.jsonl")).toMatchObject([
    { where: "standard input line 1", why: expect.stringMatching(/order "old" is 101 days behind .* 90 days/) },
  ]);
});

test("reads day-first dates when told to, and names an order whose parcel waited in vain", async () => {
  const out = scratch();
  const rows = ["ORDER_CREATED,042,02/03/2026 09:00,1,", "PARCEL_SHIPPED,42,03/03/2026 09:00,,P"];
  const stdin = ["type,order_number,timestamp,parcels_to_ship,parcel_id", ...rows, ""].join("\n");
  const { stderr } = await run(out, stdin, "--date-order", "day-first", "--until", "01/04/2026");
  expect(outcomesIn(out)).toEqual(["042 THRESHOLD_EXCEEDED 2026-03-09T09:00:00.000Z 1"]);
  expect(stderr).toContain('parcels expired without an order: "42"');
});
