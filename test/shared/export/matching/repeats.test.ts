import { describe, expect, test } from "vitest";
import { drafter } from "../../../../shared/export/matching/draft.ts";
import { matchOf } from "../../../../shared/export/matching/match.ts";
import { Memory } from "../../../../shared/export/matching/memory.ts";
import { plans } from "../../../../shared/export/matching/plan.ts";
import { DryRun } from "../../../../shared/export/operations/explain/dry-run.ts";
import { Snapshot } from "../../../../shared/export/rules/snapshot.ts";
import { readSignal } from "../../../../shared/signals/read.ts";
import { digestOf } from "../../../../shared/text/digest.ts";
import { signal } from "../../../support/export.ts";

const RULE = { id: "1", tradingPartner: "*", businessObjectType: 5, eventCodes: ["*"], active: true };
const snapshotOf = (fields) =>
  new Snapshot(1, { rules: [{ ...RULE, recipients: ["a@b.example"], ...fields }], partners: [], templates: [] });
const eventsOf = (signals) =>
  signals.map(readSignal).flatMap((signal) => signal.signalingEvent.map((event, index) => ({ signal, event, index })));

/** The events that are sent, each as `signal.index`. A replay of them all must add none. */
async function sentOf(rule, ...signals) {
  const events = eventsOf(signals.map((one, n) => (one.signalingEvent ? one : signal(n, one))));
  const outcomes = await new DryRun(snapshotOf(rule)).outcomesOf([...events, ...events]);
  return [...events, ...events]
    .filter((_, at) => outcomes[at][0]?.outcome === "send")
    .map(({ signal, index }) => `${signal.signalingID}.${index}`)
    .join(" ");
}

const cor = (fields = {}) => ({ eventCode: "COR", eventDate: "2026-07-14T08:00:00Z", ...fields });
const rev = (reason = "COR") => ({ eventCode: "REV", reason });
const scans = (places) => [...places].map((place) => ({ eventCode: "GEO", place }));

describe("two objects with one number", () => {
  test.each([
    ["two customers", {}, { tradingPartner: "BETA" }, "5.0 1.0"],
    ["two objectIDs", { objectID: 1 }, { objectID: 2 }, "5.0 1.0"],
    ["two domainKeys", { domainKey: "north-1" }, { domainKey: "south-1" }, "5.0 1.0"],
    ["one customer in two spellings", {}, { tradingPartner: "acme" }, "5.0"],
    ["an objectID that only one signal has", { objectID: 1 }, {}, "5.0"],
    ["an objectID of 0", { objectID: 1 }, { objectID: 0 }, "5.0"],
  ])("%s", async (_, a, b, sent) => {
    expect(await sentOf({}, signal(5, cor(), a), signal(1, cor(), b), signal(6, cor(), b))).toBe(sent);
  });
});

test("an anomaly that clears and returns is sent again, and one that lasts is not", async () => {
  const rule = { condition: 'event.anomaly != ""', significantFields: ["event.anomaly"] };
  const warm = { anomaly: "too warm" };
  expect(await sentOf(rule, warm, warm, {}, {}, warm, warm)).toBe("0.0 4.0");
});

test("an event that the condition turns away, and that says the same, does not make the next one news", async () => {
  const [scanner, clerk] = [cor({ eventUser: "scanner" }), cor({ eventUser: "clerk" })];
  expect(await sentOf({ condition: 'event.eventUser == "scanner"' }, scanner, clerk, scanner)).toBe("0.0");
});

describe("a field that is false", () => {
  test.each(["has(event.anomaly)", 'event.anomaly != ""'])("does not pass %s", async (condition) => {
    expect(await sentOf({ condition }, { anomaly: false }, { anomaly: "damaged" })).toBe("1.0");
  });

  // An earlier release read it as the word, so the word stands in for what that release remembered.
  const scan = (placeDesc, none) => ({ eventCode: "GEO", place: none, anomaly: none, eventDate: placeDesc, placeDesc });
  const [monday, tuesday, friday] = ["2026-07-13", "2026-07-14", "2026-07-17"];

  test("repeats the mail that an earlier release sent for it", async () => {
    expect(await sentOf({}, scan(monday, "false"), scan(monday, false), scan(tuesday, false))).toBe("0.0 2.0");
  });

  test("is known in a history that an earlier release sent once", async () => {
    const before = [monday, tuesday].map((day) => scan(day, "false"));
    const after = [monday, tuesday, friday].map((day) => scan(day, false));
    expect(await sentOf({ once: true }, before, after, after)).toBe("0.0 0.1 1.2");
  });
});

