import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { Explainer } from "../../shared/export/operations/explain/explain.ts";
import { whyUnowed } from "../../shared/export/operations/resend/missed-unowed.ts";
import { hasFiles } from "../../shared/export/operations/rules/files.ts";
import { storedRulesOf } from "../../shared/export/operations/rules/proposal.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { withRegistryFlag } from "../registry.ts";
import { type RuleFlags, readRuleFiles } from "../rules/load.ts";
import { readSources, withFileFlags } from "../rules/sources.ts";
import { hasTarget, openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { name } from "./arguments.ts";
import { eventEntry, eventLines, impactLines, type Totals, totalsLine } from "./explain-view.ts";
import { chooseRules } from "./rule-choice.ts";
import { openSignals, type SourceFlags, type Unreadable, withSourceFlags } from "./signal-source.ts";
import { answer, bad, dim, type OutputFlags, safe, say, withOutput } from "./terminal.ts";

interface ExplainFlags extends SourceFlags, RuleFlags, TargetFlags, OutputFlags {
  readonly against?: string;
  readonly rule?: string;
  readonly fresh?: boolean;
  readonly summary?: boolean;
}

export function define(command: Command): void {
  command.description(
    "tell for each event what would be sent and why; it sends and stores nothing, and with --rules needs no stack",
  );
  withRegistryFlag(withFileFlags(withSourceFlags(command)))
    .option("--against <path>", "compare --rules with this file or folder, in place of the rules in force")
    .option("--object <number>", "only this object's events", name)
    .option("--rule <id>", "only this rule, with all that it fails on", name)
    .option("--fresh", "as if nothing had been sent yet; a comparison always is")
    .option("--summary", "leave out the single events");
  withOutput(
    command,
    "explain --signals examples/signals.jsonl --rules examples/rules.csv",
    "explain --history --since 7d --rules proposed.csv --summary",
  );
  withTargetFlags(command).action(explain);
}

async function explain(flags: ExplainFlags): Promise<void> {
  if (flags.signals === undefined && !flags.history) throw new UsageError("give --signals FILE, or --history");
  const files = await readRuleFiles(flags);
  if (flags.against && !hasFiles(files)) throw new UsageError("--against needs --rules, --partners or --templates");
  const against = flags.against === undefined ? undefined : await readSources(flags.against, {});
  const batchesOn = await openSignals(flags);
  await using target =
    flags.history || hasTarget(flags) || !(files.rule ?? against?.rule)
      ? await openTarget(flags, exportPart)
      : undefined;
  const stored = target && (await storedRulesOf(target.platform));

  const { snapshot, proposal, mistakes } = await chooseRules(stored, { ...against, ...given(files) });
  const baseline = against
    ? (await chooseRules(stored, { ...files, ...given(against) })).snapshot
    : hasFiles(files)
      ? stored?.snapshot
      : undefined;
  // What a stack has handled would be a repeat under the old rules and news to any new one, so a comparison starts afresh.
  const stack = baseline || flags.fresh ? undefined : target?.platform;
  const explainer = new Explainer({
    snapshot,
    proposal,
    baseline,
    stack,
    unowed: flags.history && stack ? await whyUnowed(stack, snapshot, flags) : undefined,
    ruleId: flags.rule,
    totalsOnly: flags.summary,
  });

  const read = { signals: 0, events: 0 };
  const entries: object[] = [];
  const unreadable: Unreadable[] = [];
  // From what a stack has sent, kept events can only leave by `resend --missed`. Afresh, they come as they did to `export`.
  for await (const batch of batchesOn(target?.platform, stack ? "signalingID" : "arrival") ?? []) {
    for (const explained of await explainer.explain(batch.events)) {
      if (flags.json) entries.push(eventEntry(explained));
      else say(flags, [...eventLines(explained, flags.rule ? "miss" : "near"), ""]);
    }
    say(
      flags,
      batch.unreadable.map(({ where, why }) => `${bad(`${safe(where)}:`)} ${safe(why)}; it would be parked`),
    );
    unreadable.push(...batch.unreadable);
    read.signals += batch.signals;
    read.events += batch.events.length;
  }
  const totals: Totals = { ...read, ...explainer.totals, unreadable: unreadable.length };
  const { impact } = explainer;

  const compared = flags.against ?? `version ${baseline?.version}, which is in force`;
  answer(
    flags,
    { events: flags.summary ? undefined : entries, unreadable, totals, impact: baseline && impact.balances },
    [
      totalsLine(totals),
      ...(baseline ? ["", ...impactLines(impact.balances, compared)] : []),
      ...(baseline || target ? [] : [dim("To see who would gain or lose mail, name a stack or add --against.")]),
    ],
  );
  if (totals.fail + totals.unreadable + mistakes > 0) process.exitCode = EXIT_PROBLEMS;
}

const given = <T extends object>(files: T): Partial<T> =>
  Object.fromEntries(Object.entries(files).filter(([, file]) => file)) as Partial<T>;
