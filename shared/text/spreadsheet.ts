import { stringify } from "csv-stringify/sync";

/** Without it, Excel reads UTF-8 as a Windows code page. */
export const BYTE_ORDER_MARK = "\ufeff";

// A spreadsheet runs a cell that looks like a formula, and rewrites one such as 007, 1E5, 10,20, 1-3 or a long number.
const AT_RISK = /^'*(?:[=+\-@＝＋－＠]|(?:0\d+|\d{12,}|\d+[e.,/-]\d+)$)/i;

/** An apostrophe makes a spreadsheet take the cell for text. */
export const guarded = (cell: string): string => (AT_RISK.test(cell) ? `'${cell}` : cell);

/** Undoes `guarded`, and other tools' guard, `="007"`. It leaves any other apostrophe alone. */
export const unguarded = (cell: string): string =>
  cell.startsWith("'") && AT_RISK.test(cell) ? cell.slice(1) : cell.replace(/^="([^"]*)"$/, "$1");

/**
 * Guards each formula in a text, also one after a semicolon, where a spreadsheet of another locale begins a cell.
 * csv-stringify's own guard misses those, and turns negative numbers into text. This cannot be undone.
 */
export const withoutFormulas = (text: string): string => text.replaceAll(/(^|[;\t\r\n] *)(?=[=+\-@＝＋－＠])/g, "$1'");

/** A cell with any common delimiter in it is quoted, so that a reader that guesses the delimiter is not misled. */
export const csvText = (rows: string[][]): string => stringify(rows, { quoted_match: /[;\t|]/ });
