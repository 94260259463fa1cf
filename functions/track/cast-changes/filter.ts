import { BadRecordError } from "../../../shared/streams/records.ts";
import { isObject } from "../../../shared/text/json.ts";
import { quote } from "../../../shared/text/names.ts";
import type { Allowed, SourceTable } from "../../../shared/track/tms/model.ts";
import { columnIn } from "./columns.ts";
import type { Columns } from "./envelope.ts";

const [YES, NO] = [/^(1|t|true|y|yes)$/, /^(0|f|false|n|no)$/];

/** Whether the row passes the table's `where`. Undefined if it lacks a column that is tested. */
export function isIncluded({ where = {} }: SourceTable, row: Columns, placeholder: string): boolean | undefined {
  const results = Object.entries(where).map(([column, test]) => {
    const value = columnIn(row, column);
    if (value === undefined || value === placeholder) return undefined;
    const negated = isObject(test);
    const allowed = [(negated ? test.not : test) as Allowed].flat();
    return allowed.some((one) => isSame(column, value, one)) !== negated;
  });
  return results.includes(undefined) ? undefined : !results.includes(false);
}

/** CHAR columns are padded, and databases without booleans have 0 and 1, or N and Y. */
function isSame(column: string, value: unknown, wanted: unknown): boolean {
  if (value === null || wanted === null) return value === wanted;
  const [has, wants] = [value, wanted].map((one) => String(one).trim().toLowerCase()) as [string, string];
  if (has === wants || has === "") return has === wants;
  if (typeof wanted === "number" && /^[+-]?\d{1,15}(\.\d*)?$/.test(has)) return Number(has) === wanted;
  if (typeof value !== "boolean" && typeof wanted !== "boolean") return false;
  // Such a test could never hold, so it would hide every row or, under `not`, none.
  if (![has, wants].every((one) => YES.test(one) || NO.test(one))) {
    throw new BadRecordError(
      `${column} is ${quote(value)}, which the mapping's where cannot compare with ${quote(wanted)}; list the column's own values there`,
    );
  }
  return YES.test(has) === YES.test(wants);
}
