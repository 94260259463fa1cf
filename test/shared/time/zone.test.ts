import * as fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalTime, epochOf, isoOf, parseTime } from "../../../shared/time/parse.ts";
import { inZone, parseZone, wallToInstant, zoneWarning } from "../../../shared/time/zone.ts";

const HOUR = 3_600_000;
/** The first Sunday on or after a day. */
const sunday = (year, month, day) =>
  Date.UTC(year, month - 1, day + ((7 - new Date(Date.UTC(year, month - 1, day)).getUTCDay()) % 7));
const within = (epoch, from, to) => epoch >= from && epoch < to;

/** Hours ahead of UTC, from each country's law and not from the time zone database. */
const LAWS = {
  "Europe/Rome": (at, year) => 1 + within(at, sunday(year, 3, 25) + HOUR, sunday(year, 10, 25) + HOUR),
  "America/Chicago": (at, year) => -6 + within(at, sunday(year, 3, 8) + 8 * HOUR, sunday(year, 11, 1) + 7 * HOUR),
  "Australia/Adelaide": (at, year) =>
    10.5 - within(at, sunday(year, 4, 1) - 7.5 * HOUR, sunday(year, 10, 1) - 7.5 * HOUR),
  "Asia/Kathmandu": () => 5.75,
  UTC: () => 0,
};

const zones = fc.constantFrom(...Object.keys(LAWS));
// Half of the instants lie within a day of a change of the clocks.
const instants = fc.oneof(
  fc.integer({ min: Date.UTC(2010, 0) / 1000, max: Date.UTC(2036, 0) / 1000 }).map((seconds) => seconds * 1000),
  fc
    .tuple(
      fc.integer({ min: 2010, max: 2035 }),
      fc.constantFrom([3, 25], [10, 25], [3, 8], [11, 1], [4, 1], [10, 1]),
      fc.integer({ min: -40, max: 40 }),
    )
    .map(([year, [month, day], quarters]) => sunday(year, month, day) + (quarters * HOUR) / 4),
);
const wallOf = (epoch, zone) =>
  new Date(epoch + LAWS[zone](epoch, new Date(epoch).getUTCFullYear()) * HOUR).toISOString().slice(0, 19);

test("an instant is shown as the law sets each zone's clocks, and stays the same instant", async () => {
  const property = fc.property(instants, zones, (epoch, zone) => {
    const shown = inZone(parseTime(new Date(epoch).toISOString()), zone);
    expect([isoOf(shown).slice(0, 19), epochOf(shown)]).toEqual([wallOf(epoch, zone), epoch]);
  });
  await fc.assert(property, { seed: 12, numRuns: 2_000 });
});

test("a wall time is placed at the first instant at which the clocks showed it", async () => {
  const property = fc.property(instants, zones, (epoch, zone) => {
    const wall = wallOf(epoch, zone);
    expect(epochOf(wallToInstant(parseTime(wall), zone))).toBe(
      wallOf(epoch - HOUR, zone) === wall ? epoch - HOUR : epoch,
    );
  });
  await fc.assert(property, { seed: 13, numRuns: 2_000 });
  expect(canonicalTime(wallToInstant(parseTime("2026-03-29 02:30"), "Europe/Rome"))).toBe("2026-03-29T01:30:00Z");
});

test("a date and a wall time stay as they are in every zone", async () => {
  const property = fc.property(instants, zones, fc.constantFrom(10, 19), (epoch, zone, length) => {
    const text = new Date(epoch).toISOString().slice(0, length);
    expect(canonicalTime(inZone(parseTime(text), zone))).toBe(text);
  });
  await fc.assert(property, { seed: 14 });
});

test.each([
  ["BST", "Europe/London"],
  ["ast", "America/Halifax"],
  ["EST", "America/New_York"],
  ["IST", "Europe/Dublin"],
  ["CEST", "Europe/Rome"],
  ["Milan", "Europe/Rome"],
])("%s is refused, with a name to use", (text, name) => expect(() => parseZone(text)).toThrow(name));

test("names are respelt, and a fixed offset is doubted", () => {
  expect(["america/new york", "utc", "CET", "Cuba"].map(parseZone)).toEqual(["America/New_York", "UTC", "CET", "Cuba"]);
  expect(zoneWarning("Etc/GMT+1")).toContain("1 h behind UTC");
  expect(zoneWarning("+01:00")).toContain("no summer time");
  expect(zoneWarning("Europe/Rome")).toBeUndefined();
});
