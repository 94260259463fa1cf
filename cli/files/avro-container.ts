import { crc32, inflateRawSync, zstdDecompressSync } from "node:zlib";
import snappy from "snappyjs";
import { avroReader, type Next } from "../../shared/streams/avro/reader.ts";
import { BadRecordError } from "../../shared/streams/records.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { Input } from "./input.ts";

const MAGIC = "Obj\x01";
const MAX_BLOCK_BYTES = 64 * 1024 * 1024;
const SYNC = { type: "fixed", name: "Sync", size: 16 };

const recordOf = (name: string, fields: Record<string, unknown>): unknown => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});

// avsc's own block decoder reads longs inexactly and does not notice a file that was cut short.
const header = avroReader(
  recordOf("Header", {
    magic: { ...SYNC, name: "Magic", size: 4 },
    meta: { type: "map", values: "bytes" },
    sync: SYNC,
  }),
);
const block = avroReader(recordOf("Block", { count: "long", data: "bytes", sync: SYNC }));

const CODECS: Record<string, (data: Buffer) => Buffer> = {
  null: (data) => data,
  deflate: (data) => inflateRawSync(data, { maxOutputLength: MAX_BLOCK_BYTES }),
  zstandard: (data) => zstdDecompressSync(data, { maxOutputLength: MAX_BLOCK_BYTES }),
  snappy: (data) => {
    const plain = Buffer.from(snappy.uncompress(data.subarray(0, -4), MAX_BLOCK_BYTES));
    if (crc32(plain) !== data.readUInt32BE(data.length - 4)) throw new Error("its checksum is wrong");
    return plain;
  },
};

export const isAvroContainer = ({ head }: Input): boolean => head.toString("latin1", 0, 4) === MAGIC;

/** Streams the records of an Avro object container file. One that cannot be used is a `BadRecordError`. */
export async function* readAvroContainer(input: Input): AsyncGenerator<unknown> {
  const sections = sectionsOf(input);
  let records = 0;
  try {
    const { meta, sync } = (await sections.next()).value as { meta: Record<string, Buffer>; sync: Buffer };
    const codec = meta["avro.codec"]?.toString() ?? "null";
    const decompress = CODECS[codec];
    if (!decompress) throw new Error(`its codec is ${codec}; use one of ${Object.keys(CODECS).join(", ")}`);
    const reader = avroReader(JSON.parse(String(meta["avro.schema"])));
    for await (const section of sections as AsyncIterable<{ count: bigint; data: Buffer; sync: Buffer }>) {
      if (!section.sync.equals(sync)) throw new Error("a block does not end with the file's marker");
      const data = decompress(section.data);
      if (section.count > data.length)
        throw new Error(`a block claims ${section.count} records in ${data.length} bytes`);
      for (let left = section.count, offset = 0; left > 0; left--, records++) {
        const next = reader.next(data, offset);
        offset = next.offset;
        yield next.problem ? new BadRecordError(next.problem) : next.value;
      }
    }
  } catch (cause) {
    throw new UsageError(`${input.name} cannot be read past record ${records}: ${(cause as Error).message}`, { cause });
  }
}

/** The header, and then each block, as soon as enough bytes have arrived. */
async function* sectionsOf(input: Input): AsyncGenerator<unknown> {
  let reader = header;
  let pending: Buffer = Buffer.alloc(0);
  for await (const chunk of input.bytes) {
    pending = Buffer.concat([pending, chunk]);
    for (let section = whole(); section; section = whole()) {
      pending = pending.subarray(section.offset);
      reader = block;
      yield section.value;
    }
    if (pending.length > MAX_BLOCK_BYTES) throw new Error("a block is damaged or larger than 64 MB");
  }
  if (pending.length > 0) throw new Error("the file is cut short or damaged");

  function whole(): Next | undefined {
    try {
      return reader.next(pending, 0);
    } catch {
      return undefined;
    }
  }
}
