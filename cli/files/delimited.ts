import { pipeline, Readable } from "node:stream";
import { type Options, parse } from "csv-parse";
import { parse as parseWhole } from "csv-parse/sync";
import { checkHeading, fieldReader, type Heading, likeliestHeading, MAX_TITLE_LINES } from "./heading.ts";
import { type Input, peek } from "./input.ts";
import type { Table, TableLayout, TableRow } from "./table.ts";
import { textOf } from "./text.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_ROW_CHARACTERS = 4 * 1024 * 1024;
const FORGIVING: Options = { relax_quotes: true, relax_column_count: true, ltrim: true };

/** Stands at the start of what is kept of a line that is too long. No text file holds this noncharacter. */
const CUT_SHORT = "\uffff";

/** Streams a table as spreadsheets save it: any common delimiter, and perhaps a title above the heading. */
export async function readDelimited(input: Input, layout: TableLayout): Promise<Table> {
  const { first, all } = await peek(wholeLines(textOf(input)), (pieces) => pieces.join("").length >= 64 * 1024);
  const lines = first
    .join("")
    .split("\n", MAX_TITLE_LINES)
    .flatMap((text, at) =>
      DELIMITERS.map((delimiter) => ({ line: at + 1, delimiter, cells: cellsOf(text, delimiter) })),
    );
  const heading = checkHeading(input.name, likeliestHeading(lines, layout), layout);
  return {
    columns: heading.columns,
    headingLine: heading.line,
    rows: rowsOf(input, dropLines(all, heading.line), heading),
  };
}

/** Keeps only the start of a line that is too long, so that the parser goes on with the next. */
async function* wholeLines(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let held = "";
  let isCut = false;
  for await (const piece of pieces) {
    const end = piece.indexOf("\n");
    if (!isCut) held += end < 0 ? piece : piece.slice(0, end);
    if (held.length > MAX_ROW_CHARACTERS) [held, isCut] = [CUT_SHORT + held.slice(0, 200).replaceAll('"', ""), true];
    if (end < 0) continue;
    const next = piece.lastIndexOf("\n") + 1;
    yield held + piece.slice(end, next);
    [held, isCut] = [piece.slice(next), false];
  }
  yield held;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return (parseWhole(line, { ...FORGIVING, delimiter })[0] ?? []).map((cell) => cell.trim());
  } catch {
    return [];
  }
}

async function* dropLines(pieces: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  for await (let piece of pieces) {
    for (; left > 0 && piece.includes("\n"); left--) piece = piece.slice(piece.indexOf("\n") + 1);
    if (left === 0 && piece) yield piece;
  }
}

async function* rowsOf(
  input: Input,
  text: AsyncIterable<string>,
  heading: Heading & { delimiter: string },
): AsyncGenerator<TableRow> {
  const { delimiter, columns } = heading;
  const parser = parse({
    ...FORGIVING,
    delimiter,
    record_delimiter: "\n",
    raw: true,
    max_record_size: 4 * MAX_ROW_CHARACTERS,
    // An error would discard the rows that are parsed but not yet read, so it joins them instead.
    skip_records_with_error: true,
    on_skip: (error, raw) => void parser.push({ error, raw }),
  });
  pipeline(Readable.from(text), parser, () => {});

  const fieldsOf = fieldReader(input, heading);
  let next = heading.line + 1;
  for await (const { record, raw = "", error } of parser as AsyncIterable<{
    record?: string[];
    raw?: string;
    error?: Error;
  }>) {
    const line = next;
    const written = raw.replace(/\n$/, "");
    next += written.includes("\n") ? written.split("\n").length : 1;
    if (error || !record) {
      yield {
        line,
        fields: {},
        text: written,
        problem: "a quote opens here and never closes, so the rest is not read",
      };
      return;
    }
    const cells = record.map((cell) => cell.trim().replace(CUT_SHORT, ""));
    const beyond = cells.splice(columns.length);
    const fields = fieldsOf({ line, cells });
    const problem = written.includes(CUT_SHORT)
      ? "the line is longer than 4 MB"
      : beyond.some(Boolean)
        ? `the row has ${record.length} cells and the heading ${columns.length}; quote a cell that holds ${JSON.stringify(delimiter)}`
        : swallowedRows(cells, heading);
    if (fields || problem)
      yield {
        line,
        fields: fields ?? {},
        text: written.replace(CUT_SHORT, ""),
        problem,
        unterminated: written === raw,
      };
  }
}

/** Two stray quotes, such as two inch marks or ditto marks, make one cell of all the rows between them. */
function swallowedRows(
  cells: readonly string[],
  { columns, delimiter }: Heading & { delimiter: string },
): string | undefined {
  if (columns.length < 4) return undefined;
  const isRow = (line: string): boolean =>
    line.split(delimiter).length === columns.length && !line.includes(`${delimiter} `);
  const swallows = cells.some((cell) => cell.includes("\n") && cell.split("\n").some(isRow));
  return swallows ? "a quote opens here and takes in lines that look like rows; remove it" : undefined;
}
