import { expect, test } from "vitest";
import { wasReadAs } from "../../../shared/signals/earlier-reading.ts";
import { readSignal } from "../../../shared/signals/read.ts";
import { parseJson } from "../../../shared/text/json.ts";
import { signal } from "../../support/export.ts";

test("reads fields in any letter case, numbers as text, and the unions of Kafka's console tools", () => {
  const read = readSignal({
    SIGNALINGID: "9007199254740993",
    BusinessObjectType: "5",
    object_number: 42,
    tradingpartner: { string: " ACME " },
    unknown: [1],
    details: { weight: 5, none: null },
    SignalingEvent: [
      { EVENTCODE: 8, Place: "MIL", operationType: "U", eventTripId: { long: 7 }, eventDate: "14.03.2026 9:30" },
    ],
  });
  expect(read).toMatchObject({
    signalingID: 9007199254740993n,
    businessObjectType: 5,
    objectNumber: "42",
    tradingPartner: "ACME",
    depot: "",
    details: { weight: "5", none: "" },
    signalingEvent: [
      { eventCode: "8", place: "MIL", operationType: "u", eventTripID: 7n, eventDate: "2026-03-14T09:30:00" },
    ],
  });
});

test.each([
  [[], "the signal is a list"],
  [signal(undefined), "signalingID is missing"],
  [signal(1.5), 'signalingID is "1.5"; it must be a whole number'],
  [signal(2n ** 63n), "at most 64 bits"],
  [signal(1, {}, { businessObjectType: 2 ** 31 }), 'businessObjectType is "2147483648"; it must be a whole number'],
  [signal(1, {}, { objectNumber: " " }), "objectNumber is missing"],
  [signal(1, {}, { objectNumber: "x".repeat(257) }), "the limit is 256"],
  [signal(1, {}, { signalingEvent: "DEP" }), "it must be a list of events"],
  [signal(1, [{}, { eventCode: null }]), "event 2: eventCode is missing"],
  [signal(1, { operationType: "x" }), "use c, u or d"],
  [signal(1, { eventDate: "2026-02-30T10:00:00Z" }), "there is no such date"],
  [signal(1, { eventDate: "01/02/2026" }), "either way round"],
  [signal(1, { place: { lat: 1 } }), "place is a map; it must be text"],
  [signal(1, Array(10_001).fill({})), "the limit is 10000"],
])("names the field and the cause: %#", (value, message) => {
  expect(() => readSignal(value)).toThrow(message);
});

test("padding counts for nothing, in fields and in details", () => {
  const event = { place: "MIL  ", anomaly: "    ", reason: "\u00a0late\0\0" };
  expect(readSignal(signal(1, event, { depot: " TOR ", details: { "kg ": " 5 ", gate: "  " } }))).toMatchObject({
    depot: "TOR",
    details: { kg: "5", gate: "" },
    signalingEvent: [{ place: "MIL", anomaly: "", reason: "late" }],
  });
});

test("a union is unwrapped wherever it stands", () => {
  const details = { a: { string: "EXPRESS" }, b: { double: 1.5 }, c: { boolean: true }, d: null, e: { length: 3 } };
  const read = readSignal({
    ...signal(1),
    transportMode: { "nord.Mode": "ROAD" },
    details: { map: details },
    signalingEvent: { array: [{ "nord.Event": { eventCode: "DEP" } }] },
  });
  expect(read.details).toEqual({ a: "EXPRESS", b: "1.5", c: "true", d: "", e: '{"length":3}' });
  expect(read).toMatchObject({ transportMode: "ROAD", signalingEvent: [{ eventCode: "DEP" }] });
});

test("a long decimal in JSON keeps every digit", () => {
  const details = parseJson('{"sum": 1234567890123456.78, "lat": 45.46420350000001, "tenth": 0.10000000000000001}');
  expect(readSignal(signal(1, {}, { details })).details).toEqual({
    sum: "1234567890123456.78",
    lat: "45.46420350000001",
    tenth: "0.1",
  });
});

test.each([
  [1783327500000, "2026-07-06T08:45:00Z"],
  ["1783327500", "2026-07-06T08:45:00Z"],
  [20260706, "2026-07-06"],
  ["2026-07-06+02:00", "2026-07-06"],
  ["202607060845", "2026-07-06T08:45:00"],
])("the event date %j is %s", (eventDate, read) => {
  expect(readSignal(signal(1, { eventDate })).signalingEvent[0].eventDate).toBe(read);
});

test.each([
  { events: [{ eventCode: "COR" }] },
  { events: [{ event_code: "COR" }], signalingEvent: [] },
  { history: [{ code: "COR" }] },
  { eventCode: "COR" },
  { status: "COR" },
])("events under another name are not taken for no events: %j", (fields) => {
  expect(() => readSignal(signal(1, {}, { signalingEvent: undefined, ...fields }))).toThrow(
    "put them in signalingEvent",
  );
});

test("a signal with no events may have other fields", () => {
  const read = readSignal(signal(1, {}, { signalingEvent: [], parcels: [{ id: 1 }], businessObjectType: "Trip" }));
  expect(read).toMatchObject({ signalingEvent: [], businessObjectType: 3 });
});

test.each([
  ["MIL  ", "MIL", "TOR"],
  ["   ", "", "wet"],
  ['{"string":"EXPRESS"}', "EXPRESS", "ECONOMY"],
  ['{"type":"Buffer","data":[47,18]}', "120.50", "120.51"],
  ["20648", "2026-07-14", "2026-07-15"],
  ["1784014200000", "2026-07-14T07:30:00Z", "2026-07-14T07:30:01Z"],
  ["34200000", "09:30:00", "09:31:00"],
  ["4.099999904632568", "4.1", "4.2"],
  [" 2026-07-14T09:30:00+02:00", "2026-07-14T07:30:00Z", "2026-07-14T09:30:00Z"],
])("%j, kept by storage format 1, is today's %j and not %j", (stored, same, other) => {
  expect([wasReadAs(stored, same), wasReadAs(stored, other)]).toEqual([true, false]);
});

test("a partner or an event's time under another name is refused, unless the field itself is there too", () => {
  const read = (fields, event) => () =>
    readSignal({ signalingID: 1, businessObjectType: 1, objectNumber: "S1", ...fields, signalingEvent: [event] });
  const scan = { eventCode: "HUB", event_time: "2026-06-03T10:00:00Z" };
  expect(read({ customerId: "KN" }, { eventCode: "HUB" })).toThrow('it has "customerId" and no tradingPartner');
  expect(read({}, scan)).toThrow('event 1: it has "event_time" and no eventDate');
  expect(read({ customerId: "KN", trading_partner: null }, { ...scan, event_date: null })).not.toThrow();
});

test("a field that is false is absent, while a detail that is false and the word itself stay", () => {
  const event = { anomaly: false, reason: { boolean: false }, place: "false", eventUser: true };
  expect(readSignal(signal(1, event, { depot: false, details: { signed: false } }))).toMatchObject({
    depot: "",
    details: { signed: "false" },
    signalingEvent: [{ anomaly: "", reason: "", place: "false", eventUser: "true" }],
  });
});
