import { DeleteItemCommand, GetItemCommand, UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { convertToAttr } from "@aws-sdk/util-dynamodb";
import { mapConcurrently } from "../../../platform/concurrency.ts";
import type { Platform } from "../../../platform/platform.ts";
import type { RawItem } from "../../../platform/storage/attributes.ts";
import { RawExpression } from "../../../platform/storage/raw-expression.ts";
import { TableClient, unlessRefused } from "../../../platform/storage/table.ts";
import { ATTRIBUTES, REMARKS, STATUS } from "../../rules/attributes.ts";
import { EDITED_TABLES } from "../../rules/resources.ts";
import { keyNameOf } from "./cells.ts";
import type { Change } from "./changes.ts";

// A refresh may come between two writes, and must not find a rule whose template or partner is missing.
const STAGES = [
  (change: Change) => change.action !== "delete" && change.kind === "template",
  (change: Change) => change.action !== "delete" && change.kind === "partner",
  (change: Change) => change.kind === "rule",
  (change: Change) => change.action === "delete" && change.kind === "partner",
  (change: Change) => change.action === "delete" && change.kind === "template",
];

/** Writes each change unless its item was edited since it was read, and gives those that were. */
export async function writeChanges(platform: Platform, changes: readonly Change[]): Promise<Change[]> {
  const overtaken: Change[] = [];
  for (const stage of STAGES) {
    const results = await mapConcurrently(changes.filter(stage), async (change) =>
      (await write(platform, change)) ? [] : [change],
    );
    overtaken.push(...results.flat());
  }
  return overtaken;
}

async function write(platform: Platform, change: Change): Promise<boolean> {
  const { kind, key, action, set, remove } = change;
  const { client, name: TableName } = new TableClient(platform, EDITED_TABLES[kind]);
  const item = { TableName, Key: { [keyNameOf(kind)]: { S: key } } };
  const words = new RawExpression();
  const ConditionExpression = asItWasRead(change, words);

  if (action === "delete") {
    if (
      await unlessRefused(client.send(new DeleteItemCommand({ ...item, ConditionExpression, ...words.placeholders })))
    )
      return true;
  } else {
    const sets = Object.entries(set).map(
      ([name, value]) => `${words.name(name)} = ${words.value(convertToAttr(value))}`,
    );
    const removals = [...remove, STATUS].map((name) => words.name(name));
    const UpdateExpression = `${sets.length > 0 ? `SET ${sets.join(", ")} ` : ""}REMOVE ${removals.join(", ")}`;
    const command = new UpdateItemCommand({ ...item, UpdateExpression, ConditionExpression, ...words.placeholders });
    if (await unlessRefused(client.send(command))) return true;
  }
  // The SDK repeats a write whose answer was lost, so the edit that got there first may be this one.
  const { Item } = await client.send(new GetItemCommand({ ...item, ConsistentRead: true }));
  return action === "delete" ? Item === undefined : Item !== undefined && hasChange(Item, change);
}

function hasChange(item: RawItem, { set, remove }: Change): boolean {
  const has = ([name, value]: [string, unknown]): boolean =>
    JSON.stringify(item[name]) === JSON.stringify(convertToAttr(value));
  return Object.entries(set).every(has) && remove.every((name) => !Object.hasOwn(item, name));
}

/** An edit in the DynamoDB console leaves no version number, so every attribute but the status is compared. */
function asItWasRead({ kind, seen, set }: Change, words: RawExpression): string {
  if (!seen) return `attribute_not_exists(${words.name(keyNameOf(kind))})`;
  const present = Object.entries(seen).filter(([name]) => name !== STATUS);
  const absent = [...new Set([...ATTRIBUTES[kind], ...REMARKS, ...Object.keys(set)])].filter(
    (name) => !Object.hasOwn(seen, name),
  );
  return [
    ...present.map(([name, value]) => words.equals(words.name(name), value)),
    ...absent.map((name) => `attribute_not_exists(${words.name(name)})`),
  ].join(" AND ");
}
