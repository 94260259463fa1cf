import type { ItemRow } from "../../shared/export/operations/rules/item-rows.ts";
import type { TypedItem } from "../../shared/export/rules/attributes.ts";
import { typedItemOf } from "../../shared/export/rules/tables.ts";
import type { RawItem } from "../../shared/platform/storage/attributes.ts";
import { isObject, parseJson, stringifyJson } from "../../shared/text/json.ts";
import { quote } from "../../shared/text/names.ts";
import type { Input } from "../files/input.ts";
import { readJsonPieces } from "../files/json.ts";

/** DynamoDB's own limit. */
const MAX_DEPTH = 32;

/** Items as plain JSON objects, as the DynamoDB console shows them, or as a scan gives them. */
export async function* jsonRows(input: Input): AsyncGenerator<ItemRow> {
  for await (const { line, text, problem } of await readJsonPieces(input)) {
    const where = `${input.name} line ${line}`;
    const { value, why } = problem ? { why: problem } : parsed(text);
    // A row without a key makes `--prune` refuse, which would otherwise delete the items of the other pages.
    if (value?.NextToken || value?.LastEvaluatedKey)
      yield { where, text: "", fields: {}, problem: "this is only one page of a scan" };
    if (!value) yield { where, text, fields: {}, problem: why };
    else if (!Array.isArray(value.Items)) yield jsonRow(where, value, text);
    // What `aws dynamodb scan` prints.
    else yield* value.Items.map((item, n) => jsonRow(`${input.name} item ${n + 1}`, item));
  }
}

function parsed(text: string): { value?: Record<string, unknown>; why?: string } {
  try {
    const value = parseJson(text);
    return isObject(value) ? { value } : { why: "this is not a JSON item: it is not an object" };
  } catch (error) {
    return { why: `this is not a JSON item: ${(error as Error).message}` };
  }
}

function jsonRow(where: string, item: unknown, text?: string): ItemRow {
  if (!isObject(item)) return { where, text: "", fields: {}, problem: "this is not a JSON item: it is not an object" };
  const shallow = Object.entries(item).filter(([, value]) => !isDeeperThan(MAX_DEPTH, value));
  const kept = Object.fromEntries(shallow);
  const deep = Object.keys(item).find((name) => !Object.hasOwn(kept, name));
  const row = { where, text: text ?? stringifyJson(kept) };
  try {
    const problem =
      deep === undefined ? undefined : `${quote(deep)} is nested more than ${MAX_DEPTH} deep; use text or a list`;
    return { ...row, fields: untagged(kept), problem };
  } catch {
    return {
      ...row,
      fields: {},
      problem: "this is not a JSON item: a value is not of the DynamoDB type that it names",
    };
  }
}

const isDeeperThan = (depth: number, value: unknown): boolean =>
  typeof value === "object" &&
  value !== null &&
  (depth === 0 || Object.values(value).some((part) => isDeeperThan(depth - 1, part)));

/** The DynamoDB console's JSON view writes each value with its type: `{"id": {"S": "1"}}`. */
function untagged(item: Record<string, unknown>): TypedItem {
  const isTagged = (value: unknown): boolean =>
    isObject(value) && /^(S|N|BOOL|NULL|SS|NS|L|M)$/.test(Object.keys(value).join());
  return Object.values(item).every(isTagged) ? typedItemOf(item as RawItem) : item;
}
