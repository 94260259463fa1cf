import { BadRecordError } from "../../../shared/streams/records.ts";
import { isObject } from "../../../shared/text/json.ts";
import { nameKey } from "../../../shared/text/names.ts";
import type { Change, Fields } from "../../../shared/track/changes/change.ts";
import { columnsOf, type SourceTable } from "../../../shared/track/tms/model.ts";
import { columnIn, fieldsOf, idIn } from "./columns.ts";
import type { Columns, Envelope } from "./envelope.ts";
import { isIncluded } from "./filter.ts";

export type RowChange = Pick<Change, "op" | "before" | "after" | "excluded">;

/** Applying a row that lacks one of these could mail the wrong customer, or lose a delivery. */
const VITAL_FIELDS = ["tradingPartner", "status"];

/** What an envelope does to a mapped table. `onMissing` gets each mapped column that its row does not have. */
export function rowChangeOf(
  table: SourceTable,
  { op, before: old, after: row }: Envelope,
  placeholder: string,
  onMissing: (column: string) => void,
): RowChange {
  const wasIncluded = old && unlessBad(() => isIncluded(table, old, placeholder));
  const before = old && wasIncluded ? unlessBad(() => fieldsOf(table, old, placeholder)) : undefined;
  if (op === "delete" || !row) return { op, before };

  const included = isIncluded(table, row, placeholder);
  if (included === undefined) {
    const needed = Object.keys(table.where ?? {}).join(", ");
    throw new BadRecordError(`the mapping's where needs ${needed}, but the row has only ${listed(row, placeholder)}`);
  }
  if (!included) return { op: op === "snapshot" ? op : "delete", excluded: true };
  const after = fieldsOf(table, row, placeholder);
  if (Object.keys(after).length < Object.keys(table.fields).length) checkColumns(table, row, onMissing);
  if (op !== "update" || wasIncluded !== false) return { op, before, after };
  // The row has just come past the filter, so a long text that did not change is known only from `before`.
  return { op: "create", after: { ...unlessBad(() => fieldsOf(table, old ?? {}, placeholder)), ...after } };
}

/** For reading what need not be valid, such as `before`: the update that mends a bad value still has it there. */
export function unlessBad<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BadRecordError) return undefined;
    throw error;
  }
}

/** The customer of a row that cannot be read as a whole. */
export function customerIn(table: SourceTable, row: Columns | undefined, placeholder: string): Fields | undefined {
  const { tradingPartner } = table.fields;
  return row && tradingPartner && unlessBad(() => fieldsOf({ fields: { tradingPartner } }, row, placeholder));
}

function checkColumns(table: SourceTable, row: Columns, onMissing: (column: string) => void): void {
  const mapped = Object.values(table.fields).flatMap(columnsOf);
  const missing = mapped.filter((column) => columnIn(row, column) === undefined);
  for (const column of missing) onMissing(column);
  const vital = VITAL_FIELDS.flatMap((field) => table.fields[field]?.name ?? []).filter((one) => missing.includes(one));
  const expected = new Set([...mapped, ...table.key, ...Object.keys(table.where ?? {})].map(nameKey));
  // A source that sends only the columns that changed has none that the mapping does not know.
  const unknown = Object.keys(row).filter((column) => !expected.has(nameKey(column)));
  // A row that lacks only the customer is not from such a source, but from a connector that leaves that column out.
  const lacksOnlyCustomer = missing.length === 1 && missing[0] === table.fields.tradingPartner?.name;
  if (missing.length < mapped.length && (vital.length === 0 || (unknown.length === 0 && !lacksOnlyCustomer))) return;
  const lacking = missing.length < mapped.length ? `no column ${vital.join(" or ")}` : "none of the mapped columns";
  throw new BadRecordError(
    `the row has ${lacking}, but it has ${(unknown.length > 0 ? unknown : Object.keys(row)).slice(0, 20).join(", ")}; ` +
      "if a column was renamed, correct the mapping and redrive",
  );
}

const listed = (row: Columns, placeholder: string): string =>
  Object.keys(row)
    .filter((column) => row[column] !== placeholder)
    .slice(0, 20)
    .join(", ");

/** Debezium adds this to the key when it routes several tables to one topic. */
const ROUTED_FROM = nameKey("__dbz__physicalTableIdentifier");

/** The id of the row. It is refused if the record's key shows that the mapping's could be the same for two rows. */
export function rowIdOf(table: SourceTable, row: Columns | undefined, recordKey: unknown): string {
  const declared = [...table.key, ...(table.otherKeyColumns ?? [])];
  const undeclared = Object.keys(isObject(recordKey) ? recordKey : {}).filter(
    (column) =>
      !declared.includes(column) &&
      !declared.some((one) => nameKey(one) === nameKey(column)) &&
      !(table.partitions && nameKey(column) === ROUTED_FROM),
  );
  if (undeclared.length > 0) {
    throw new BadRecordError(
      `the record's key also has ${undeclared.join(", ")}, so the mapping's key (${table.key.join(", ")}) could merge two rows ` +
        `of ${table.name}; add it to key, or to otherKeyColumns if it tells no two rows apart`,
    );
  }
  const id = idIn(table, row) ?? idIn(table, recordKey);
  if (!id) throw new BadRecordError(`neither the row nor the record's key has ${table.key.join(" and ")}`);
  return id;
}
