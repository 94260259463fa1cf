import { firstFew, quote } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Input, warn } from "./input.ts";
import type { TableLayout } from "./table.ts";

/** A workbook seems to have the table, but on several sheets, or on one of its name that lacks a column. */
export class UnclearSheetError extends UsageError {}

export const MAX_TITLE_LINES = 50;

export interface Line {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Heading extends Line {
  readonly columns: readonly string[];
  readonly missing: readonly string[];
}

/** The line that is most like the heading: the one that lacks least, and of lines that lack all, the widest. */
export function likeliestHeading<T extends Line>(
  lines: readonly T[],
  { columnsOf, required }: TableLayout,
): (T & Heading) | undefined {
  const width = ({ missing, cells }: Heading): number =>
    missing.length === required.length ? cells.filter(Boolean).length : 0;
  return lines
    .filter(({ cells }) => cells.some(Boolean))
    .map((line) => {
      const columns = columnsOf(line.cells);
      return { ...line, columns, missing: required.filter((column) => !columns.includes(column)) };
    })
    .sort((a, b) => a.missing.length - b.missing.length || width(b) - width(a) || a.line - b.line)[0];
}

/** Refuses a heading that lacks a column or has one twice, and says what it has. */
export function checkHeading<T extends Heading>(
  name: string,
  heading: T | undefined,
  layout: TableLayout,
  Refusal = UsageError,
): T {
  const needs = `it needs the columns ${layout.required.join(", ")}`;
  if (!heading) throw new Refusal(`${name} is empty; ${needs}`);
  const { line, columns, missing } = heading;
  if (missing.length === layout.required.length) {
    throw new Refusal(`${name} has no heading row; ${needs}. Line ${line} has ${found(heading, layout)}`);
  }
  const where = `${name} line ${line}`;
  if (missing.length > 0)
    throw new Refusal(`${where}: the heading lacks ${missing.join(" and ")}. It has ${found(heading, layout)}`);
  const twice = columns.find((column, at) => column && columns.indexOf(column) < at);
  if (twice) throw new Refusal(`${where}: two columns are both ${twice}; keep one`);
  return heading;
}

const SHOWN_HEADINGS = 25;

function found({ cells, columns }: Heading, { meantBy }: TableLayout): string {
  const headings = cells.filter(Boolean);
  const shown = headings.slice(0, SHOWN_HEADINGS);
  const renames = shown.flatMap((heading) => {
    const meant = meantBy?.(heading);
    return meant && !columns.includes(meant) ? [`${quote(heading)} to ${meant}`] : [];
  });
  const list = firstFew(headings.map(quote), SHOWN_HEADINGS);
  return renames.length > 0 ? `${list}; perhaps rename ${renames.join(", ")}` : list;
}

/** Puts a row's cells under their columns. It gives nothing for an empty row, or a repeat of the heading. */
export function fieldReader(input: Input, heading: Heading): (row: Line) => Record<string, string> | undefined {
  const warned = new Set<number>();
  return ({ line, cells }) => {
    if (cells.every((cell) => cell === "") || heading.cells.every((cell, at) => cell === (cells[at] ?? "")))
      return undefined;
    const fields: Record<string, string> = {};
    for (const [at, cell] of cells.entries()) {
      const column = heading.columns[at];
      if (column) fields[column] = cell;
      else if (cell && !heading.cells[at] && !warned.has(at)) {
        warned.add(at);
        const warning = `column ${at + 1} has no heading, so ${quote(cell)} and the cells below it are not read`;
        warn(input, `${input.name} line ${line}`, warning);
      }
    }
    return fields;
  };
}
