import { expect, test } from "vitest";
import { plainJsonOf } from "../../../../functions/analytics/aggregate/plain-json.ts";

const parsed = (...texts) =>
  plainJsonOf(texts.map((text) => ({ value: text && Buffer.from(text).toString("base64") })));

test("gives each record its own value", () => {
  expect(parsed('{"a":1}', null, ' {"a":[2]}\n')).toEqual({ values: [{ a: 1 }, null, { a: [2] }], isAscii: true });
});

test.each(['{"a":"Forlì"}', String.raw`{"a":"Forl\u00ec"}`])("knows that %s is not ASCII", (text) => {
  expect(parsed("{}", text)).toEqual({ values: [{}, { a: "Forlì" }], isAscii: false });
});

test.each([
  ["a record that is cut", ["{}", '{"a":']],
  ["two values in one record", ["{},{}", "{}"]],
  ["two halves of one value", ['{"a":[1', "2]}"]],
  ["halves of a list, and a record that makes up the count", ['{"a":[1', "2]}", "{},0,{}"]],
  ["halves of a text, and a record that makes up the count", ['{"a":"x', 'y"}', "{},0,{}"]],
  ["a number that would be rounded", ['{"a":9007199254740993}']],
  ["such a number in Connect's payload", ['{"schema":null,"payload":{"a":9007199254740993}}']],
  ["Latin-1", [Buffer.from('{"a":"Forlì"}', "latin1")]],
  ["Avro", [Buffer.from([0, 0, 0, 0, 1, 2])]],
])("leaves %s to the decoder", (_, texts) => {
  expect(parsed(...texts)).toBeUndefined();
});
