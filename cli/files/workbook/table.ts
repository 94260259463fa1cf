import { stringify } from "csv-stringify/sync";
import { nameKey, quote, suggest } from "../../../shared/text/names.ts";
import { UsageError } from "../../../shared/text/usage-error.ts";
import {
  checkHeading,
  fieldReader,
  type Heading,
  likeliestHeading,
  MAX_TITLE_LINES,
  UnclearSheetError,
} from "../heading.ts";
import { type Input, warn } from "../input.ts";
import type { Table, TableLayout, TableRow } from "../table.ts";
import { MAX_WORKBOOK_BYTES } from "./archive.ts";
import { type Sheet, sheetsOf } from "./sheets.ts";

interface Candidate {
  readonly sheet: Sheet;
  readonly heading?: Heading;
}

/** Reads the sheet of an Excel workbook (.xlsx) that has the layout's columns. */
export async function readWorkbook(input: Input, layout: TableLayout): Promise<Table> {
  try {
    const candidates = sheetsToTry(input, sheetsOf(await bytesOf(input))).map((sheet) => ({
      sheet,
      heading: likeliestHeading([...sheet.rows().take(MAX_TITLE_LINES)], layout),
    }));
    const chosen = chooseSheet(input, candidates, layout);
    const name = candidates.length > 1 ? `${input.name}#${chosen.sheet.name}` : input.name;
    const isMeant = nameKey(chosen.sheet.name) === layout.sheetName;
    const heading = checkHeading(name, chosen.heading, layout, isMeant ? UnclearSheetError : UsageError);
    return { columns: heading.columns, headingLine: heading.line, rows: rowsOf(input, chosen.sheet, heading) };
  } catch (error) {
    throw unreadable(input, error);
  }
}

function unreadable({ name }: Input, cause: unknown): UsageError {
  if (cause instanceof UsageError) return cause;
  return new UsageError(
    `${name} cannot be read as an Excel workbook (${(cause as Error).message}); save it as .xlsx or CSV`,
    { cause },
  );
}

async function bytesOf({ name, bytes }: Input): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes) {
    size += chunk.length;
    if (size > MAX_WORKBOOK_BYTES) throw new UsageError(`${name} is larger than 200 MB; save it as CSV`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function sheetsToTry({ name, sheet: wanted }: Input, sheets: readonly Sheet[]): Sheet[] {
  if (wanted === undefined) return sheets.filter(({ hidden }) => !hidden);
  const sheet = sheets.find((one) => one.name.trim().toLowerCase() === wanted.trim().toLowerCase());
  if (sheet) return [sheet];
  throw new UsageError(
    `${name} has no sheet ${quote(wanted)}; ${suggest(
      wanted,
      sheets.map((one) => one.name),
    )}`,
  );
}

/** Never guesses between two sheets that could both be the table, such as this year's and last year's. */
function chooseSheet(
  input: Input,
  candidates: readonly Candidate[],
  { accepts, sheetName, required }: TableLayout,
): Candidate {
  const fitting = candidates.filter(
    ({ heading }) => heading?.missing.length === 0 && (accepts?.(heading.columns) ?? true),
  );
  const isNamed = ({ sheet }: Candidate): boolean => nameKey(sheet.name) === sheetName;
  const chosen = candidates.find(isNamed) ?? (fitting.length === 1 ? fitting[0] : undefined);
  const others = fitting.filter((one) => one !== chosen).map(({ sheet }) => sheet.name);
  if (chosen && others.length > 0) {
    warn(
      input,
      input.name,
      `only the sheet ${quote(chosen.sheet.name)} is read, and not ${others.map(quote).join(", ")}`,
    );
  }
  if (chosen) return chosen;
  if (others.length > 0) {
    throw new UnclearSheetError(
      `${input.name} has such a table on each of ${others.map(quote).join(", ")}; name one, as in ${input.name}#${others[0]}`,
    );
  }
  const lacking = ({ heading }: Candidate): number => heading?.missing.length ?? required.length + 1;
  const [nearest] = candidates.toSorted((a, b) => lacking(a) - lacking(b));
  if (nearest) return nearest;
  throw new UsageError(`${input.name} has no visible sheet`);
}

async function* rowsOf(input: Input, sheet: Sheet, heading: Heading): AsyncGenerator<TableRow> {
  const warnOf = (line: number, warning: string): void => warn(input, `${input.name} line ${line}`, warning);
  const fieldsOf = fieldReader(input, heading);
  try {
    for (const { line, cells: stored, struck, problem } of sheet.rows()) {
      if (line <= heading.line) continue;
      // A workbook does not store empty cells, so a short row is not one that was cut off.
      const cells = [...stored, ...heading.cells.slice(stored.length).fill("")];
      const fields = fieldsOf({ line, cells });
      if (struck)
        warnOf(line, "text in this row is struck through, but is read like any other; delete what no longer holds");
      if (fields || problem) yield { line, fields: fields ?? {}, text: stringify([cells]).slice(0, -1), problem };
    }
  } catch (error) {
    throw unreadable(input, error);
  }
}
