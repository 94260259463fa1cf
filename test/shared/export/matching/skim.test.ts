import avro from "avsc";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { lambdaRecord } from "../../../../cli/local/memory-broker.ts";
import { intakeOf } from "../../../../shared/export/matching/intake.ts";
import { Snapshot } from "../../../../shared/export/rules/snapshot.ts";
import { outlineReader } from "../../../../shared/signals/outline.ts";
import { signalSchema } from "../../../../shared/signals/schema.ts";
import { avroReader } from "../../../../shared/streams/avro/reader.ts";
import { frame } from "../../../../shared/streams/framing.ts";

const rule = (id, tradingPartner, code, more) => ({
  id,
  tradingPartner,
  businessObjectType: 5,
  eventCodes: [code],
  active: true,
  ...more,
});
const rules = [rule("1", "ACME", "ETA"), rule("2", "4711", "08"), rule("3", "*", "COR", { depots: ["MIL"] })];
const snapshot = new Snapshot(1, { rules, partners: [], templates: [] });
const takeIn = intakeOf({ environment: { SCHEMA_REGISTRY_URL: "", SCHEMA_REGISTRY_SECRET: "" } });
const type = avro.Type.forSchema(signalSchema);

const mostly = (usual, ...rare) => fc.constantFrom(...usual, ...usual, ...usual, ...usual, ...rare);
const signals = fc.record({
  signalingID: fc.nat(),
  tradingPartner: mostly(["ACME", "OTHER"], " acme\0", "004711", "4711", null, "x".repeat(300)),
  businessObjectType: mostly([5], 1),
  objectNumber: mostly(["ORD-1"], "", " "),
  depot: fc.constantFrom("MIL ", "TRN", null),
  details: fc.constantFrom({}, { gate: "Süd" }),
  signalingEvent: fc.array(
    fc.record({
      eventCode: mostly(["ETA", "DEP", "COR"], "eta\0", "8", "REV", ""),
      operationType: mostly(["c", "u"], "d", "x"),
      eventDate: mostly(["2026-03-02T08:00:00Z", null], "soon", "2026-02-30T08:00:00Z"),
      place: fc.constantFrom("Forlì", null),
    }),
    { maxLength: 2 },
  ),
});
const damages = mostly(
  [() => (bytes) => bytes],
  (at) => (bytes) => bytes.subarray(0, at % bytes.length),
  (at) => (bytes) => Buffer.from(bytes.with(at % bytes.length, at >> 8)),
  () => (bytes) => Buffer.concat([bytes, Buffer.from([0])]),
);

test("skims only records that, read whole, would decode and match no rule", async () => {
  let skimmed = 0;
  const holds = async (signal, damage, at) => {
    const value = frame(0, damage(at)(type.toBuffer(type.clone(signal))));
    const records = [lambdaRecord({ topic: "signaling", partition: 0, offset: 0 }, { key: null, value })];
    const [whole, quick] = [await takeIn(records), await takeIn(records, snapshot)];
    if (quick.skimmed.signals === 0) return void expect(quick).toEqual(whole);
    skimmed++;
    // Only a field that plays no part in matching may have a value that cannot be read.
    if (whole.rejections.length > 0) {
      const { tradingPartner, depot, transportMode, signalingEvent } = type.decode(value, 5).value;
      const codes = signalingEvent.flatMap(({ eventCode, operationType }) => [eventCode, operationType]);
      expect([tradingPartner, depot, transportMode, ...codes].join()).not.toContain("\ufffd");
      return void expect(whole.rejections[0].cause).toMatch(/^(event \d: eventDate|objectNumber) |is not UTF-8/);
    }
    const [{ signal: read }] = whole.received;
    expect(quick).toMatchObject({ received: [], tombstones: 0, skimmed: { events: read.signalingEvent.length } });
    expect(snapshot.ruleButForZeros(read)).toBeUndefined();
    for (const event of read.signalingEvent) {
      expect(snapshot.candidates({ signal: read, event })).toEqual([]);
      expect(event.eventCode).not.toBe("REV");
      expect(event.operationType).not.toBe("d");
    }
  };
  await fc.assert(fc.asyncProperty(signals, damages, fc.nat(65_535), holds), { seed: 1, numRuns: 3_000 });
  expect(skimmed).toBeGreaterThan(100);
});

const withFields = (change) => ({ ...signalSchema, name: "Theirs", fields: change(signalSchema.fields) });

test("outlines a producer's schema that has other fields, in another order", () => {
  const schema = withFields((fields) => [
    { name: "tags", type: { type: "array", items: "long" } },
    ...fields.toReversed(),
  ]);
  const writer = avro.Type.forSchema(schema);
  const signal = {
    tags: [1, 2],
    signalingID: 1,
    businessObjectType: 5,
    objectNumber: "A",
    signalingEvent: [{ eventCode: "ETA" }],
  };
  const outline = outlineReader(avroReader(schema))(writer.toBuffer(writer.clone(signal)), 0);
  expect(outline).toMatchObject({ tradingPartner: "", businessObjectType: 5, signalingEvent: [{ eventCode: "ETA" }] });
});

test.for([
  ["spelt", { name: "trading_partner", type: "string" }],
  ["typed", { name: "tradingPartner", type: "long" }],
])("gives no outline when a field is %s otherwise", ([, field]) => {
  expect(outlineReader(avroReader(withFields((fields) => fields.with(1, field))))).toBeUndefined();
});
