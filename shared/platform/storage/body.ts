import { gunzipSync, gzipSync } from "node:zlib";
import type { Platform } from "../platform.ts";
import type { Bucket } from "../resources.ts";
import { BucketClient } from "./bucket.ts";
import { zlibOptionsFor } from "./zlib-options.ts";

/** JSON in a form that fits an item: plain if small, else compressed, else the key of an object in S3. */
export type StoredBody = string | Uint8Array | { readonly object: string };

const MAX_PLAIN_CHARACTERS = 900;
/** Well below an item's 400 KB, since a partition takes 1,000 KB of writes a second. */
const MAX_INLINE_BYTES = 64 * 1024;

export class GoneError extends Error {
  override name = "GoneError";
}

/** Turns a value of any size into the body of a DynamoDB item, and back. */
export class BodyStore {
  readonly #bucket: BucketClient;

  constructor(platform: Platform, bucket: Bucket) {
    this.#bucket = new BucketClient(platform, bucket);
  }

  /** `object` is the key to use if the value needs S3. */
  async write(value: unknown, object: string): Promise<StoredBody> {
    const json = JSON.stringify(value);
    if (json.length <= MAX_PLAIN_CHARACTERS) return json;
    const bytes = gzipSync(json, zlibOptionsFor(json));
    if (bytes.length <= MAX_INLINE_BYTES) return bytes;
    await this.#bucket.put(object, bytes, "application/gzip");
    return { object };
  }

  async read<T>(body: StoredBody): Promise<T> {
    if (typeof body === "string") return JSON.parse(body);
    const bytes = body instanceof Uint8Array ? body : await this.#fetch(body.object);
    return JSON.parse(gunzipSync(bytes).toString());
  }

  async discard(body: StoredBody | undefined): Promise<void> {
    const object = objectOf(body);
    if (object) await this.#bucket.delete(object);
  }

  #fetch(object: string): Promise<Buffer> {
    return this.#bucket.get(object).catch((cause: Error) => {
      throw cause.name === "NoSuchKey" ? new GoneError(`${object} is not in ${this.#bucket.name}`, { cause }) : cause;
    });
  }
}

export function objectOf(body: StoredBody | undefined): string | undefined {
  return typeof body === "object" && !(body instanceof Uint8Array) ? body.object : undefined;
}
