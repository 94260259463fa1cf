import { ATTRIBUTES, attributeNames, isRemark, looksLikeRule, STATUS } from "../../shared/export/rules/attributes.ts";
import { mayGovernMail, meantAttribute } from "../../shared/export/rules/near-names.ts";
import type { ItemKind } from "../../shared/export/rules/resources.ts";
import { quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { unguarded } from "../../shared/text/spreadsheet.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Input, warn } from "../files/input.ts";
import { readTable, type Table, type TableRow } from "../files/table.ts";

const REQUIRED_COLUMNS = {
  rule: ["id", "tradingPartner", "businessObjectType", "eventCode"],
  partner: ["tradingPartner"],
  template: ["name", "body"],
};

export function openItemTable(kind: ItemKind, input: Input): Promise<Table> {
  return readTable(input, {
    required: REQUIRED_COLUMNS[kind],
    columnsOf: (headings) => attributeNames(kind, headings.map(unguarded)),
    meantBy: (heading) => meantAttribute(kind, heading),
    accepts: (columns) => kind === "rule" || !looksLikeRule(columns),
    sheetName: `${kind}s`,
  });
}

/** A table's rows, without the columns that its author keeps for other purposes. */
export async function itemRows(kind: ItemKind, input: Input): Promise<TableRow[]> {
  const { columns, headingLine, rows: stream } = await openItemTable(kind, input);
  const rows = await Array.fromAsync(stream);
  const warnOf = (warning: string): void => warn(input, `${input.name} line ${headingLine}`, warning);
  const cellsOf = (column: string): string[] => rows.map(({ fields }) => fields[column] ?? "");

  const known: readonly string[] = ["", STATUS, ...ATTRIBUTES[kind]];
  // An export shows a stored attribute that is a mistake, and importing it again must not put that item in force.
  const isStored = (column: string): boolean =>
    cellsOf(STATUS).some((status) => status.includes(`has no attribute ${column}`));
  const unread = columns.filter(
    (column) =>
      !known.includes(column) && !isRemark(column) && !mayGovernMail(kind, column, columns) && !isStored(column),
  );
  for (const column of unread.filter((one) => cellsOf(one).some(Boolean))) {
    warnOf(
      `the column ${quote(column)} is not read, since a ${kind} has no such attribute; to keep it, put "note:" before its heading`,
    );
  }

  const switches = columns.includes("active") ? cellsOf("active") : [];
  const empty = switches.filter((cell) => cell === "").length;
  if (empty > 0 && empty < switches.length && switches.every((cell) => /^(y|yes|true|1|on)?$/i.test(cell))) {
    warnOf(`active is empty in ${plural(empty, "row")}, which means Y; write N for a rule that is off`);
  }

  return rows.map(({ fields, ...row }) => {
    // A stray quote hides the rows after it, whose items would be taken for deleted.
    if (row.problem?.startsWith("a quote opens")) {
      throw new UsageError(`${input.name} line ${row.line}: ${row.problem}`);
    }
    const cells = Object.entries(fields).filter(([column]) => !unread.includes(column));
    return { ...row, fields: Object.fromEntries(cells.map(([column, cell]) => [column, unguarded(cell)])) };
  });
}
