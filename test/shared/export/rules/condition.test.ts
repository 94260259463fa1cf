import { expect, test } from "vitest";
import { conditionHolds, conditionProblem, conditionWarning } from "../../../../shared/export/rules/condition.ts";
import { readSignal } from "../../../../shared/signals/read.ts";
import { signal } from "../../../support/export.ts";

const read = readSignal(
  signal(9007199254740993n, { place: "MIL", reason: `${"a".repeat(60)}!` }, { details: { weight: "12" } }),
);
const occurrence = { signal: read, event: read.signalingEvent[0], index: 0 };

test.each([
  ['event.anomaly == "" && event.place in ["MIL", "TOR"]', true],
  ["signal.businessObjectType == 5 && event.eventTripID == 0", true],
  ["signal.signalingID == 9007199254740992", false],
  ["int(signal.details.weight) > 10", true],
  ['signal.details.absent == "" && signal.details["constructor"] == ""', true],
  ['"absent" in signal.details', false],
  ['has(signal.details.absent) && signal.details.absent == ""', false],
  ["signal.details.size() == 1", true],
  ['signal.signalingEvent.exists(other, other.eventCode == "ETA")', true],
  ['event.place.matches("^M.L$")', true],
])("%s is %s", (condition, holds) => {
  expect(conditionProblem(condition)).toBeUndefined();
  expect(conditionHolds(condition, occurrence)).toBe(holds);
});

test("a pattern that backtracks without end is stopped", () => {
  expect(() => conditionHolds('event.reason.matches("^(?=(a+)+$)")', occurrence)).toThrow("timed out");
});

function holds(condition, event = {}, details = {}) {
  expect(conditionProblem(condition)).toBeUndefined();
  const read = readSignal(signal(1, event, { details }));
  return conditionHolds(condition, { signal: read, event: read.signalingEvent[0], index: 0 });
}

test.each([
  ["has(event.anomaly)", { anomaly: "wet" }, { anomaly: "  " }],
  ["has(event.eventTripID)", { eventTripID: 4 }, { eventTripID: null }],
  ["signal.signalingEvent.exists(e, has(e.reason))", { reason: "x" }, { reason: "" }],
  ['event.place.matches("^[[:upper:]]+$")', { place: "MIL" }, { place: "M1" }],
  [String.raw`event.place.matches(r"\A\p{L}+\z")`, { place: "Zürich" }, { place: "Z 1" }],
  ['event.place.matches("(?i)^mil")', { place: "Milano" }, { place: "Emilia" }],
  ['event.place.matches("^(?!MIL)")', { place: "TOR" }, { place: "MIL" }],
  ['event.place in ["MIL  ", "TOR"]', { place: "MIL  " }, { place: "ROM" }],
  ['event.eventCode == "08"', { eventCode: 8 }, { eventCode: 80 }],
  [
    'event.eventDate > "2026-07-14T08:00:00Z"',
    { eventDate: "2026-07-14T05:00:00-05:00" },
    { eventDate: "2026-07-14T09:00:00+02:00" },
  ],
  ['event.eventDate <= "14.07.2026"', { eventDate: "2026-07-14T23:00:00Z" }, { eventDate: "" }],
  ['event.eventDate >= "2026-07"', { eventDate: "2026-07-01" }, { eventDate: "2026-06-30" }],
  ["event.reason > event.anomaly", { reason: "1200", anomaly: "500" }, { reason: "60", anomaly: "500" }],
  ["double(event.reason) * 1000.0 == 16100.0", { reason: "16,1" }, { reason: "16.2" }],
  ["10 - (4 - int(event.reason)) == 9", { reason: "3.00" }, { reason: "-3" }],
  [
    'timestamp(event.eventDate).getHours("Asia/Tokyo") == 9',
    { eventDate: "2026-03-08T00:30:00Z" },
    { eventDate: "2026-03-08T09:30:00Z" },
  ],
  [
    '(timestamp(event.eventDate) + duration("1h")).getHours("Asia/Tokyo") == 3',
    { eventDate: "2026-03-08T02:30:00" },
    { eventDate: "2026-03-07T17:30:00" },
  ],
  [
    'timestamp(event.eventDate).getDate("America/Chicago") == 17',
    { eventDate: "2026-05-17" },
    { eventDate: "2026-05-17T00:00:00Z" },
  ],
  ...[">", "!="].map((operator) => [
    `timestamp(event.eventDate) ${operator} timestamp("2026-06-03")`,
    { eventDate: "2026-06-04T00:10:00+02:00" },
    { eventDate: "2026-06-03T23:30:00-05:00" },
  ]),
  ...["48h", "60h"].map((length, n) => [
    `timestamp(event.eventDate) > timestamp("2026-06-01") + duration("${length}")`,
    { eventDate: ["2026-06-04T01:00:00", "2026-06-03T13:00:00"][n] },
    { eventDate: "2026-06-03T11:00:00" },
  ]),
  [
    'timestamp(event.eventDate) - duration("1h") == timestamp("2026-06-03")',
    { eventDate: "2026-06-04T00:30:00-05:00" },
    { eventDate: "2026-06-04T01:30:00+02:00" },
  ],
  ['event.reason <= "9:30"', { reason: "09:30:00" }, { reason: "" }],
  ['event.reason > "2:00 PM"', { reason: "14:01" }, { reason: "13:00" }],
  [
    "event.eventDate == event.reason",
    { eventDate: "2026-06-03T23:30:00-05:00", reason: "20260603" },
    { eventDate: "2026-06-03T23:30:00-05:00", reason: "" },
  ],
  ["timestamp(event.eventDate).getDayOfYear() == 181", { eventDate: "2026-07-01" }, { eventDate: "2026-07-02" }],
  [
    'timestamp(event.eventDate) - timestamp(event.reason) > duration("24h")',
    { eventDate: "2026-07-03", reason: "20260701" },
    { eventDate: "2026-07-02", reason: "20260701" },
  ],
])("%s is true for %j and not for %j", (condition, fitting, other) => {
  expect([holds(condition, fitting), holds(condition, other)]).toEqual([true, false]);
});

