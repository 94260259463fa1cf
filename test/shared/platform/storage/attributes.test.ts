import { marshall, unmarshall } from "@aws-sdk/util-dynamodb";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { placeholders, toRaw } from "../../../../shared/platform/storage/attributes.ts";

const name = fc.oneof(fc.string(), fc.constant("__proto__")).filter((text) => text !== "constructor");
const { map } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: "small" },
    fc.string(),
    fc.maxSafeInteger(),
    fc.double({ min: -1e9, max: 1e9, noNaN: true }),
    fc.constantFrom(null, undefined, true, false, 2n ** 63n, new Set(["a"]), Buffer.from("bytes")),
    fc.array(tie("value"), { maxLength: 4 }),
    tie("map"),
  ),
  map: fc.dictionary(name, tie("value"), { maxKeys: 4 }),
}));

test("an item is written as the SDK would write it", async () => {
  const property = fc.property(map, (item) => {
    expect(toRaw(item)).toEqual(marshall(item, { removeUndefinedValues: true }));
  });
  await fc.assert(property, { seed: 18, numRuns: 500 });
});

test("a map may have a key named constructor", () => {
  const item = { details: { constructor: "Iveco" } };
  expect(unmarshall(toRaw(item))).toEqual(item);
});

test("a number that DynamoDB cannot hold exactly is refused", () => {
  for (const count of [Number.NaN, Infinity, 2 ** 60]) expect(() => toRaw({ count })).toThrow();
});

test("a request has only the placeholders that its expressions use", () => {
  const condition = "#status = :held OR #status = :held AND #size > :least";
  for (const least of [1, 2]) {
    expect(placeholders(condition, { held: "held", least, unused: 0 })).toEqual({
      ExpressionAttributeNames: { "#status": "status", "#size": "size" },
      ExpressionAttributeValues: { ":held": { S: "held" }, ":least": { N: String(least) } },
    });
  }
  expect(placeholders(undefined)).toEqual({});
});