describe("trips that have only a number", () => {
  const on = (eventTripNumber, more) => cor({ eventTripNumber, ...more });

  test.each([
    ["each gives a mail", {}, [on("T1"), on("T2"), on("T2")], "0.0 1.0"],
    ["whatever the significant fields", { significantFields: ["event.reason"] }, [[on("T1"), on("T2")]], "0.0 0.1"],
    ["an id of 0 is none", {}, [on("T1", { eventTripID: 0 }), on("T2", { eventTripID: 0 })], "0.0 1.0"],
    ["an id decides alone", {}, [on("T1", { eventTripID: 7 }), on("T2", { eventTripID: 7 })], "0.0"],
    ["a number that only one has proves nothing", {}, [on(""), on("T1")], "0.0"],
    [
      "a history is sent once",
      { once: true },
      [[on("1")], [on("1"), on("2")], [on("1"), on("2"), on("3")]],
      "0.0 1.1 2.2",
    ],
    [
      "one that is turned away clears nothing",
      { condition: 'event.eventTripNumber == "T1"' },
      [on("T1"), on("T2"), on("T1")],
      "0.0",
    ],
  ])("%s", async (_, rule, events, sent) => {
    expect(await sentOf(rule, ...events)).toBe(sent);
  });

  test("keep the series and the delivery id that they had, and know fingerprints that name no trip", () => {
    const snapshot = snapshotOf({ once: true });
    const memory = new Memory();
    const judged = (n, ...events) => {
      const matches = eventsOf([signal(n, events)]).map((event) => matchOf(snapshot.rule("1"), event));
      return [...plans(matches, memory, (match) => drafter(snapshot, Date.now, {})(match, 0))][0].judgements;
    };
    const history = [on("T1", { place: "A" }), on("T2", { place: "B" })];
    const series = digestOf("1", 5, "ORD-1", "cor", "");
    expect(judged(1, ...history)[1].delivery.id).toBe(digestOf(series, "09223372036854775809.00001"));

    const item = memory.items.get(series);
    memory.items.set(series, { ...item, earlier: item.earlier.map((print) => print.slice(0, 28)) });
    expect(judged(2, ...history).map(({ decision }) => decision.send)).toEqual([false, false]);
  });
});

test("a place with no code goes by its description", async () => {
  expect(await sentOf({}, cor({ placeDesc: "Hub" }), cor({ placeDesc: "Van" }), cor({ placeDesc: "Van" }))).toBe(
    "0.0 1.0",
  );
  expect(await sentOf({}, cor({ place: "MIL", placeDesc: "Milan" }), cor({ place: "MIL", placeDesc: "Milano" }))).toBe(
    "0.0",
  );
});

test("a significant detail is found in any letter case", async () => {
  const weighs = (n, Weight) => signal(n, {}, { details: { Weight } });
  const rule = { significantFields: ["signal.details.weight"] };
  expect(await sentOf(rule, weighs(0, "5"), weighs(1, "5"), weighs(2, "6"))).toBe("0.0 2.0");
});

describe.each([{}, { once: true }])("under %o", (once) => {
  const rule = { ...once, significantFields: ["event.anomaly"] };

  test("a correction of the time or place is sent whatever the significant fields, also back to an earlier value", async () => {
    const [later, back] = [cor({ eventDate: "2026-07-14T09:00:00Z" }), cor()].map((one) => ({
      ...one,
      operationType: "u",
    }));
    expect(await sentOf(rule, cor(), later, later, back)).toBe("0.0 1.0 3.0");
  });

  test("an update of a position is no correction", async () => {
    expect(await sentOf(rule, ...scans("AB").map((one) => ({ ...one, operationType: "u" })))).toBe("0.0");
  });

  test("a milestone that comes again after its REV is sent, also by a rule that does not hear of the REV", async () => {
    expect(await sentOf(rule, cor(), rev(), cor(), cor())).toBe("0.0 1.0 2.0");
    expect(await sentOf({ ...rule, eventCodes: ["COR"] }, cor(), rev("DEP"), cor(), rev(), cor())).toBe("0.0 4.0");
  });

  test("two REVs of one signal are both sent", async () => {
    expect(await sentOf(rule, [rev("COR"), rev("DEP")])).toBe("0.0 0.1");
  });
});

