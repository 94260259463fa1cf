import { expect, test } from "vitest";
import { parseDuration } from "../../../shared/time/duration.ts";
import { instantOf, parseTime } from "../../../shared/time/parse.ts";

test.each([
  "2026-03-14T13:30:00Z",
  "2026-03-14T14:30:00.0000000+01:00",
  "2026-03-14 08:00-0530",
  "20260314T133000Z",
  "2026/3/14 13:30:00 UTC",
  "14.03.2026 14:30 GMT+1",
  "14/03/2026 13:30",
  "3/14/2026 1:30:00 PM",
  "Sat, 14 Mar 2026 13:30:00 GMT",
  "March 14th, 2026 1:30 p.m.",
  "14-Mar-26 13:30",
  "2026-03-14 13:30 PM",
  "202603141330",
  "20260314133000",
  "20260314T1430+0100",
  "2026-03-14-13.30.00.000000",
  "2026-03-14T14:30+01:00[Europe/Rome]",
])("%s is half past one in UTC", (text) => {
  expect(instantOf(parseTime(text))).toBe("2026-03-14T13:30:00Z");
});

test("a date that could be read two ways needs to be told which", () => {
  expect(() => parseTime("01/02/2026")).toThrow("either way round");
  expect(parseTime("01/02/2026", "month-first").date).toBe("2026-01-02");
  expect(parseTime("01/02/26", "day-first").date).toBe("2026-02-01");
});

test.each([
  "",
  "soon",
  "2025-02-29",
  "2026-13-01",
  "2026-03-14T24:00:00Z",
  "2026-03-14T10:00:00+15:00",
  "2026-03-14 10:00 CET",
  "2026-03-14 14:30 AM",
])("refuses %j", (text) => expect(() => parseTime(text)).toThrow(/ISO 8601|no such/));

test("plain ISO reads as it does with a space for its T, on each day that a month may or may not have", () => {
  const outcome = (text) => {
    try {
      return parseTime(text);
    } catch (error) {
      return error.message;
    }
  };
  const upTo = (last) => Array.from({ length: last + 1 }, (_, n) => String(n).padStart(2, "0"));
  const dates = [2027, 2028].flatMap((year) =>
    upTo(13).flatMap((month) => upTo(32).map((day) => `${year}-${month}-${day}`)),
  );
  for (const time of ["23:59:59.1234567+13:45", "00:00:00", "09:30:00-00:00", "09:30:00Z", "09:30:60Z"]) {
    expect(dates.map((date) => outcome(`${date}T${time}`))).toEqual(dates.map((date) => outcome(`${date} ${time}`)));
  }
});

test("reads durations, and refuses one without a unit", () => {
  expect(["7d", "1h 30m", "1.5 Hours"].map(parseDuration)).toEqual([604_800_000, 5_400_000, 5_400_000]);
  for (const text of ["7", "", "-1d", "1 month"]) expect(() => parseDuration(text)).toThrow("a number and a unit");
});

test.each([
  ["10:00:0", "time of day is cut short"],
  ["10:00:00.", "time of day is cut short"],
  ["10:00:000Z", "time of day is cut short"],
  ["10:00:00 0100", "offset is not known"],
  ["10:00:00+01:0", "offset is not known"],
])("the time %s is refused, since its %s", (time, cause) => {
  expect(() => parseTime(`2026-03-02T${time}`)).toThrow(cause);
});
