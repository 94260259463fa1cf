import { setTimeout as sleep } from "node:timers/promises";
import {
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  UpdateItemCommand,
  type WriteRequest,
} from "@aws-sdk/client-dynamodb";
import { unmarshall } from "@aws-sdk/util-dynamodb";
import { chunks, mapConcurrently } from "../concurrency.ts";
import { addressOf, type Platform } from "../platform.ts";
import type { Table } from "../resources.ts";
import { placeholders, type RawItem, toRaw } from "./attributes.ts";

export type Key = Readonly<Record<string, string | number>>;

/** In an expression, `#name` is the attribute of that name and `:name` is `values.name`. */
export interface Condition {
  readonly condition?: string;
  readonly values?: Readonly<Record<string, unknown>>;
}

export interface Update extends Condition {
  readonly update: string;
}

export interface Query {
  readonly key: string;
  readonly values: Readonly<Record<string, unknown>>;
  readonly index?: string;
  readonly filter?: string;
  readonly descending?: boolean;
  readonly pageSize?: number;
}

/** Otherwise the SDK sorts and composes its middleware anew for each call. */
export const DYNAMODB_CONFIG = { cacheMiddleware: true };

/** A table of items of one shape. Reads are consistent, except on an index. A failed condition is an answer, not an error. */
export class TableClient<T extends object> {
  readonly name: string;
  readonly client: DynamoDBClient;

  constructor(platform: Platform, table: Table) {
    this.name = addressOf(platform, table);
    this.client = platform.client(DynamoDBClient, DYNAMODB_CONFIG);
  }

  async get(key: Key): Promise<T | undefined> {
    const request = { TableName: this.name, Key: toRaw(key), ConsistentRead: true };
    const { Item } = await this.client.send(new GetItemCommand(request));
    return Item && (unmarshall(Item) as T);
  }

  /** The items that exist, in no order. The keys must be distinct. */
  async getMany(keys: readonly Key[]): Promise<T[]> {
    const found: T[] = [];
    await inBatches(keys.map(toRaw), 100, async (Keys) => {
      const RequestItems = { [this.name]: { Keys, ConsistentRead: true } };
      const { Responses, UnprocessedKeys } = await this.client.send(new BatchGetItemCommand({ RequestItems }));
      for (const item of Responses?.[this.name] ?? []) found.push(unmarshall(item) as T);
      return UnprocessedKeys?.[this.name]?.Keys ?? [];
    });
    return found;
  }

  /** The SDK repeats a write whose answer was lost, so `false` can mean that this very call got there first. */
  async put(item: T, { condition, values }: Condition = {}): Promise<boolean> {
    const request = { TableName: this.name, Item: toRaw(item), ConditionExpression: condition };
    const command = new PutItemCommand({ ...request, ...placeholders(condition, values) });
    return (await unlessRefused(this.client.send(command))) !== undefined;
  }

  /** The item as it is afterwards, or nothing if the condition failed. */
  async update(key: Key, { update, condition, values }: Update): Promise<T | undefined> {
    const command = new UpdateItemCommand({
      TableName: this.name,
      Key: toRaw(key),
      UpdateExpression: update,
      ConditionExpression: condition,
      ReturnValues: "ALL_NEW",
      ...placeholders(`${update} ${condition ?? ""}`, values),
    });
    const answer = await unlessRefused(this.client.send(command));
    return answer && (unmarshall(answer.Attributes ?? {}) as T);
  }

  async delete(key: Key, { condition, values }: Condition = {}): Promise<boolean> {
    const request = { TableName: this.name, Key: toRaw(key), ConditionExpression: condition };
    const command = new DeleteItemCommand({ ...request, ...placeholders(condition, values) });
    return (await unlessRefused(this.client.send(command))) !== undefined;
  }

  putMany(items: readonly T[]): Promise<void> {
    return this.#writeMany(items.map((item) => ({ PutRequest: { Item: toRaw(item) } })));
  }

  deleteMany(keys: readonly Key[]): Promise<void> {
    return this.#writeMany(keys.map((key) => ({ DeleteRequest: { Key: toRaw(key) } })));
  }

  async *query({ key, values, index, filter, descending, pageSize }: Query): AsyncGenerator<T> {
    const request = {
      TableName: this.name,
      IndexName: index,
      KeyConditionExpression: key,
      FilterExpression: filter,
      ScanIndexForward: !descending,
      ConsistentRead: index === undefined,
      Limit: pageSize,
      ...placeholders(`${key} ${filter ?? ""}`, values),
    };
    const items = pages((ExclusiveStartKey) => this.client.send(new QueryCommand({ ...request, ExclusiveStartKey })));
    for await (const item of items) yield unmarshall(item) as T;
  }

  async *scan(): AsyncGenerator<T> {
    for await (const item of this.scanRaw()) yield unmarshall(item) as T;
  }

  /** One call of a scan. `next` is absent after the last. */
  async scanPage(from: Key | undefined, limit: number): Promise<{ items: T[]; next?: Key }> {
    const request = {
      TableName: this.name,
      ConsistentRead: true,
      Limit: limit,
      ExclusiveStartKey: from && toRaw(from),
    };
    const { Items = [], LastEvaluatedKey } = await this.client.send(new ScanCommand(request));
    return {
      items: Items.map((item) => unmarshall(item) as T),
      next: LastEvaluatedKey && unmarshall(LastEvaluatedKey),
    };
  }

  /** For items that people typed, on which `unmarshall` may throw. */
  scanRaw(): AsyncGenerator<RawItem> {
    return pages((ExclusiveStartKey) =>
      this.client.send(new ScanCommand({ TableName: this.name, ConsistentRead: true, ExclusiveStartKey })),
    );
  }

  #writeMany(requests: WriteRequest[]): Promise<void> {
    return inBatches(requests, 25, async (batch) => {
      const answer = await this.client.send(new BatchWriteItemCommand({ RequestItems: { [this.name]: batch } }));
      return answer.UnprocessedItems?.[this.name] ?? [];
    });
  }
}

export async function unlessRefused<T>(write: Promise<T>): Promise<T | undefined> {
  try {
    return await write;
  } catch (error) {
    if ((error as Error).name === "ConditionalCheckFailedException") return undefined;
    throw error;
  }
}

export const expiryAfter = (nowMs: number, keepMs: number): number => Math.ceil((nowMs + keepMs) / 1000);

async function* pages(
  read: (start?: RawItem) => Promise<{ Items?: RawItem[]; LastEvaluatedKey?: RawItem }>,
): AsyncGenerator<RawItem> {
  let start: RawItem | undefined;
  do {
    const page = await read(start);
    yield* page.Items ?? [];
    start = page.LastEvaluatedKey;
  } while (start);
}

const MAX_CALLS_WITHOUT_PROGRESS = 6;

/** A batch call may succeed and leave some of its work undone; `send` returns that rest. */
async function inBatches<R>(requests: R[], size: number, send: (batch: R[]) => Promise<R[]>): Promise<void> {
  await mapConcurrently(chunks(requests, size), async (batch) => {
    let left = batch;
    for (let stalled = 0; stalled < MAX_CALLS_WITHOUT_PROGRESS; ) {
      const rest = await send(left);
      if (rest.length === 0) return;
      if (rest.length === left.length) stalled++;
      left = rest;
      await sleep(Math.random() * 25 * 2 ** stalled);
    }
    throw new Error(`DynamoDB keeps leaving ${left.length} items of a batch unprocessed`);
  });
}
