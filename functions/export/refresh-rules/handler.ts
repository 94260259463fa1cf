import { policyOf } from "../../../shared/export/destinations/guard.ts";
import { prepareSchemas } from "../../../shared/export/documents/xsd.ts";
import { STATUS, type TypedItem } from "../../../shared/export/rules/attributes.ts";
import { EMPTY_RULE_SET } from "../../../shared/export/rules/model.ts";
import { hasRules, isAwaitingRules, RefreshStateStore } from "../../../shared/export/rules/refresh-state.ts";
import type { ItemKind } from "../../../shared/export/rules/resources.ts";
import { expectRetractions } from "../../../shared/export/rules/retractions.ts";
import { needsMending, review, statusOf, type Verdict } from "../../../shared/export/rules/review.ts";
import { SnapshotStore } from "../../../shared/export/rules/snapshot-store.ts";
import { EditedTable, typedItemOf } from "../../../shared/export/rules/tables.ts";
import { mapConcurrently } from "../../../shared/platform/concurrency.ts";
import { emitCounts, type Invocation, lambda, onLambda } from "../../../shared/platform/lambda.ts";
import { settingOf } from "../../../shared/platform/platform.ts";
import type { RawItem } from "../../../shared/platform/storage/attributes.ts";
import { refreshMinutes, refreshRulesFunction } from "./declaration.ts";

export interface RefreshResult {
  /** Nothing when another refresh published first. */
  readonly version?: number;
  readonly activeRules: number;
  readonly invalidItems: number;
}

type Scanned = Record<ItemKind, Map<string, RawItem>>;

/** A large import has more statuses than one run can write. The next run goes on. */
const STATUS_WRITING_MS = 40_000;

export const start = lambda(refreshRulesFunction, (platform) => {
  const snapshots = new SnapshotStore(platform);
  const states = new RefreshStateStore(platform);
  const tableOf = (kind: ItemKind): EditedTable => new EditedTable(platform, kind);

  async function writeStatuses(verdicts: readonly Verdict[], scanned: Scanned, { logger }: Invocation): Promise<void> {
    const until = platform.now() + STATUS_WRITING_MS;
    const problemsFirst = verdicts.toSorted((a, b) => b.problems.length - a.problems.length);
    const outdated = problemsFirst.filter(
      (verdict) => scanned[verdict.kind].get(verdict.key)?.[STATUS]?.S !== statusOf(verdict),
    );
    await mapConcurrently(outdated, async (verdict) => {
      const { kind, key, inForce } = verdict;
      if (platform.now() > until) return;
      if (needsMending(verdict)) logger.warn("invalid item", { kind, key, inForce });
      await tableOf(kind)
        .writeStatus(key, scanned[kind].get(key) ?? {}, statusOf(verdict))
        .catch((error: Error) => {
          // The item has no room left for a status. That must not cost the others theirs.
          if (error.name !== "ValidationException") throw error;
          logger.warn("status not written", { kind, key, cause: error.message });
        });
    });
  }

  return async (event: { source?: string } | null, invocation): Promise<RefreshResult> => {
    // Read before the scan, so that of two overlapping runs the one with the older view cannot publish last.
    const previous = await snapshots.latest();
    const wasAwaiting = isAwaitingRules(await states.read(), previous);
    const [rule, partner, template] = await Promise.all([
      tableOf("rule").scan(),
      tableOf("partner").scan(),
      tableOf("template").scan(),
    ]);
    const items = { rule: typed(rule), partner: typed(partner), template: typed(template) };
    await prepareSchemas(items.template);
    const { ruleSet, verdicts } = review(
      items,
      previous?.ruleSet ?? EMPTY_RULE_SET,
      policyOf(platform),
      settingOf(platform, expectRetractions),
    );

    const unchanged = JSON.stringify(ruleSet) === JSON.stringify(previous?.ruleSet);
    const current = unchanged ? previous : await snapshots.publish(ruleSet, previous);
    if (current) await writeStatuses(verdicts, { rule, partner, template }, invocation);

    const counts = {
      activeRules: ruleSet.rules.filter(({ active }) => active).length,
      invalidItems: verdicts.filter(needsMending).length,
    };
    // The schedule may come in the middle of the first import, and the backlog must not meet half of the rules.
    const isWhole = unchanged || event?.source !== "aws.events";
    await states.write({
      at: platform.now(),
      everyMinutes: settingOf(platform, refreshMinutes),
      invalidItems: counts.invalidItems,
      awaitingRules: wasAwaiting && !(current && isWhole && hasRules(ruleSet)),
    });
    const itemsWithWarnings = verdicts.filter(({ warnings }) => warnings.length > 0).length;
    emitCounts(invocation, { ...counts, itemsWithWarnings, refreshes: 1 });
    invocation.logger.info("rules refreshed", { version: current?.version, unchanged, ...counts });
    return { version: current?.version, ...counts };
  };
});

const typed = (items: Map<string, RawItem>): TypedItem[] => [...items.values()].map(typedItemOf);

export const handler = onLambda(start);
