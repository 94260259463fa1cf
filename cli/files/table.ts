import { readDelimited } from "./delimited.ts";
import type { Input } from "./input.ts";

export interface TableLayout {
  /** The column that each heading names, or the heading itself if it names none. */
  columnsOf(headings: readonly string[]): string[];
  /** The heading row is the first that has these. */
  readonly required: readonly string[];
  /** The column that an unknown heading probably stands for. It is only ever suggested. */
  meantBy?(heading: string): string | undefined;
  /** Whether a sheet that has the required columns is such a table. */
  accepts?(columns: readonly string[]): boolean;
  /** Of several such sheets, the one of this name is read. */
  readonly sheetName?: string;
}

export interface TableRow {
  /** In a workbook, the row's number. */
  readonly line: number;
  /** By column, trimmed. A row that ends early lacks its last columns. */
  readonly fields: Record<string, string>;
  /** The row as it was written. */
  readonly text: string;
  /** Set for a last row that has no line end. */
  readonly unterminated?: boolean;
  /** Why the row cannot be trusted. */
  readonly problem?: string;
}

export interface Table {
  readonly columns: readonly string[];
  readonly headingLine: number;
  /** Without empty rows and repeats of the heading. */
  readonly rows: AsyncGenerator<TableRow>;
}

export const isWorkbook = ({ head }: Input): boolean => head.toString("latin1", 0, 4) === "PK\x03\x04";

/** Streams the rows of a CSV file or of a workbook's sheet. A table without the required columns is refused at once. */
export async function readTable(input: Input, layout: TableLayout): Promise<Table> {
  return isWorkbook(input)
    ? (await import("./workbook/table.ts")).readWorkbook(input, layout)
    : readDelimited(input, layout);
}