test("a REV that reads like the one before is sent if it takes something back", async () => {
  expect(await sentOf({}, cor(), rev(), rev(), cor(), rev())).toBe("0.0 1.0 3.0 4.0");
});

test("a different event under a signalingID that was used fails, and is not taken for a replay", async () => {
  const events = eventsOf(["A", "B", "A"].map((place) => signal(1, { place })));
  expect((await new DryRun(snapshotOf({})).outcomesOf(events)).flat()).toMatchObject([
    { outcome: "send" },
    { outcome: "fail", reason: expect.stringContaining("signalingID 1 is also that of another event") },
    { outcome: "repeat" },
  ]);
});

test("a counter that begins again fails its events, and a replay of older ones does not", async () => {
  const made = (id, place, day) =>
    eventsOf([signal(id, { place }, { creationTS: `2026-07-0${day}T08:00:00Z` })]).map((event) => ({
      ...event,
      written: { at: Date.parse("2026-07-03T08:00:00Z") },
    }));
  const events = [made(899, "A", 2), made(900, "B", 1), made(899, "A", 2), made(1, "C", 4), made(900, "B", 1)];
  expect((await new DryRun(snapshotOf({})).outcomesOf(events.flat())).flat()).toMatchObject([
    { outcome: "send" },
    { outcome: "send" },
    { outcome: "repeat" },
    { outcome: "fail", reason: expect.stringContaining("signalingID 1 is below that of an older signal") },
    { outcome: "repeat" },
  ]);
});

test("the estimate before is given as it was written, whatever kind of time the new one is", () => {
  const times = ["2026-06-03T01:00:00", "2026-06-04", "2026-06-05T09:00:00+02:00", "2026-06-06T09:00:00"];
  const snapshot = snapshotOf({ subject: "[{{ event.previousEstimate }}]" });
  const matches = eventsOf(times.map((eventDate, n) => signal(n, { eventDate }))).map((event) =>
    matchOf(snapshot.rule("1"), event),
  );
  const [{ judgements }] = plans(matches, new Memory(), (match) => drafter(snapshot, Date.now, {})(match, 0));
  expect(judgements.map(({ delivery }) => delivery.subject)).toEqual(
    ["", ...times.slice(0, 3)].map((time) => `[${time}]`),
  );
});

describe("once", () => {
  const once = { once: true };

  test("sends each scan of a history that every signal repeats one time", async () => {
    expect(await sentOf(once, ...["A", "AB", "ABC", "ABC"].map(scans))).toBe("0.0 1.1 2.2");
  });

  test("sends nothing again for a REV or a correction that the history repeats", async () => {
    const history = [cor(), rev(), cor(), cor({ place: "MIL", operationType: "u" })];
    const signals = [1, 2, 2, 3, 3, 4, 4].map((length) => history.slice(0, length));
    expect(await sentOf(once, ...signals)).toBe("0.0 1.1 3.2 5.3");
  });

  test("still knows the history after the significant fields are edited", () => {
    const memory = new Memory();
    const sent = (significantFields, n, places) => {
      const snapshot = snapshotOf({ ...once, significantFields });
      const matches = eventsOf([signal(n, scans(places))]).map((event) => matchOf(snapshot.rule("1"), event));
      const [{ judgements }] = plans(matches, memory, (match) => drafter(snapshot, Date.now, {})(match, 0));
      return judgements.flatMap(({ match, delivery }) => (delivery ? match.event.place : [])).join("");
    };
    expect([sent(undefined, 1, "ABC"), sent(["event.place"], 2, "ABCD")]).toEqual(["ABC", "D"]);
  });
});
