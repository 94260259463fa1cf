import { join } from "node:path";
import type { Platform } from "../../../platform/platform.ts";
import { matchKey } from "../../../signals/signal.ts";
import { naturally } from "../../../text/sorting.ts";
import { BYTE_ORDER_MARK, csvText, guarded } from "../../../text/spreadsheet.ts";
import { templateNamed } from "../../documents/formats.ts";
import { isOneXsd } from "../../documents/xsd.ts";
import { ATTRIBUTES, STATUS } from "../../rules/attributes.ts";
import type { ItemKind } from "../../rules/resources.ts";
import { EditedTable, typedItemOf } from "../../rules/tables.ts";
import { cellsOf } from "./cells.ts";

/** The names in an exported folder. */
export const FOLDER = {
  rule: "rules.csv",
  partner: "partners.csv",
  template: "templates",
  /** For templates that a .liquid file cannot hold. */
  otherTemplates: "templates.json",
} as const;

type Row = Readonly<Record<string, string>>;

export interface ExportedFolder {
  /** Each file's text, by its path in the folder. */
  readonly files: Map<string, string>;
  /** Such as `{ rules: 6 }`. */
  readonly counts: Record<string, number>;
}

export async function exportedFolder(platform: Platform, kinds: readonly ItemKind[]): Promise<ExportedFolder> {
  const files = new Map<string, string>();
  const counts: Record<string, number> = {};
  for (const kind of kinds) {
    const rows = await exportedRows(platform, kind);
    counts[`${kind}s`] = rows.length;
    if (kind === "template") for (const [name, text] of templateFiles(rows)) files.set(name, text);
    else files.set(FOLDER[kind], csvOf(kind, rows));
  }
  return { files, counts };
}

/** The items as they were typed, mistakes included, and not the last good versions. */
export async function exportedRows(platform: Platform, kind: ItemKind): Promise<Row[]> {
  const items = [...(await new EditedTable(platform, kind).scan())].sort(([a], [b]) => naturally(a, b));
  const order: readonly string[] = ATTRIBUTES[kind];
  const rank = (name: string): number => (order.includes(name) ? order.indexOf(name) : order.length);
  return items.map(([, item]) => {
    const cells = [...cellsOf(kind, typedItemOf(item))].sort(([a], [b]) => rank(a) - rank(b));
    const status = item[STATUS]?.S;
    return {
      ...Object.fromEntries(cells.map(([name, { text }]) => [name, text])),
      ...(status && { [STATUS]: status }),
    };
  });
}

export function csvOf(kind: ItemKind, rows: readonly Row[]): string {
  const others = [...new Set(rows.flatMap(Object.keys))].filter((name) => name !== STATUS).sort();
  const headings = [...new Set([...ATTRIBUTES[kind], ...others, STATUS])];
  // A code matches with or without its leading zeros, so it needs no guard for them.
  const cell = (name: string, text: string): string =>
    name === "eventCode" && /^\d{1,11}$/.test(text) ? text : guarded(text);
  const cells = rows.map((row) =>
    headings.map((name) => cell(name, Object.hasOwn(row, name) ? (row[name] ?? "").trim() : "")),
  );
  const csv = csvText([headings.map(guarded), ...cells]);
  return /\P{ASCII}/u.test(csv) ? BYTE_ORDER_MARK + csv : csv;
}

function templateFiles(rows: readonly Row[]): [name: string, text: string][] {
  const namesakes = Map.groupBy(rows, ({ name = "" }) => matchKey(name));
  const fitsFile = ({ name = "", body, format, schema, [STATUS]: _, ...others }: Row): boolean =>
    /^\w[\w .-]{0,100}$/.test(name) &&
    namesakes.get(matchKey(name))?.length === 1 &&
    body !== undefined &&
    templateNamed(name).name === name &&
    (format === undefined ? isOneXsd(schema ?? "") : !schema && templateNamed(`${name}.${format}`).format === format) &&
    Object.keys(others).length === 0;
  const rest = rows.filter((row) => !fitsFile(row));
  const files = rows.filter(fitsFile).flatMap(({ name, body = "", format, schema }) =>
    Object.entries({
      [join(FOLDER.template, format ? `${name}.${format}.liquid` : `${name}.liquid`)]: body,
      ...(schema && { [join(FOLDER.template, `${name}.xsd`)]: schema }),
    }),
  );
  return rest.length > 0 ? [...files, [FOLDER.otherTemplates, `${JSON.stringify(rest, null, 2)}\n`]] : files;
}
