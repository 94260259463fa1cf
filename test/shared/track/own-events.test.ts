import { expect, test, vi } from "vitest";
import { applyBatch } from "../../../functions/track/micro-batch/batch.ts";
import { adopt } from "../../../shared/track/entities/milestones.ts";
import { ownEvents } from "../../../shared/track/entities/own-events.ts";
import { meaningsOf } from "../../../shared/track/entities/statuses.ts";
import { inShort } from "../../support/story.ts";

await vi.hoisted(async () =>
  (await import("../../support/project.ts")).useProjectAt("test/shared/track/fixtures/velocity.project.ts"),
);

/** An order that is inserted. Each `commit` applies one domain event, and gives the events that it signals. */
function job() {
  const stored = new Map();
  let root = { id: "1", tradingPartner: "ACME", status: "10", destination: "Ulm", clearedAt: null, slot: null };
  let sequence = 0;
  const story = {
    commit(change, more = {}) {
      const at = `2026-03-16T07:${String(++sequence).padStart(2, "0")}:00Z`;
      const cause = { at, transaction: at, position: at, snapshot: false, ...more };
      const event = {
        key: "order-1",
        kind: "order",
        id: "1",
        sequence,
        ...cause,
        changes: [{ revision: sequence, ...change }],
      };
      const { entities, failures } = applyBatch([{ event, record: {} }], stored, { baseUrl: "https://track.example" });
      Object.assign(story, { entity: entities[0].entity, failures });
      story.events = story.entity.outbox.flatMap(({ signal }) => signal.signalingEvent);
      return story.events.map(inShort);
    },
    set(fields, op = "update") {
      root = { ...root, ...fields };
      return story.commit({ part: "root", id: "1", op, row: root });
    },
    log: (id, code, reason = null, more) =>
      story.commit(
        { part: "events", id, op: "create", row: { id, orderId: "1", code, at: "2026-03-16T06:00:00Z", reason } },
        more,
      ),
  };
  story.set({}, "create");
  return story;
}

test("with no trips, the order's own status gives its departure, and takes it back", () => {
  const { set } = job();
  const told = ["20", "10", "30", "20", "80"].map((status) => set({ status }));
  expect(told).toEqual([["DEP"], ["REV DEP"], ["DEP", "OFD"], [], ["COR"]]);
});

test("a status that is not listed means what `unknown` says", () => {
  const story = job();
  expect([story.set({ status: "55" }), story.entity.progress.phase]).toEqual([[], "closed"]);
});

test("a milestone of one's own is told, corrected and taken back, and news is only told", () => {
  const { set } = job();
  const cleared = ["2026-03-16T06:00:00Z", "2026-03-16", null].map((clearedAt) => set({ clearedAt }));
  expect(cleared).toEqual([["CUS"], ["CUS u"], ["REV CUS"]]);
  expect([set({ destination: "Hof" }), set({ destination: "Ulm" })]).toEqual([["DST"], ["DST"]]);
});

test("an anomaly that is false is none, and corrects nothing where an earlier release stored the word", () => {
  const story = job();
  story.set({ clearedAt: "2026-03-16" });
  expect(story.events.map(({ anomaly }) => anomaly || "none")).toEqual(["none"]);
  Object.values(story.entity.milestones).find(({ eventCode }) => eventCode === "CUS").anomaly = "false";
  expect(story.set({ destination: "Hof" })).toEqual(["DST"]);
});

test("a history row takes back the one before it", () => {
  const { log } = job();
  expect([log("9", "SIGNED"), log("10", "VOID"), log("11", "SIGNED")]).toEqual([["COR"], ["REV COR"], ["COR"]]);
});

test("the next customer hears of a scan, but not the remark that was made with it", () => {
  const story = job();
  story.log("1", "DAMAGE", "ACME will claim 900 EUR");
  expect(story.events).toMatchObject([{ eventCode: "DMG", reason: "ACME will claim 900 EUR" }]);
  expect(story.set({ tradingPartner: "BOREALIS" })).toEqual(["CAN", "08", "DMG"]);
  expect(JSON.stringify(story.events)).not.toContain("claim");
});

test("history from a snapshot, or from before its event was declared, is on the timeline and is not mailed", () => {
  const story = job();
  expect(story.log("1", "DAMAGE", null, { snapshot: true })).toEqual([]);
  delete story.entity.milestones["DMG/1"];
  story.entity.timeline.pop();
  adopt(story.entity);
  expect([story.set({ status: "80" }), story.entity.timeline.map(({ eventCode }) => eventCode)]).toEqual([
    ["COR"],
    ["08", "DMG", "COR"],
  ]);
});

test("a function that gives nonsense is reported, takes nothing back, and keeps no other event from going out", () => {
  const story = job();
  story.set({ slot: "2026-03-17T08:00:00Z" });
  expect(story.set({ slot: "mornings", status: "80" })).toEqual(["COR"]);
  expect(story.failures).toMatchObject([
    { cause: expect.stringContaining('its event SLT could not be derived: its eventDate is "mornings"') },
  ]);
});

test.each([
  [{}, "track.statuses.order is missing; list the TMS's statuses as { open: […], inTransit: […]"],
  [{ order: { deliverd: [80] } }, "track.statuses.order: a status cannot mean deliverd; did you mean delivered?"],
  [{ order: { open: ["010"], closed: [10] } }, 'track.statuses.order: "10" is both open and closed'],
  [{ order: { open: "NEW" } }, 'track.statuses.order.open is "NEW"; write a list'],
  [{ order: { unknown: "close" } }, 'track.statuses.order.unknown is "close"; did you mean closed?'],
  [{ order: {}, trips: {} }, "track.statuses.trips: no such kind has statuses; did you mean trip?"],
  [{ order: [10, 80] }, "track.statuses.order is a list; list the TMS's statuses as {"],
])("the statuses %j are refused", (statuses, message) => {
  expect(() => meaningsOf(statuses, ["order"])).toThrow(message);
});

test.each([
  [{ code: "HUB", history: ["H"] }, "customers would see only the code HUB; give it a name"],
  [{ code: "HUB", name: { it: 5 }, history: ["H"] }, "its name is a map; write a text, or one for each language"],
  [{ code: "REV", history: ["H"] }, "REV takes back other events"],
  [{ code: "A B", history: ["H"] }, 'its code is "A B"'],
  [{ code: "DEP" }, "give it exactly one of history, holds, becomes, changes, when"],
  [{ code: "DEP", history: ["H"], onroute: true }, "an event with history has no onroute; did you mean onRoute?"],
  [{ code: "COR", becomes: [80] }, "COR closes the order; declare it under track.statuses"],
  [{ code: "NOT", changes: "destinaton" }, "the order has no field destinaton; did you mean destination?"],
  [{ code: "DEP", entity: "trip", when: () => [] }, "there is no entity trip"],
])("the event %j is refused", (event, message) => {
  expect(() => ownEvents([event])).toThrow(`track.events[0]: ${message}`);
});
