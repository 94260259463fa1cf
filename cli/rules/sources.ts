import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { FOLDER } from "../../shared/export/operations/rules/export.ts";
import { hasFiles, type ItemFile, type RuleFiles } from "../../shared/export/operations/rules/files.ts";
import { looksLikeRule } from "../../shared/export/rules/attributes.ts";
import { meantAttribute } from "../../shared/export/rules/near-names.ts";
import { ITEM_KINDS, type ItemKind } from "../../shared/export/rules/resources.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { withEncodingFlag } from "../files/encoding.ts";
import { UnclearSheetError } from "../files/heading.ts";
import { type Input, type InputFlags, openInput, splitSheet } from "../files/input.ts";
import { looksLikeJson } from "../files/json.ts";
import { isWorkbook } from "../files/table.ts";
import { readItemFile } from "./item-files.ts";
import { openItemTable } from "./item-table.ts";
import { type RuleFlags, readRuleFiles } from "./load.ts";

export function withFileFlags(command: Command): Command {
  return withEncodingFlag(command)
    .option("--rules <file>", "rules, as CSV, .xlsx or JSON")
    .option("--partners <file>", "partners, as CSV, .xlsx or JSON")
    .option("--templates <path>", "a folder of NAME.liquid files, one such file, or CSV or JSON");
}

/** `path` may hold rules, partners or templates, or be a folder that `rules export` wrote. */
export async function readSources(path: string | undefined, flags: RuleFlags): Promise<RuleFiles> {
  const files = await readRuleFiles(flags);
  for (const [kind, file] of Object.entries(path === undefined ? {} : await readAny(path, flags)) as [
    ItemKind,
    ItemFile,
  ][]) {
    if (files[kind]) throw new UsageError(`${path} has ${kind}s, and so has --${kind}s; give one of the two`);
    files[kind] = file;
  }
  return files;
}

async function readAny(path: string, flags: InputFlags): Promise<RuleFiles> {
  const found = statSync(splitSheet(path).file, { throwIfNoEntry: false });
  if (found?.isDirectory()) return readFolder(path, flags);
  if (/\.liquid$/i.test(path)) return { template: await readItemFile("template", path, flags) };
  // Standard input and pipes can be read only once, so they are taken for rules.
  const kinds = found?.isFile() ? await kindsOfTables(path, flags) : [];
  const files: RuleFiles = {};
  for (const kind of kinds) files[kind] = await readItemFile(kind, path, flags);
  if (kinds.length > 0) return files;

  const rule = await readItemFile("rule", path, flags);
  for (const kind of found?.isFile() && rule.items.length === 0 ? (["template", "partner"] as const) : []) {
    const file = await readItemFile(kind, path, flags).catch(() => undefined);
    if (file?.items.length && !file.items.some(({ item }) => looksLikeRule(Object.keys(item)))) return { [kind]: file };
  }
  // If an empty list of partners were taken for rules, --prune would delete every rule.
  if (rule.items.length + rule.unreadable.length === 0) {
    throw new UsageError(`${path} has no items to tell its kind by; give it to --rules, --partners or --templates`);
  }
  return { rule };
}

/** By their headings. A workbook may have a sheet for each kind, and JSON has no tables. */
async function kindsOfTables(path: string, flags: InputFlags): Promise<ItemKind[]> {
  const opened = await openInput(path, flags);
  const chunks = await Array.fromAsync(opened.bytes);
  const kinds: ItemKind[] = [];
  for (const kind of (await looksLikeJson(opened)) ? [] : ITEM_KINDS) {
    const input: Input = { ...opened, bytes: ReadableStream.from(chunks), onWarning: () => {} };
    const columns = await openItemTable(kind, input).then(
      (table) => table.columns,
      (error: Error) => {
        if (error instanceof UnclearSheetError) throw error;
        return undefined;
      },
    );
    if (columns && (kind === "rule" || !isRulesByOtherNames(columns))) kinds.push(kind);
    if (kinds.length > 0 && !isWorkbook(input)) break;
  }
  return kinds;
}

const isRulesByOtherNames = (columns: readonly string[]): boolean =>
  looksLikeRule(columns) || columns.some((column) => meantAttribute("rule", column) === "eventCode");

async function readFolder(dir: string, flags: InputFlags): Promise<RuleFiles> {
  const files: RuleFiles = {};
  for (const [part, exported] of Object.entries(FOLDER)) {
    const [name, second] = [...new Set([exported, exported.replace(/csv$/, "xlsx")])].filter((one) =>
      existsSync(join(dir, one)),
    );
    if (second) throw new UsageError(`${dir} has both ${name} and ${second}; remove the older one`);
    if (!name) continue;
    const kind = part === "otherTemplates" ? "template" : (part as ItemKind);
    const { items, unreadable, warnings = [] } = await readItemFile(kind, join(dir, name), flags);
    files[kind] = {
      items: [...(files[kind]?.items ?? []), ...items],
      unreadable: [...(files[kind]?.unreadable ?? []), ...unreadable],
      warnings: [...(files[kind]?.warnings ?? []), ...warnings],
    };
  }
  for (const kind of ITEM_KINDS) {
    const near = readdirSync(dir).find((name) => new RegExp(`^${kind}s?\\.(csv|xlsx|jsonl?|tsv|txt)$`, "i").test(name));
    if (near && !files[kind]) files[kind] = await readItemFile(kind, join(dir, near), flags);
  }
  if (hasFiles(files)) return files;
  const template = await readItemFile("template", dir, flags);
  if (template.items.length + template.unreadable.length > 0) return { template };
  throw new UsageError(`${dir} has no ${FOLDER.rule}, ${FOLDER.partner}, ${FOLDER.template}/ or .liquid files`);
}
