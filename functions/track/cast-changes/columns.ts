import { decimalOf } from "../../../shared/streams/avro/logical.ts";
import { BadRecordError } from "../../../shared/streams/records.ts";
import { isObject } from "../../../shared/text/json.ts";
import { nameKey, quote } from "../../../shared/text/names.ts";
import { type Fields, joinedId } from "../../../shared/track/changes/change.ts";
import { type Column, columnsOf, type SourceTable, type Value } from "../../../shared/track/tms/model.ts";
import type { Columns } from "./envelope.ts";
import { timeOf, timeOfDay } from "./times.ts";
import { bytesIn, isBase64 } from "./values.ts";

/** Ids become parts of DynamoDB keys and of links. */
const MAX_ID_LENGTH = 200;
/** A row must fit a record of the domain topic. */
const MAX_ROW_BYTES = 768 * 1024;

/** The mapped columns of a row. Those that were not sent are left out. */
export function fieldsOf(table: Pick<SourceTable, "fields">, columns: Columns, placeholder: string): Fields {
  const fields: Record<string, Value> = {};
  for (const [field, column] of Object.entries(table.fields)) {
    const names = columnsOf(column);
    const values = names.map((name) => columnIn(columns, name));
    if (values.includes(undefined) || values.includes(placeholder)) continue;
    fields[field] = column.names ? joined(column, column.names, values) : typed(column, values[0]);
  }
  const bytes = Buffer.byteLength(JSON.stringify(fields));
  if (bytes > MAX_ROW_BYTES)
    throw new BadRecordError(`the row's mapped columns have ${bytes} bytes; the limit is 768 KB`);
  return fields;
}

/** The one value of a field that has several columns. */
function joined(column: Column, names: readonly string[], values: readonly unknown[]): Value {
  if (column.type === "reference") return idOf(names, values);
  const texts = names.map((name, n) => String(typed({ name, type: "text" }, values[n]) ?? "").trim());
  if (column.type === "text") return texts.filter(Boolean).join(column.separator ?? "-") || null;
  const day = typed({ ...column, type: "date" }, values[0]);
  const [, hour] = texts;
  if (!day || !hour) return day;
  return named(names[1] as string, values[1], () => timeOf(`${day}T${timeOfDay(hour, column)}`, column));
}

/** The id in a row or a record's key, if that has the whole primary key. A key of one column may be a bare value. */
export function idIn({ key }: Pick<SourceTable, "key">, holder: unknown): string | undefined {
  return idOf(key, isObject(holder) ? key.map((name) => columnIn(holder, name)) : [holder]) ?? undefined;
}

/** As in SQL, a reference with a null in any of its columns points nowhere. */
function idOf(names: readonly string[], values: readonly unknown[]): string | null {
  const parts = names.map((name, n) => typed({ name, type: "reference" }, values[n] ?? null));
  if (parts.includes(null)) return null;
  const id = joinedId(parts as string[]);
  if (id.length <= MAX_ID_LENGTH) return id;
  throw new BadRecordError(`${names.join(" and ")} is ${quote(id)}; an id may have ${MAX_ID_LENGTH} characters`);
}

export function columnIn(columns: Columns, name: string): unknown {
  if (Object.hasOwn(columns, name)) return columns[name];
  const wanted = nameKey(name);
  return Object.entries(columns).find(([other]) => nameKey(other) === wanted)?.[1];
}

function typed(column: Column, value: unknown): Value {
  if (value === null || (value === "" && column.type !== "text")) return null;
  return named(column.name, value, () => {
    if (typeof value === "object" && !(value instanceof Uint8Array)) throw new Error("it must be a single value");
    const text = value instanceof Uint8Array ? Buffer.from(value).toString("base64") : String(value);
    return column.type === "text" ? text.toWellFormed() : READERS[column.type](text.trim(), column);
  });
}

function named(name: string, value: unknown, read: () => Value): Value {
  try {
    return read();
  } catch (cause) {
    throw new BadRecordError(`${name} is ${quote(value)}; ${(cause as Error).message}`, { cause });
  }
}

const READERS: Record<Exclude<Column["type"], "text">, (text: string, column: Column) => Value> = {
  reference: (text) => text.toWellFormed() || null,
  integer(text) {
    if (!/^[+-]?\d{1,15}(\.0*)?$/.test(text)) throw new Error("it must be a whole number of at most 15 digits");
    return Number(text);
  },
  decimal(text, { scale = 0 }) {
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]\d+)?$/i.test(text)) return text;
    if (/^(nan|[+-]?infinity)$/i.test(text)) return null;
    if (isBase64(text)) return decimalOf(bytesIn(text), scale);
    throw new Error("it must be a number with a decimal point, or Debezium's base64");
  },
  time: timeOf,
  date: timeOf,
};
