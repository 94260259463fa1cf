import type { Platform } from "../../../platform/platform.ts";
import type { RawItem } from "../../../platform/storage/attributes.ts";
import { matchKey } from "../../../signals/signal.ts";
import { naturally } from "../../../text/sorting.ts";
import { BUILT_IN_TEMPLATES } from "../../documents/built-in.ts";
import { prepareSchemas } from "../../documents/xsd.ts";
import type { TypedItem } from "../../rules/attributes.ts";
import { EMPTY_RULE_SET } from "../../rules/model.ts";
import { ITEM_KINDS, type ItemKind } from "../../rules/resources.ts";
import { type Review, review, type Verdict } from "../../rules/review.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { EditedTable } from "../../rules/tables.ts";
import { type Comparison, compare } from "./changes.ts";
import { addStandInPartners, byKind, oncePerColumn, type RuleFiles, type Warning } from "./files.ts";

/** A stack's three tables as they were typed, and the snapshot that is in force. */
export interface StoredRules {
  readonly tables: Record<ItemKind, Map<string, RawItem>>;
  readonly snapshot?: Snapshot;
}

export interface Problem {
  /** Such as `rules.csv line 14 (rule 13)`, or `rule 13` for an item that is only in the table. */
  readonly where: string;
  readonly kind: ItemKind;
  readonly key?: string;
  readonly problem: string;
  readonly inForce: Verdict["inForce"] | "not read";
  readonly inFile: boolean;
}

/** What `refresh-rules` would make of the tables, once the files were in them. */
export interface Proposal extends Review {
  readonly comparisons: Record<ItemKind, Comparison>;
  /** In the order of the files. */
  readonly problems: readonly Problem[];
  readonly warnings: readonly (Warning & { readonly inFile: boolean })[];
}

export interface ProposalOptions {
  /** A file replaces its table, where otherwise it adds to it. */
  readonly prune?: boolean;
  /** With no stack and no templates given, any name is taken to exist. */
  readonly assumeTemplates?: boolean;
}

export async function storedRulesOf(platform: Platform): Promise<StoredRules> {
  const snapshot = await new SnapshotStore(platform).latest();
  return { snapshot, tables: await byKind((kind) => new EditedTable(platform, kind).scan()) };
}

export async function propose(
  stored: StoredRules | undefined,
  files: RuleFiles,
  options: ProposalOptions = {},
): Promise<Proposal> {
  const { prune = false, assumeTemplates } = options;
  const comparisons = await byKind((kind) => compare(kind, stored?.tables[kind] ?? new Map(), files[kind], prune));
  const items = await byKind((kind) => new Map(comparisons[kind].items));
  if (!stored && !files.partner) addStandInPartners(items);
  if (!stored && !files.template && assumeTemplates) addStandInTemplates(items);
  await prepareSchemas(items.template.values());
  const judged = review(await byKind((kind) => [...items[kind].values()]), stored?.snapshot?.ruleSet ?? EMPTY_RULE_SET);

  // Stand-ins are not the user's items, so nothing is said of them.
  const verdictsOf = (kind: ItemKind): Verdict[] =>
    judged.verdicts.filter((verdict) => verdict.kind === kind && comparisons[kind].items.has(verdict.key));
  const placeOf = (kind: ItemKind, key: string): string =>
    comparisons[kind].sources.get(key)?.where ?? `${kind} ${key}`;

  const problems = ITEM_KINDS.flatMap((kind) => {
    const { sources } = comparisons[kind];
    const unread = (files[kind]?.unreadable ?? []).map(
      ({ where, why, key }): Problem => ({ where, kind, key, problem: why, inForce: "not read", inFile: true }),
    );
    const found = verdictsOf(kind).flatMap(({ key, problems, inForce }) => {
      const where = placeOf(kind, key);
      return problems.map((problem): Problem => ({ where, kind, key, problem, inForce, inFile: sources.has(key) }));
    });
    const sorted = [...unread, ...found].sort(byPlace);
    return files[kind] ? oncePerColumn(sorted, ({ problem }) => problem) : sorted;
  });
  const warnings = ITEM_KINDS.flatMap((kind) => {
    const { sources } = comparisons[kind];
    const ofItems = verdictsOf(kind).flatMap(({ key, warnings }) =>
      warnings.map((warning) => ({ where: placeOf(kind, key), warning, inFile: sources.has(key) })),
    );
    return [
      ...(files[kind]?.warnings ?? []).map((warning) => ({ ...warning, inFile: true })),
      ...ofItems.sort(byPlace),
    ];
  });
  return { ...judged, comparisons, problems, warnings };
}

const byPlace = (a: { where: string }, b: { where: string }): number => naturally(a.where, b.where);

/** A mistake in a rule that is switched off harms nobody. */
export const isHarmful = ({ inForce }: Problem): boolean => inForce !== "switched off";

function addStandInTemplates({ rule, partner, template }: Record<ItemKind, Map<string, TypedItem>>): void {
  for (const { template: named } of [...rule.values(), ...partner.values()]) {
    const name = typeof named === "string" ? matchKey(named).replace(/\.liquid$/, "") : "";
    if (name && !BUILT_IN_TEMPLATES.some((builtIn) => builtIn.name === name))
      template.set(name, { name, body: "<a/>" });
  }
}
