import { MAX_NAME_LENGTH } from "../../../signals/read.ts";
import { isObject, stringifyJson } from "../../../text/json.ts";
import { quote } from "../../../text/names.ts";
import { attributeNames, STATUS, type TypedItem } from "../../rules/attributes.ts";
import type { ItemKind } from "../../rules/resources.ts";
import { isBlank } from "../../rules/values.ts";
import { keyNameOf } from "./cells.ts";
import type { ItemFile } from "./files.ts";

/** One row, object or template of a file, as it was read. */
export interface ItemRow {
  readonly where: string;
  readonly text: string;
  readonly fields: TypedItem;
  readonly problem?: string;
}

const MAX_ITEM_BYTES = 350_000;

/** Sorts rows into those that a table can hold and those that it cannot. A place gets its item's key, unless it names the item already. */
export async function itemFileOf(
  kind: ItemKind,
  rows: AsyncIterable<ItemRow>,
  { placeNamesItem = false } = {},
): Promise<ItemFile> {
  const file: ItemFile = { items: [], unreadable: [] };
  const firstSeen = new Map<string, string>();
  const keyName = keyNameOf(kind);

  for await (const { where: place, text, fields, problem } of rows) {
    const item = named(kind, fields);
    const key = typeof item[keyName] === "object" ? "" : String(item[keyName] ?? "").trim();
    const where = key && key.length <= MAX_NAME_LENGTH && !placeNamesItem ? `${place} (${kind} ${key})` : place;
    const why =
      problem ?? keyProblem(keyName, key, firstSeen.get(key)) ?? sizeProblem(item) ?? statusProblem(kind, item);
    if (why) file.unreadable.push({ where, why, input: text, ...(key && !firstSeen.has(key) && { key }) });
    else file.items.push({ where, key, text, item: { ...item, [keyName]: key } });
    if (!why) firstSeen.set(key, place);
  }
  return file;
}

function keyProblem(keyName: string, key: string, firstSeen?: string): string | undefined {
  if (key === "") return `${keyName} is missing; add it`;
  if (key.length > MAX_NAME_LENGTH) return `${keyName} has more than ${MAX_NAME_LENGTH} characters`;
  return firstSeen && `${firstSeen} has the same ${keyName}; give each its own`;
}

function sizeProblem(item: TypedItem): string | undefined {
  const tooLarge = Buffer.byteLength(stringifyJson(item)) > MAX_ITEM_BYTES;
  return tooLarge
    ? `it is larger than ${MAX_ITEM_BYTES / 1000} KB, which a DynamoDB item cannot hold with its status`
    : undefined;
}

/** A sheet's own Status column would be overwritten, and the item that it calls inactive would go into force. */
function statusProblem(kind: ItemKind, { [STATUS]: status, active, paused }: TypedItem): string | undefined {
  const saysOff =
    /^(n|no|0|false|off|inactive|not active|disabled|deactivated|paused|suspended|stopped|blocked|on hold|draft|deleted|cancell?ed|closed|expired|obsolete|retired)$/i;
  if (kind === "template" || !saysOff.test(String(status).trim())) return undefined;
  if (kind === "rule" ? saysOff.test(String(active)) : paused !== undefined) return undefined;
  const advice = kind === "rule" ? "set active to N" : "set paused to Y";
  return `status is ${quote(status)}, but that attribute is Velocity's to write, and stops no mail; ${advice}`;
}

function named(kind: ItemKind, fields: TypedItem): TypedItem {
  const written = Object.keys(fields);
  const item = new Map<string, unknown>();
  for (const [at, name] of attributeNames(kind, written).entries()) {
    const value = fields[written[at] ?? ""];
    // A second spelling keeps its own name, for the check to report.
    if (name && !isBlank(value))
      item.set(
        item.has(name) ? `${written[at]} ` : name,
        name === "codes" && isObject(value) ? stringifyJson(value) : storable(value),
      );
  }
  return Object.fromEntries(item);
}

/** No attribute takes anything deeper than a list, and DynamoDB refuses some numbers that JSON allows. */
function storable(value: unknown, inList = false): unknown {
  if (Array.isArray(value) && !inList) return value.map((entry) => storable(entry, true));
  if (typeof value === "object") return value && {};
  return typeof value === "boolean" ? value : String(value);
}
