import { type AttributeValue, UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import type { Platform } from "../../platform/platform.ts";
import type { RawItem } from "../../platform/storage/attributes.ts";
import { RawExpression } from "../../platform/storage/raw-expression.ts";
import { TableClient, unlessRefused } from "../../platform/storage/table.ts";
import { STATUS, type TypedItem } from "./attributes.ts";
import { EDITED_TABLES, type ItemKind } from "./resources.ts";

/** A condition expression holds 4 KB. */
const MAX_COMPARED_ATTRIBUTES = 100;

/** One of the tables that people edit. */
export class EditedTable {
  readonly #table: TableClient<TypedItem>;
  readonly #keyName: string;

  constructor(platform: Platform, kind: ItemKind) {
    this.#table = new TableClient(platform, EDITED_TABLES[kind]);
    this.#keyName = EDITED_TABLES[kind].partitionKey.name;
  }

  /** By key. */
  async scan(): Promise<Map<string, RawItem>> {
    const items = new Map<string, RawItem>();
    for await (const item of this.#table.scanRaw()) items.set(item[this.#keyName]?.S ?? "", item);
    return items;
  }

  /** Sets the status alone, and only if the item is still as it was judged. A deleted item stays deleted. */
  async writeStatus(key: string, judged: RawItem, status: string): Promise<void> {
    const others = Object.entries(judged).filter(([name]) => name !== STATUS && name !== this.#keyName);
    const words = new RawExpression();
    const unchanged = others
      .slice(0, MAX_COMPARED_ATTRIBUTES)
      .map(([name, value]) => words.equals(words.name(name), value));
    const command = new UpdateItemCommand({
      TableName: this.#table.name,
      Key: { [this.#keyName]: { S: key } },
      UpdateExpression: `SET ${words.name(STATUS)} = ${words.value({ S: status })}`,
      ConditionExpression: [`attribute_exists(${words.name(this.#keyName)})`, ...unchanged].join(" AND "),
      ...words.placeholders,
    });
    await unlessRefused(this.#table.client.send(command));
  }
}

/** Unlike `unmarshall`, this never throws and never rounds: numbers stay the text that was typed. */
export function typedItemOf(item: RawItem): TypedItem {
  return Object.fromEntries(Object.entries(item).map(([name, value]) => [name, plain(value)]));
}

function plain(value: AttributeValue): unknown {
  if (value.NULL) return null;
  // A set has no order of its own, and the snapshot must not change when DynamoDB's does.
  const set = (value.SS ?? value.NS)?.toSorted();
  return value.S ?? value.N ?? value.BOOL ?? set ?? value.L?.map(plain) ?? (value.M ? typedItemOf(value.M) : {});
}
