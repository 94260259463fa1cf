import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { busDelays } from "../../../shared/analytics/bus-delays.ts";
import { delayMinutes } from "../../../shared/analytics/delay-text.ts";
import { driveHealth } from "../../../shared/analytics/drive-health.ts";
import { Tally } from "../../../shared/analytics/windows/tally.ts";
import { entriesOf, incident, readerWith, reading } from "../../support/analytics.ts";

describe("a typed delay", () => {
  test.each([
    ["17", 17],
    ["0", 0],
    ["25 mnutes", 25],
    ["2 HRS.", 120],
    ["1,5 h", 90],
    [".5 hr", 30],
    ["2hr 5", 125],
    ["2:15", 135],
    ["1/2 hours", 90],
    ["45-1hr", 52.5],
    ["1-1hr 30min", 75],
    ["10-20-30 min", 20],
    ["20-min", 20],
    ["about 20 mins late", 20],
    ["12 hours", 720],
  ])("%s means %d minutes", (text, minutes) => expect(delayMinutes(text)).toBe(minutes));

  test.each([
    "",
    "?",
    "721",
    "13 hours",
    "3 days",
    "2 months",
    "05-Mar",
    "10 May",
    "Oct 12",
    "3/4/16",
    "2016-03-04",
    "8:15",
    "1:30 pm",
    "9 am",
    "-20",
    "1 1/2 hours",
  ])("%j is unusable", (text) => expect(delayMinutes(text)).toBeUndefined());
});

describe("bus delays", () => {
  const at = (clock, fields) => incident(`2026-03-02T${clock}`, fields);

  test("means leave out rows with no borough or no usable delay", () => {
    const rows = [{ Boro: "Queens" }, {}, { How_Long_Delayed: "0" }, { How_Long_Delayed: "TBD" }, { Boro: "" }];
    expect(
      entriesOf(
        busDelays,
        "delay-by-borough",
        rows.map((fields) => at("07:00:00", fields)),
      ),
    ).toEqual([
      { boro: "Bronx", avg: 5 },
      { boro: "Queens", avg: 10 },
    ]);
  });

  test("reasons count from 05:00 to 19:00:00, with or without a delay", () => {
    const clocks = ["04:59:59", "05:00:00", "11:59:59", "12:00:00", "19:00:00", "19:00:01"];
    const [ranks] = entriesOf(
      busDelays,
      "top-reasons",
      clocks.map((Reason) => at(Reason, { Reason, How_Long_Delayed: "" })),
    );
    expect(ranks).toMatchObject({ rank_a: ["05:00:00", "11:59:59"], rank_p: ["12:00:00", "19:00:00"] });
  });

  test("three reasons are ranked, ties by name", () => {
    const [ranks] = entriesOf(
      busDelays,
      "top-reasons",
      [..."DCBAD"].map((Reason) => at("07:00:00", { Reason })),
    );
    expect(ranks.rank_a).toEqual(["D", "A", "B"]);
  });

  test("vendors' scores double past 30 minutes and tie exactly", () => {
    const rows = [
      ...Array(3).fill(["Z", "Other", "30"]),
      ["A", "Heavy Traffic", "31"],
      ["__proto__", "Mechanical Problem", "5"],
      ["N", "Other", "TBD"],
    ].map(([Bus_Company_Name, Reason, How_Long_Delayed]) =>
      at("07:00:00", { Bus_Company_Name, Reason, How_Long_Delayed }),
    );
    expect(entriesOf(busDelays, "worst-vendors", rows)).toEqual([
      { vendor: "A", rating: 0.6 },
      { vendor: "Z", rating: 0.6 },
      { vendor: "__proto__", rating: 0.5 },
    ]);
  });
});

