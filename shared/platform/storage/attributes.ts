import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import { convertToAttr } from "@aws-sdk/util-dynamodb";
import { memoized } from "../../text/memo.ts";

export type RawItem = Record<string, AttributeValue>;

/** As the SDK's `marshall`, without undefined values. The SDK tries twenty other types before text, so the usual ones are taken here. */
export function toRaw(item: object): RawItem {
  const raw: RawItem = {};
  for (const name of Object.keys(item)) {
    const value = item[name as keyof object];
    if (value === undefined) continue;
    if (name === "__proto__") Object.defineProperty(raw, name, { value: toAttribute(value), enumerable: true });
    else raw[name] = toAttribute(value);
  }
  return raw;
}

function toAttribute(value: unknown): AttributeValue {
  if (typeof value === "string") return { S: value };
  if (Number.isSafeInteger(value)) return { N: String(value) };
  if (Array.isArray(value)) return { L: value.filter((entry) => entry !== undefined).map(toAttribute) };
  if (value && Object.getPrototypeOf(value) === Object.prototype) return { M: toRaw(value) };
  return convertToAttr(value, { removeUndefinedValues: true });
}

/** `#name` is the attribute of that name, and `:name` is `values.name`. DynamoDB refuses any that no expression uses. */
export function placeholders(
  expressions: string | undefined,
  values: Readonly<Record<string, unknown>> = {},
): { ExpressionAttributeNames?: Record<string, string>; ExpressionAttributeValues?: RawItem } {
  const { names, tokens } = placeholdersIn(expressions ?? "");
  const used: Record<string, unknown> = {};
  for (const [token, name] of tokens) used[token] = values[name];
  return { ExpressionAttributeNames: names, ExpressionAttributeValues: tokens.length > 0 ? toRaw(used) : undefined };
}

const placeholdersIn = memoized((expressions) => {
  const [names = [], tokens = []] = [/#\w+/g, /:\w+/g].map((pattern) =>
    Array.from(new Set(expressions.match(pattern)), (token) => [token, token.slice(1)] as const),
  );
  return { names: names.length > 0 ? Object.freeze(Object.fromEntries(names)) : undefined, tokens };
}, 1_000);
