import { readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import type { ItemFile, Warning } from "../../shared/export/operations/rules/files.ts";
import { type ItemRow, itemFileOf } from "../../shared/export/operations/rules/item-rows.ts";
import type { Template } from "../../shared/export/rules/model.ts";
import type { ItemKind } from "../../shared/export/rules/resources.ts";
import { type Input, type InputFlags, openInput } from "../files/input.ts";
import { looksLikeJson } from "../files/json.ts";
import { jsonRows } from "./item-json.ts";
import { itemRows } from "./item-table.ts";
import { type Open, readTemplateFile, unusedSchemas } from "./template-files.ts";

/** Rules or partners from CSV, a workbook or JSON; templates from those, or from a folder of `NAME.liquid`. */
export async function readItemFile(kind: ItemKind, path: string, flags: InputFlags = {}): Promise<ItemFile> {
  const warnings: Warning[] = [];
  const open: Open = async (one) => ({
    ...(await openInput(one, flags)),
    onWarning: (where, warning) => void warnings.push({ where, warning }),
  });
  const folder = kind === "template" ? await readdir(path).catch(() => undefined) : undefined;
  const rows =
    kind === "template" && (folder || /\.liquid$/i.test(path))
      ? liquidRows(path, folder, open, warnings)
      : fileRows(kind, await open(path));
  for (const name of folder?.filter(
    (one) => /^[^.].*\.(xml|txt|liquid\.\w+)$/i.test(one) && !/\.(bak|orig|swp)$/.test(one),
  ) ?? []) {
    warnings.push({ where: name, warning: "it is not read, since a template's name ends in .liquid" });
  }
  return { ...(await itemFileOf(kind, rows, { placeNamesItem: folder !== undefined })), warnings };
}

/** `path` is a folder with these `files`, or else one template. */
async function* liquidRows(
  path: string,
  files: string[] | undefined,
  open: Open,
  warnings: Warning[],
): AsyncGenerator<ItemRow> {
  const paths = files
    ?.filter((file) => /^[^.].*\.liquid$/i.test(file))
    .sort()
    .map((file) => join(path, file));
  const templates: Template[] = [];
  for (const one of paths ?? [path]) {
    const template = await readTemplateFile(one, open);
    templates.push(template);
    yield { where: basename(one), text: template.body, fields: { ...template } };
  }
  for (const where of unusedSchemas(files ?? [], templates)) {
    warnings.push({ where, warning: "it checks nothing, since no XML template has the same name" });
  }
}

async function* fileRows(kind: ItemKind, input: Input): AsyncGenerator<ItemRow> {
  if (await looksLikeJson(input)) yield* jsonRows(input);
  else for (const row of await itemRows(kind, input)) yield { where: `${input.name} line ${row.line}`, ...row };
}