test.each(["2026-07-14T09:30:00.123456+02:00", "2026-07-14T09:30:00", "2026-07-14"])(
  "timestamp() reads %s",
  (eventDate) => {
    const condition =
      'timestamp(event.eventDate) > timestamp("2026-07-13") && timestamp(event.eventDate) < timestamp("2026-07-15")';
    expect(holds(condition, { eventDate })).toBe(true);
  },
);

test("a detail is found in any spelling, and a blank one is absent", () => {
  const details = { WEIGHT_KG: "5", gate: " " };
  expect(
    holds('signal.details.weightKg == "5" && !has(signal.details.gate) && !("gate" in signal.details)', {}, details),
  ).toBe(true);
});

test("a depot's zeros count for as little as in the rule's list, and a detail's do count", () => {
  const padded = readSignal(signal(1, {}, { depot: "010", details: { depot: "010" } }));
  const test = (field) => conditionHolds(`${field} == "10"`, { signal: padded, event: padded.signalingEvent[0] });
  expect([test("signal.depot"), test("signal.details.depot")]).toEqual([true, false]);
});

test("a condition as long as the limit runs", () => {
  expect(holds(Array.from({ length: 190 }, (_, n) => `event.place=="${n}"`).join("||"), { place: "189" })).toBe(true);
});

test.each([
  ["int(signal.details.absent) < 5", "a number is absent"],
  ['double("1.0") / double(event.reason) > 0.0', "divided by zero"],
  ["double(event.anomaly) > 5.0", "thousands or decimals"],
  ["event.place > event.reason", "only one is a number"],
  ["signal.signalingEvent[0].place", "not true or false"],
])("%s fails the event, and says why", (condition, why) => {
  expect(() => holds(condition, { reason: "0", anomaly: "1,250", place: "MIL" })).toThrow(why);
});

test("text that is ordered against a number is a mistake, and compares by size where it is in force already", () => {
  expect(conditionProblem('signal.details.weight > "9"')).toContain("double(");
  expect(conditionHolds('signal.details.weight > "9"', occurrence)).toBe(true);
});

test.each([
  ["signal.details.kg > 500", "double("],
  ["event.anomaly != null", 'an absent field is ""'],
  ['event.eventDate > "01/02/2026"', "not a clear date"],
  ['timestamp(event.eventDate) > timestamp("2026-02-30")', "no such date"],
  ['timestamp(event.eventDate) + duration("2d") > timestamp(event.creationTS)', '"48h"'],
  ['timestamp(event.eventDate).getHours("BST") > 8', "Europe/London"],
  ['event.reason.lowerAscii().contains("Traffic")', 'write "traffic"'],
  ['event.place != "MIL" || event.reason == "" || event.place != "TOR"', "always true"],
  ['event.place == "MIL" && event.place == "TOR"', "never true"],
  ['event.operationType == "update"', "no operationType"],
  ['signal.signalingEvent.exists(e, e.eventTripID == "7")', "leave out the quotes"],
  ["double(signal.details.net + signal.details.tare) > 5.0", "joins text"],
  ["signal.signalingEvent.exists(e, e.anomaly != null)", "never null"],
  ["signal.signalingEvent.exists(e, e.eventCode == 8)", "put 8 in quotes"],
  ['timestamp(event.eventDate).getDayOfWeek("UTC") == 7', "Sunday is 0"],
  ['event.place.matches("*MIL")', "is not valid"],
  [String.raw`event.reason.matches("\blate")`, "backspace"],
])("%s is a mistake", (condition, advice) => expect(conditionProblem(condition)).toContain(advice));

test.each([
  ['"event.anomaly" != ""', "without quotes"],
  ['event.place == "MI*"', "no wildcard"],
  ['signal.objectNumber.startsWith("ORD-*")', "only matches()"],
  ['event.reason.contains("%late%")', "only matches()"],
  ['event.reason.contains("wet|torn")', "only matches()"],
  ['signal.details.cashOnDelivery != "0"', "which 0.000 is not"],
  ['event.place in ["MIL, TOR"]', "write a list"],
  ['event.eventCode == "delivered"', '"COR"'],
  ['event.eventCode == "dep"', '"DEP"'],
  ['event.eventDate == "2026-07-14"', "startsWith"],
  ['signal.objectNumber.matches("ORD-*")', "regular expression"],
  ["timestamp(event.eventDate).getHours() > 17", "counts in UTC"],
  ["timestamp(event.eventDate).getMonth() == 12", "January is 0"],
  ["int(signal.details.grams) / 1000 > 1", "remainder"],
])("%s is legal, and gets a warning", (condition, advice) => {
  expect([conditionProblem(condition), conditionWarning(condition)]).toEqual([
    undefined,
    expect.stringContaining(advice),
  ]);
});

test("warns of a comparison with the word false, except in a detail", () => {
  expect(conditionWarning('event.anomaly != "false"')).toContain('a field that is false reads as ""');
  expect(conditionWarning('signal.details.signed != "false"')).toBeUndefined();
});
