import { createInterface } from "node:readline/promises";
import { stripVTControlCharacters, styleText } from "node:util";
import type { Command } from "commander";
import stringWidth from "string-width";
import { stringifyJson } from "../../shared/text/json.ts";
import { capitalized } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";

// Control characters can rewrite a terminal, and direction marks can make one text read as another.
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Text from a record, on one line and harmless to a terminal. */
export function safe(value: unknown, limit = 2_000): string {
  const text = String(value ?? "");
  const short = text.length > limit ? `${text.slice(0, limit - 1).replace(/\p{Cs}$/u, "")}…` : text;
  return short.replaceAll(/\r?\n/g, "\\n").replace(UNPRINTABLE, escaped);
}

/** As `safe`, but it keeps its lines and tabs. */
export function safeBlock(text: string): string {
  const lines = text.trimEnd().replaceAll("\r\n", "\n");
  return lines.replace(UNPRINTABLE, (character) => ("\n\t".includes(character) ? character : escaped(character)));
}

const painter = (style: Parameters<typeof styleText>[0]) => (text: string) => styleText(style, text);
export const bold = painter("bold");
export const dim = painter("dim");
export const good = painter("green");
export const wary = painter("yellow");
export const bad = painter("red");

/** Lines with their columns aligned. The cells must be safe already. */
export function columns(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [at, cell] of row.slice(0, -1).entries()) widths[at] = Math.max(widths[at] ?? 0, stringWidth(cell));
  }
  const padded = (cell: string, at: number): string =>
    cell + " ".repeat(Math.max(0, (widths[at] ?? 0) - stringWidth(cell)));
  return rows.map((row) => (indent + row.map(padded).join("  ")).trimEnd());
}

export const table = (headings: readonly string[], rows: readonly (readonly string[])[]): string[] =>
  columns([headings.map((heading) => dim(heading.toUpperCase())), ...rows]);

/** An ISO time in UTC, to the second. */
export const clock = (iso = ""): string => safe(iso).slice(0, 19).replace("T", " ");

export interface OutputFlags {
  readonly json?: boolean;
}

export function withOutput(command: Command, ...examples: string[]): Command {
  const heading = examples.length > 1 ? "Examples" : "Example";
  return command
    .option("--json", "print JSON")
    .addHelpText("after", `\n${heading}:\n${examples.map((example) => `  velocity ${example}`).join("\n")}`);
}

/** For people. With `--json`, standard output holds nothing but the result. */
export function say({ json }: OutputFlags, lines: readonly string[]): void {
  if (!json && lines.length > 0) console.log(lines.join("\n"));
}

/** Prints a command's result in the form that was asked for. */
export function answer(flags: OutputFlags, result: unknown, lines: readonly string[] = []): void {
  if (flags.json) console.log(safeBlock(stringifyJson(result, 2)));
  else say(flags, lines);
}

export interface ChangeFlags extends OutputFlags {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
}

export function withChangeFlags(command: Command): Command {
  return command.option("--dry-run", "show what would happen, and change nothing").option("-y, --yes", "do not ask");
}

/** Returns only if the answer is yes. */
export async function confirm({ yes }: ChangeFlags, action: string): Promise<void> {
  if (yes) return;
  if (!process.stdin.isTTY) {
    throw new UsageError(`nothing was changed, as there is no terminal to ask on; add --yes to ${action}`);
  }
  using terminal = createInterface({ input: process.stdin, output: process.stderr });
  const question = `\n${capitalized(action)}? [y/N] `;
  const reply = await terminal.question(question).catch(() => "");
  if (!/^y(es)?$/i.test(stripVTControlCharacters(reply).trim())) throw new UsageError("nothing was changed");
}

/** Where the mail of a state folder went. */
export function mailNote(files: readonly string[] = []): string[] {
  if (files.length === 0) return [];
  return [files.length === 1 ? `Mail: ${files[0]}` : `Mail: ${files[0]} to ${files.at(-1)}`];
}

/** The first few lines of a long list. */
export function firstOf(lines: readonly string[], most: number, rest = "--json lists all"): string[] {
  if (lines.length <= most) return [...lines];
  return [...lines.slice(0, most), dim(`… and ${(lines.length - most).toLocaleString("en")} more; ${rest}`)];
}

/** Byte for byte into a file or a pipe, and made safe for a terminal. */
export function printDocument(text: string): void {
  process.stdout.write(process.stdout.isTTY ? `${safeBlock(text)}\n` : text);
}