describe("drive health", () => {
  const temperatures = (values, fields) =>
    values.map((s194_temperature_celsius) => reading("2026-03-02", { s194_temperature_celsius, ...fields }));

  test("the deviation is of a sample, skips missing readings, and survives a large mean", () => {
    const rows = [
      ...temperatures([1e9 + 4, 1e9 + 7, "", 1e9 + 13, 1e9 + 16]),
      ...temperatures([20], { vault_id: 1020 }),
      ...temperatures([20], { vault_id: 1021 }),
    ];
    expect(entriesOf(driveHealth, "temperature", rows)).toEqual([
      { vault_id: 1000, count: 4, mean_s194: 1e9 + 10, stddev_s194: expect.closeTo(Math.sqrt(30), 6) },
      { vault_id: 1020, count: 1, mean_s194: 20, stddev_s194: null },
    ]);
  });

  test("each vault is ranked by its worst day, the earliest if tied", () => {
    const rows = [
      [9, 3, "C"],
      [9, 3, "D"],
      [9, 2, "B"],
      [9, 2, "A"],
      [9, 1, "E"],
      [10, 1, "F"],
      [10, 1, "F"],
    ];
    const failed = rows.map(([vault_id, day, serial_number]) =>
      reading(`2026-03-0${day}`, { vault_id, serial_number, failure: 1 }),
    );
    expect(entriesOf(driveHealth, "failures", failed)).toEqual([
      { vault_id: 9, failures: 2, drives: ["Orbit A", "Orbit B"] },
      { vault_id: 10, failures: 2, drives: ["Orbit F"] },
    ]);
  });

  test("quartiles are interpolated over each drive's latest reading, the higher of two on one day", () => {
    const rows = [
      ["A", 1, 900],
      ["A", 2, 10],
      ["B", 2, 20],
      ["B", 2, 19],
      ["C", 1, 100],
      ["C", 2, ""],
      ["D", 1, 40],
    ];
    const readings = rows.map(([serial_number, day, s9_power_on_hours]) =>
      reading(`2026-03-0${day}`, { serial_number, s9_power_on_hours }),
    );
    expect(entriesOf(driveHealth, "power-on-hours", readings, { DRIVE_HEALTH_POWER_ON_VAULTS: "1000" })).toEqual([
      { vault_id: 1000, min: 10, p25: 17.5, p50: 30, p75: 55, max: 100, count: 4 },
    ]);
  });

  test("no order or grouping of rows changes any digit of a result", async () => {
    const read = readerWith(driveHealth);
    const row = fc.record({
      date: fc.constantFrom("2026-03-01", "2026-03-02"),
      serial_number: fc.constantFrom("A", "B", "C"),
      failure: fc.constantFrom(0, 1),
      vault_id: fc.constantFrom(1000, 1090, 1091),
      s9_power_on_hours: fc.nat(3),
      s194_temperature_celsius: fc.double({ min: -5, max: 60, noNaN: true }),
    });
    const { queries } = driveHealth;
    const resultOf = (groups) => {
      const sum = new Tally(queries);
      for (const rows of groups) {
        const part = new Tally(queries);
        for (const one of rows) part.add(read(one).row);
        sum.merge(Tally.parse(queries, part.stringify()));
      }
      return queries.map((query) => query.format(sum.groupsOf(query)));
    };
    const same = fc.property(fc.array(fc.array(row)), (groups) => {
      expect(resultOf(groups)).toEqual(resultOf([groups.flat().reverse()]));
    });
    await fc.assert(same, { seed: 2 });
  });
});

test.each([202603140930, 20260314093000, Date.UTC(2026, 2, 14, 13, 30)])(
  "%d is 09:30 on 14 March, as a number and as text",
  (number) => {
    for (const Occurred_On of [number, String(number), ` ${number} `]) {
      const { time } = readerWith(busDelays)({ Occurred_On });
      expect(new Date(time.instant).toISOString()).toBe("2026-03-14T13:30:00.000Z");
    }
  },
);

test.each(["140320260930", "1772494200"])("the text %s is not taken for milliseconds", (Occurred_On) => {
  expect(() => readerWith(busDelays)({ Occurred_On })).toThrow("use ISO 8601");
});
