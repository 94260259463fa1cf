import { existsSync } from "node:fs";
import { basename } from "node:path";
import { withTemplate } from "../../shared/export/operations/preview.ts";
import type { Snapshot } from "../../shared/export/rules/snapshot.ts";
import { suggest } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type InputFlags, openInput } from "../files/input.ts";
import { readTemplateFile } from "../rules/template-files.ts";

/** The rules to preview with, and the template that an argument names: one in force, or a file. */
export async function chooseTemplate(
  snapshot: Snapshot,
  template: string | undefined,
  flags: InputFlags,
): Promise<{ snapshot: Snapshot; templateName?: string }> {
  if (template === undefined) return { snapshot };
  const isFile = /[\\/]|\.liquid$|^-$/i.test(template);
  if (!isFile && snapshot.template(template) !== undefined) return { snapshot, templateName: template };
  if (!isFile && !existsSync(template)) {
    throw new UsageError(`no file or template is named ${template}; ${suggest(template, snapshot.templateNames)}`);
  }
  const item = await readTemplateFile(template, (path) => openInput(path, flags));
  return { snapshot: await withTemplate(snapshot, item, basename(template)), templateName: item.name };
}
