import avro from "avsc";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { avroReader } from "../../../../shared/streams/avro/reader.ts";

const schema = { type: "array", items: ["null", { type: "string", "avro.java.string": "String" }] };
const [writer, reader] = [avro.Type.forSchema(schema), avroReader(schema)];

test("strings come back as written, whatever their script, their neighbours or the record's size", async () => {
  const long = fc.constant("x".repeat(5_000));
  const strings = fc.array(
    fc.oneof(fc.string(), fc.string({ unit: "grapheme" }), fc.constantFrom("Forlì", null), long),
  );
  const roundTrip = (written) => void expect(reader.read(writer.toBuffer(written))).toEqual(written);
  await fc.assert(fc.property(strings, roundTrip), { seed: 1 });
});

test.each([
  ["past the record's end", 20, "it ends too soon"],
  ["below zero", 1, "negative length"],
])("refuses a string whose length is %s", (_, length, message) => {
  expect(() => reader.read(Buffer.from([2, 2, length, 65, 0]))).toThrow(message);
});

const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
const money = logical("fixed", "decimal", { name: "Money", size: 2, scale: 2 });

test.each([
  [logical("bytes", "decimal", { scale: 2 }), Buffer.from([47, 18]), "120.50"],
  [{ type: "array", items: money }, [Buffer.from([255, 251])], ["-0.05"]],
  [logical("int", "date"), 20648, "2026-07-14"],
  [logical("int", "time-millis"), 34_200_500, "09:30:00.5"],
  [logical("long", "timestamp-millis"), 1784014200000, "2026-07-14T07:30:00Z"],
  [logical("long", "timestamp-micros"), -1, "1969-12-31T23:59:59.999999Z"],
  [logical("long", "local-timestamp-millis"), 1784014200000, "2026-07-14T07:30:00"],
  [logical("long", "timestamp-millis"), 1784014200000000, 1784014200000000n],
  [{ type: "long", "connect.name": "io.debezium.time.MicroTimestamp" }, 1784014200000000, "2026-07-14T07:30:00"],
  [logical("fixed", "uuid", { name: "Id", size: 16 }), Buffer.alloc(16, 171), "abababab-abab-abab-abab-abababababab"],
  [["null", "float"], 4.1, 4.1],
  [
    {
      type: "record",
      name: "R",
      fields: [
        { name: "a", type: money },
        { name: "b", type: "Money" },
        { name: "c", ...logical(["null", "int"], "date") },
      ],
    },
    { a: Buffer.from([0, 1]), b: Buffer.from([0, 2]), c: 1 },
    { a: "0.01", b: "0.02", c: "1970-01-02" },
  ],
])("reads what %j means", (type, written, meant) => {
  expect(avroReader(type).read(avro.Type.forSchema(type).toBuffer(written))).toEqual(meant);
});

test("a raw reading keeps the count", () => {
  expect(avroReader(logical("int", "date")).read(Buffer.from([2]), 0, true)).toBe(1);
});

test("text that is not UTF-8 is refused, and the next record can still be found", () => {
  const schemaOf = (type) => ({ type: "record", name: "R", fields: [{ name: "place", type }] });
  const written = (text, encoding) =>
    avro.Type.forSchema(schemaOf("bytes")).toBuffer({ place: Buffer.from(text, encoding) });
  const reader = avroReader(schemaOf("string"));
  const latin1 = written("Köln", "latin1");
  expect(() => reader.read(latin1)).toThrow('the text "K\ufffdln" is not UTF-8');
  expect(reader.readerOfPart(schemaOf("string"))(latin1, 0)).toBeUndefined();
  expect(reader.next(latin1, 0)).toMatchObject({ offset: latin1.length, problem: expect.stringContaining("UTF-8") });
  for (const place of ["Köln", "K\ufffdln"]) expect(reader.read(written(place, "utf8"))).toEqual({ place });
});
