import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { exportPart } from "../../functions/export/part.ts";
import { csvOf, exportedFolder, exportedRows, FOLDER } from "../../shared/export/operations/rules/export.ts";
import { ITEM_KINDS, type ItemKind } from "../../shared/export/rules/resources.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { cannotWriteTo, EXIT_PROBLEMS } from "../errors.ts";
import { answer, type OutputFlags, printDocument, safe } from "../operate/terminal.ts";
import { openTarget, type TargetFlags } from "../target/target.ts";

interface ExportFlags extends TargetFlags, OutputFlags {
  readonly out?: string;
}

export async function exportItems(table: string | undefined, flags: ExportFlags): Promise<void> {
  const kind = ITEM_KINDS.find((one) => `${one}s` === table);
  if (flags.out && /\.(csv|json)$/i.test(flags.out)) {
    throw new UsageError(
      `--out takes a folder; for one file, use: velocity rules export ${table ?? "rules"} > ${flags.out}`,
    );
  }
  await using target = await openTarget(flags, exportPart);
  if (flags.out) return await writeFolder(target.platform, kind ? [kind] : ITEM_KINDS, flags.out, flags);
  const rows = await exportedRows(target.platform, kind ?? "rule");
  if (flags.json) answer(flags, rows);
  else printDocument(csvOf(kind ?? "rule", rows));
}

async function writeFolder(
  platform: Platform,
  kinds: readonly ItemKind[],
  dir: string,
  flags: ExportFlags,
): Promise<void> {
  const { files, counts } = await exportedFolder(platform, kinds);
  try {
    await mkdir(kinds.includes("template") ? join(dir, FOLDER.template) : dir, { recursive: true });
    for (const [name, text] of files) await writeFile(join(dir, name), text);
  } catch (cause) {
    throw cannotWriteTo(dir, cause);
  }
  const stale = kinds.includes("template") ? (await templatesIn(dir)).filter((name) => !files.has(name)) : [];
  answer(flags, { ...counts, files: [...files.keys()], stale }, [
    `${kinds.map((kind) => plural(counts[`${kind}s`] ?? 0, kind)).join(", ")} written to ${dir}.`,
    ...stale.map((name) => `${safe(join(dir, name))} is not from this export; remove it, or an import will add it.`),
  ]);
  if (stale.length > 0) process.exitCode = EXIT_PROBLEMS;
}

async function templatesIn(dir: string): Promise<string[]> {
  const liquid = (await readdir(join(dir, FOLDER.template))).filter((name) => /\.(liquid|xsd)$/i.test(name));
  const json = (await readdir(dir)).filter((name) => name === FOLDER.otherTemplates);
  return [...liquid.map((name) => join(FOLDER.template, name)), ...json];
}
