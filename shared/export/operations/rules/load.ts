import { type Platform, settingOf } from "../../../platform/platform.ts";
import { TableClient } from "../../../platform/storage/table.ts";
import { policyOf } from "../../destinations/guard.ts";
import { prepareSchemas } from "../../documents/xsd.ts";
import { STATUS, type TypedItem } from "../../rules/attributes.ts";
import { EMPTY_RULE_SET, type RuleSet } from "../../rules/model.ts";
import { EDITED_TABLES, ITEM_KINDS } from "../../rules/resources.ts";
import { expectRetractions } from "../../rules/retractions.ts";
import { needsMending, review, statusOf } from "../../rules/review.ts";
import { Snapshot } from "../../rules/snapshot.ts";
import { SnapshotStore } from "../../rules/snapshot-store.ts";
import { EditedTable, typedItemOf } from "../../rules/tables.ts";
import { keyFinder } from "./changes.ts";
import {
  addStandInPartners,
  byKind,
  type ItemFile,
  oncePerColumn,
  type RejectedRow,
  type RuleFiles,
  type Warning,
} from "./files.ts";

/**
 * Makes a local stack's tables hold what the files hold, as if it had been typed in, and lets `refresh-rules` publish it.
 * A table for which there is no file stays as it is. Gives the mistakes and warnings, each with its place in its file.
 */
export async function loadRuleFiles(
  stack: { platform: Platform; invoke(name: string): Promise<unknown> },
  given: RuleFiles,
): Promise<{ rejected: RejectedRow[]; warnings: Warning[] }> {
  const { platform } = stack;
  const stored = await byKind(async (kind) => {
    const raw = await new EditedTable(platform, kind).scan();
    return new Map([...raw].map(([key, item]) => [key, typedItemOf(item)]));
  });
  const files = { ...given, rule: given.rule && underStoredIds(given.rule, stored.rule) };
  const wanted = await byKind((kind) => wantedItems(files[kind], stored[kind]));
  if (!files.partner) addStandInPartners(wanted);

  // Reviewing the items here lets their statuses be written with them in batches; `refresh-rules` needs a call for each.
  const previous = await new SnapshotStore(platform).latest();
  await prepareSchemas(wanted.template.values());
  const { ruleSet, verdicts } = review(
    await byKind((kind) => [...wanted[kind].values()]),
    previous?.ruleSet ?? EMPTY_RULE_SET,
    policyOf(platform),
    settingOf(platform, expectRetractions),
  );
  for (const kind of ITEM_KINDS) {
    const table = new TableClient<TypedItem>(platform, EDITED_TABLES[kind]);
    const gone = [...stored[kind].keys()].filter((key) => !wanted[kind].has(key));
    await table.deleteMany(gone.map((key) => ({ [EDITED_TABLES[kind].partitionKey.name]: key })));
    const edited = verdicts.filter(
      ({ key, kind: own }) => own === kind && wanted[kind].get(key) !== stored[kind].get(key),
    );
    await table.putMany(edited.map((verdict) => ({ ...wanted[kind].get(verdict.key), [STATUS]: statusOf(verdict) })));
  }
  await stack.invoke("refresh-rules");

  const byKey = new Map(verdicts.map((verdict) => [`${verdict.kind} ${verdict.key}`, verdict]));
  const rejected: RejectedRow[] = [];
  const warnings = files.partner && previous ? endedPauses(previous.ruleSet, ruleSet) : [];
  for (const kind of ITEM_KINDS) {
    const { unreadable = [], items = [], warnings: ofFile = [] } = files[kind] ?? {};
    for (const { where, why, input } of unreadable) rejected.push({ where, why, input });
    for (const warning of ofFile) warnings.push(warning);
    for (const { where, key, text } of items) {
      const verdict = byKey.get(`${kind} ${key}`);
      if (verdict && needsMending(verdict)) rejected.push({ where, why: statusOf(verdict), input: text });
      else for (const warning of verdict?.warnings ?? []) warnings.push({ where, warning });
    }
  }
  return { rejected: oncePerColumn(rejected, ({ why }) => why), warnings };
}

/** `velocity pause` writes to the table, so a file that knows nothing of the pause undoes it. */
function endedPauses(before: RuleSet, after: RuleSet): Warning[] {
  const now = new Snapshot(0, { ...EMPTY_RULE_SET, partners: after.partners });
  return before.partners
    .filter(({ paused, tradingPartner }) => paused && !now.partner(tradingPartner)?.paused)
    .map(({ tradingPartner }) => ({
      where: `partner ${tradingPartner}`,
      warning: "the partners file ends its pause, and releases its held mail; to keep a pause, set paused to Y there",
    }));
}

/** A spreadsheet saves the id `007` as `7`, and a rule under a new id would send everything again. */
function underStoredIds(file: ItemFile, stored: Map<string, TypedItem>): ItemFile {
  const idIn = keyFinder("rule", stored, file);
  const items = file.items.map((row) => {
    const key = idIn(row.key);
    return { ...row, key, item: { ...row.item, id: key } };
  });
  return { ...file, items, unreadable: file.unreadable.map((row) => ({ ...row, key: row.key && idIn(row.key) })) };
}

function wantedItems(file: ItemFile | undefined, stored: Map<string, TypedItem>): Map<string, TypedItem> {
  if (!file) return new Map(stored);
  // A row that cannot be read is a broken edit, not a deletion.
  const broken = new Set(file.unreadable.map(({ key }) => key));
  return new Map([
    ...[...stored].filter(([key]) => broken.has(key)),
    ...file.items.map(({ key, item }) => [key, item] as const),
  ]);
}
