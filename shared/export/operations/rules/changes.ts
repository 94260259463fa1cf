import type { RawItem } from "../../../platform/storage/attributes.ts";
import { matchKey, withoutLeadingZeros } from "../../../signals/signal.ts";
import { naturally } from "../../../text/sorting.ts";
import { REMARKS, type TypedItem } from "../../rules/attributes.ts";
import type { ItemKind } from "../../rules/resources.ts";
import { typedItemOf } from "../../rules/tables.ts";
import { withoutDecimals } from "../../rules/values.ts";
import { cellsOf, isSame, keyNameOf } from "./cells.ts";
import type { FileItem, ItemFile } from "./files.ts";

export interface Difference {
  readonly attribute: string;
  readonly from?: string;
  readonly to?: string;
}

export interface Change {
  readonly kind: ItemKind;
  readonly key: string;
  readonly action: "add" | "change" | "delete";
  readonly differences: readonly Difference[];
  /** The item on which the difference was worked out. */
  readonly seen?: RawItem;
  readonly set: TypedItem;
  readonly remove: readonly string[];
}

/** One table, compared with a file. */
export interface Comparison {
  readonly changes: readonly Change[];
  /** What the table would hold, by key. */
  readonly items: Map<string, TypedItem>;
  /** The file's items, by their keys in the table. */
  readonly sources: Map<string, FileItem>;
  /** Keys that the table has and the file has not. */
  readonly absent: readonly string[];
}

export function compare(
  kind: ItemKind,
  stored: Map<string, RawItem>,
  file: ItemFile | undefined,
  prune: boolean,
): Comparison {
  const items = new Map([...stored].map(([key, item]) => [key, typedItemOf(item)]));
  const keyIn = keyFinder(kind, stored, file);
  const sources = new Map(file?.items.map((source) => [keyIn(source.key), source]));
  // A row that cannot be read is a broken edit, not a deletion.
  const broken = new Set(file?.unreadable.map(({ key }) => key && keyIn(key)));
  const absent = file ? [...stored.keys()].filter((key) => !sources.has(key) && !broken.has(key)).sort(naturally) : [];

  const changes: Change[] = [];
  for (const [key, { item }] of sources) {
    const change = changeOf(kind, key, stored.get(key), item);
    if (change.seen && change.differences.length === 0) continue;
    changes.push(change);
    const kept = Object.entries(items.get(key) ?? {}).filter(([name]) => !change.remove.includes(name));
    items.set(key, { ...Object.fromEntries(kept), ...change.set, [keyNameOf(kind)]: key });
  }
  for (const key of prune ? absent : []) {
    changes.push({ ...changeOf(kind, key, stored.get(key), {}), action: "delete" });
    items.delete(key);
  }
  return { changes, items, sources, absent };
}

/** A file's partner `Acme` is the table's `ACME`, and a spreadsheet's rule `7` or `7.0` is rule `007`, not a second one. */
export function keyFinder(
  kind: ItemKind,
  stored: ReadonlyMap<string, unknown>,
  file?: ItemFile,
): (key: string) => string {
  const loose = (key: string): string =>
    kind === "rule" ? withoutLeadingZeros(withoutDecimals(key.trim())) : matchKey(key);
  const exact = new Set(file?.items.map(({ key }) => key));
  const unclaimed = new Map([...stored.keys()].filter((key) => !exact.has(key)).map((key) => [loose(key), key]));
  return (key) => {
    const found = stored.has(key) ? undefined : unclaimed.get(loose(key));
    if (found !== undefined) unclaimed.delete(loose(key));
    return found ?? key;
  };
}

/** Only what differs is written, so a list that somebody typed as a set stays one. */
function changeOf(kind: ItemKind, key: string, seen: RawItem | undefined, wanted: TypedItem): Change {
  const before = cellsOf(kind, typedItemOf(seen ?? {}));
  const after = cellsOf(kind, wanted);
  // A .liquid file has no place for a remark.
  const isKept = (name: string): boolean =>
    name === keyNameOf(kind) || (kind === "template" && REMARKS.includes(name) && !after.has(name));
  const differences = [...new Set([...after.keys(), ...before.keys()])]
    .map((attribute) => ({ attribute, from: before.get(attribute)?.text, to: after.get(attribute)?.text }))
    .filter(({ attribute, from, to }) => !isKept(attribute) && !isSame(attribute, from, to));
  const written = differences.flatMap(({ attribute }) => after.get(attribute)?.spellings ?? []);
  const replaced = differences.flatMap(({ attribute }) => before.get(attribute)?.spellings ?? []);
  return {
    kind,
    key,
    action: seen ? "change" : "add",
    differences,
    seen,
    set: Object.fromEntries(written.map((name) => [name, wanted[name]])),
    remove: replaced.filter((name) => !written.includes(name)),
  };
}
