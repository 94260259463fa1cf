import type avro from "avsc";
import { isObject } from "../../text/json.ts";
import { quote } from "../../text/names.ts";
import { BadRecordError } from "../records.ts";
import { Type } from "./avsc.ts";
import { logicalReader } from "./logical.ts";
import {
  BoundedArray,
  BoundedMap,
  decode,
  ExactLong,
  logicalType,
  PlainUnion,
  QuickString,
  ShortFloat,
} from "./types.ts";

export interface Next {
  readonly value: unknown;
  readonly offset: number;
  readonly problem?: string;
}

export interface AvroReader {
  /** The writer's schema as JSON. avsc's compiled type drops attributes such as `logicalType` and `scale`. */
  readonly schema: unknown;
  readonly references: readonly unknown[];
  /** Reads the one value that fills `bytes` from `start`. Decimals and times become exact text, unless it is `raw`. */
  read(bytes: Buffer, start?: number, raw?: boolean): unknown;
  /** Reads one of several values, and tells where it ends. With a `problem`, the value must not be used. */
  next(bytes: Buffer, start: number): Next;
  /** Gives what reads only the fields that `part` has, raw, and skips the others. It gives nothing where anything does not fit. */
  readerOfPart(part: unknown): (bytes: Buffer, start: number) => unknown;
}

/** `references` define the named types that `schema` uses, those with no dependencies first. */
export function avroReader(schema: unknown, references: readonly unknown[] = []): AvroReader {
  const logical = compile(schema, references, logicalTypeHook);
  let raw: avro.Type | undefined;

  function next(bytes: Buffer, start: number, type = logical): Next {
    try {
      const { value, offset, garbled } = decode(type, bytes, start);
      if (offset < 0) throw new Error("it ends too soon, or a length in it is wrong");
      return {
        value,
        offset,
        problem: garbled && `the text ${quote(garbled)} is not UTF-8, as Avro requires; mend the producer's encoding`,
      };
    } catch (cause) {
      throw new BadRecordError(`the Avro does not fit its schema: ${(cause as Error).message}`, { cause });
    }
  }

  function read(bytes: Buffer, start = 0, isRaw = false): unknown {
    if (isRaw) raw ??= compile(schema, references, rawTypeHook);
    const { value, offset, problem } = next(bytes, start, isRaw ? raw : logical);
    if (offset !== bytes.length)
      throw new BadRecordError(`the Avro does not fit its schema: ${bytes.length - offset} bytes are left over`);
    if (problem) throw new BadRecordError(problem);
    return value;
  }

  function readerOfPart(part: unknown): (bytes: Buffer, start: number) => unknown {
    let type: avro.Type | undefined;
    let resolver: avro.Resolver | undefined;
    try {
      type = compile(part, [], rawTypeHook);
      resolver = type.createResolver(compile(schema, references, rawTypeHook), { ignoreNamespaces: true });
    } catch {
      return () => undefined;
    }
    return (bytes, start) => {
      try {
        const { value, offset, garbled } = decode(type, bytes, start, resolver);
        return offset === bytes.length && !garbled ? value : undefined;
      } catch {
        return undefined;
      }
    };
  }

  return { schema, references, read, next, readerOfPart };
}

function compile(schema: unknown, references: readonly unknown[], typeHook: typeof rawTypeHook): avro.Type {
  // avsc records names in its options, so each schema needs fresh ones.
  const options = { registry: {}, typeHook };
  const build = (json: unknown): avro.Type => Type.forSchema(structuredClone(json) as avro.Schema, options);
  try {
    for (const reference of references) build(reference);
    return build(schema);
  } catch (cause) {
    throw new BadRecordError(`the writer's schema is not valid Avro: ${(cause as Error).message}`, { cause });
  }
}

function logicalTypeHook(schema: unknown, options: avro.ForSchemaOptions): avro.Type | undefined {
  const raw = rawTypeHook(schema, options);
  if (!isObject(schema) || Type.isType(schema) || (raw && schema.type !== "long")) return raw;
  if (Array.isArray(schema.fields)) schema.fields.forEach(moveLogicalTypeIntoType);
  const connect = schema["connect.parameters"];
  const scale = Number(schema.scale ?? (isObject(connect) ? connect.scale : 0) ?? 0);
  const read = logicalReader(String(schema.logicalType ?? schema["connect.name"]), scale);
  return (read && logicalType(schema, options, read)) ?? raw;
}

/** Schemas written by hand often have `logicalType` beside a field's type, where Avro ignores it. */
function moveLogicalTypeIntoType(field: Record<string, unknown>): void {
  const { logicalType, scale } = field;
  const annotated = (type: unknown): unknown =>
    type === "int" || type === "long" || type === "bytes" ? { type, logicalType, scale } : type;
  if (logicalType) field.type = Array.isArray(field.type) ? field.type.map(annotated) : annotated(field.type);
}

function rawTypeHook(schema: unknown, options: avro.ForSchemaOptions): avro.Type | undefined {
  if (schema === "long") return new ExactLong();
  if (schema === "string") return new QuickString();
  if (schema === "float") return new ShortFloat();
  if (Array.isArray(schema)) return new PlainUnion(schema, options);
  if (typeof schema === "string" && schema.includes("-")) return Type.forSchema(legalName(schema), options);
  if (!isObject(schema) || Type.isType(schema)) return undefined;
  if (schema.type === "long") return new ExactLong();
  if (schema.type === "string") return new QuickString();
  if (schema.type === "float") return new ShortFloat();
  if (schema.type === "array") return new BoundedArray(schema, options);
  if (schema.type === "map") return new BoundedMap(schema, options);
  return typeof schema.name === "string" ? prepareNamed(schema, schema.name, options) : undefined;
}

/** Eases three checks that avsc makes and Java's writers do not. Returns the type if it is already defined. */
function prepareNamed(
  schema: Record<string, unknown>,
  name: string,
  { registry, namespace }: avro.ForSchemaOptions,
): avro.Type | undefined {
  schema.name = legalName(name);
  if (typeof schema.namespace === "string") schema.namespace = legalName(schema.namespace);
  // A writer's defaults play no part in reading its data.
  if (Array.isArray(schema.fields)) for (const field of schema.fields) delete field.default;
  const space = schema.namespace ?? namespace;
  return registry[name.includes(".") || !space ? `${schema.name}` : `${space}.${schema.name}`];
}

const legalName = (name: string): string => name.replaceAll("-", "_");
