import { isUtf8 } from "node:buffer";
import type avro from "avsc";
import { types } from "./avsc.ts";
import { floatAsWritten, type LogicalReader } from "./logical.ts";

// These override avsc's `_read`, `_skip` and `_update`, which are not public. That is why package.json pins its version.

interface Tap {
  readonly buf: Buffer;
  pos: number;
  readLong(): number;
  isValid(): boolean;
  itemsRead?: number;
  latin1?: string;
}

interface Readable {
  _read(tap: Tap): unknown;
}

interface Skippable extends Readable {
  _skip(tap: Tap): void;
}

type TypeClass<Members> = new (schema?: unknown, options?: unknown) => avro.Type & Members;

const { IntType, LongType, FloatType, BytesType, FixedType, StringType, ArrayType, MapType, WrappedUnionType } =
  types as unknown as {
    IntType: TypeClass<Readable>;
    LongType: TypeClass<object>;
    FloatType: TypeClass<Readable>;
    BytesType: TypeClass<Readable>;
    FixedType: TypeClass<Readable>;
    StringType: TypeClass<object>;
    ArrayType: TypeClass<{ itemsType: Skippable }>;
    MapType: TypeClass<{ valuesType: Skippable }>;
    WrappedUnionType: TypeClass<object>;
  };

/** avsc's own long throws past 2^53, and gets the sign wrong below -2^52. */
export class ExactLong extends LongType {
  _read(tap: Tap): bigint {
    const start = tap.pos;
    const small = tap.readLong();
    if (tap.pos - start <= 7) return BigInt(small);
    if (tap.pos - start > 10) throw new Error("a long has more than 64 bits");
    let zigzag = 0n;
    for (let at = tap.pos - 1; at >= start; at--) zigzag = (zigzag << 7n) | BigInt((tap.buf[at] ?? 0) & 0x7f);
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  }

  _skip(tap: Tap): void {
    const start = tap.pos;
    tap.readLong();
    if (tap.pos - start > 10) throw new Error("a long has more than 64 bits");
  }
}

export class ShortFloat extends FloatType {
  override _read(tap: Tap): number {
    return floatAsWritten(super._read(tap) as number);
  }
}

const UNDERLYING = new Map<unknown, TypeClass<Readable>>([
  ["int", IntType],
  ["long", ExactLong],
  ["bytes", BytesType],
  ["fixed", FixedType],
]);

/** A value that has no such meaning, like a time past the year 9999, stays as it is, so that its reader can name it. */
export function logicalType(
  schema: Record<string, unknown>,
  options: unknown,
  read: LogicalReader,
): avro.Type | undefined {
  const Underlying = UNDERLYING.get(schema.type);
  if (!Underlying) return undefined;
  class Logical extends Underlying {
    override _read(tap: Tap): unknown {
      const value = super._read(tap) as Parameters<LogicalReader>[0];
      return (tap.isValid() ? read(value) : null) ?? value;
    }
  }
  return schema.type === "fixed" ? new Logical(schema, options) : new Logical();
}

/** In V8 a slice keeps its whole parent string in memory, so only small records are sliced. */
const MAX_BYTES_TO_SLICE = 4_096;

export class QuickString extends StringType {
  _read(tap: Tap): string {
    return readString(tap);
  }

  _skip(tap: Tap): void {
    skipString(tap);
  }
}

/** A call to Node's decoder has a high fixed cost, so a small record is decoded once and its ASCII strings are slices of that. */
function readString(tap: Tap): string {
  const { buf } = tap;
  const start = skipString(tap);
  if (!tap.isValid()) return "";
  if (buf.length <= MAX_BYTES_TO_SLICE && isAscii(buf, start, tap.pos)) {
    tap.latin1 ??= buf.toString("latin1");
    return tap.latin1.slice(start, tap.pos);
  }
  const text = buf.toString("utf8", start, tap.pos);
  if (text.includes("\ufffd") && !isUtf8(buf.subarray(start, tap.pos))) garbled ??= text;
  return text;
}

/** Gives where the string's bytes began. */
function skipString(tap: Tap): number {
  const length = tap.readLong();
  if (length < 0) throw new Error("a string has a negative length");
  tap.pos += length;
  return tap.pos - length;
}

/** Noted and not thrown, so that a file's reader still learns where the next record begins. */
let garbled: string | undefined;

/** As avsc's `decode`. It also gives the first string that was not UTF-8, which avsc would garble in silence. */
export function decode(type: avro.Type, bytes: Buffer, start: number, resolver?: avro.Resolver): Decoded {
  garbled = undefined;
  const { value, offset } = type.decode(bytes, start, resolver);
  return { value, offset, garbled };
}

export interface Decoded {
  readonly value: unknown;
  readonly offset: number;
  readonly garbled?: string;
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if ((bytes[at] as number) > 0x7f) return false;
  return true;
}

/** avsc wraps some unions' values in the name of their branch and not others. This one never does. */
export class PlainUnion extends WrappedUnionType {
  declare readonly types: readonly (avro.Type & Readable)[];

  _read(tap: Tap): unknown {
    const branch = this.types[tap.readLong()];
    if (!branch) throw new Error("a union has no such branch");
    return branch._read(tap);
  }

  /** Makes `resolver` read what was written as `written` through the branch of the same kind. */
  _update(resolver: Partial<Readable>, written: avro.Type, options: avro.CreateResolverOptions): void {
    const branch = this.types.find(({ typeName }) => typeName === written.typeName);
    Object.assign(resolver, branch?.createResolver(written, options));
  }
}

export class BoundedArray extends ArrayType {
  _read(tap: Tap): unknown[] {
    const items: unknown[] = [];
    for (let left = blockSize(tap); left > 0; left = left - 1 || blockSize(tap)) items.push(this.itemsType._read(tap));
    return items;
  }

  _skip(tap: Tap): void {
    for (let left = blockSize(tap); left > 0; left = left - 1 || blockSize(tap)) this.itemsType._skip(tap);
  }
}

export class BoundedMap extends MapType {
  _read(tap: Tap): Record<string, unknown> {
    const entries: [string, unknown][] = [];
    for (let left = blockSize(tap); left > 0; left = left - 1 || blockSize(tap)) {
      entries.push([readString(tap), this.valuesType._read(tap)]);
    }
    return Object.fromEntries(entries);
  }

  _skip(tap: Tap): void {
    for (let left = blockSize(tap); left > 0; left = left - 1 || blockSize(tap)) {
      skipString(tap);
      this.valuesType._skip(tap);
    }
  }
}

const MAX_ITEMS = 1_000_000;

/** avsc trusts the item count in the data, so six bytes could make it loop over billions of items. */
function blockSize(tap: Tap): number {
  const count = tap.readLong();
  if (count < 0) tap.readLong();
  const size = Math.abs(count);
  tap.itemsRead = (tap.itemsRead ?? 0) + size;
  if (!tap.isValid()) return 0;
  if (tap.itemsRead <= Math.min(MAX_ITEMS, tap.buf.length + 1024)) return size;
  throw new Error(`it claims ${tap.itemsRead} items in ${tap.buf.length} bytes`);
}
