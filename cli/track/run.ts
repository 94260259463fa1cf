import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { reorderWindow, transactionTimeout } from "../../functions/track/domain-events/declaration.ts";
import { trackPart } from "../../functions/track/part.ts";
import { expectRetractions } from "../../shared/export/rules/retractions.ts";
import { plural } from "../../shared/text/plural.ts";
import { transactionTopic } from "../../shared/track/changes/resources.ts";
import { wake } from "../../shared/track/changes/wake.ts";
import { type DestinationFlags, destinationsFrom, withDestinationFlags } from "../local/destinations.ts";
import { type RuleFlags, readRuleFiles, withPartnerFlags } from "../rules/load.ts";
import { openSources, SEVERAL_FILES } from "../run/inputs.ts";
import { MAILING_SETTINGS, Mailing } from "../run/mailing.ts";
import { OutFolder } from "../run/out-folder.ts";
import { Run, type RunFlags, withRunFlags } from "../run/run.ts";
import { runSettings, type SettingFlags, withSetFlag } from "../settings.ts";
import { messagesOf, readChangeLines, type UnusedLines } from "./change-file.ts";
import { recordTopics, writeEntities } from "./results.ts";
import { waitingTransactions } from "./waiting.ts";
import { Warnings, warn } from "./warnings.ts";

export interface TrackFlags extends RunFlags, DestinationFlags, RuleFlags, SettingFlags {
  readonly changes: string | readonly string[];
  readonly flush?: boolean;
}

const FOR_EVER = "10000d";

export function define(command: Command): void {
  command
    .description("turn a TMS's changes into entities and signals, and mail those that the rules ask for")
    .requiredOption(
      "--changes <files...>",
      `JSON Lines of {topic, key, value}, as Debezium wrote them; ${SEVERAL_FILES}`,
    )
    .option("--rules <file>", "CSV or JSON; without rules, no mail is sent")
    .option("--flush", "with --state: stop waiting for incomplete transactions, and apply what came of them");
  withRunFlags(withSetFlag(withDestinationFlags(withPartnerFlags(command))))
    .addHelpText(
      "after",
      "\nExample:\n  velocity run track --changes examples/track/changes.jsonl --rules examples/track/rules.csv --out out/track",
    )
    .action((flags: TrackFlags) => runTrack(flags));
}

/** `whileServing` is called at the end, while the links in the mails and in entities.jsonl still open. */
export async function runTrack(flags: TrackFlags, whileServing?: (run: Run) => Promise<void>): Promise<void> {
  const parts = [trackPart, exportPart];
  // In a file any topic may lag to the last line, or to a later run, so no wait ends by the clock.
  const waits = { [reorderWindow.name]: FOR_EVER, [transactionTimeout.name]: FOR_EVER };
  const settings = runSettings(flags, parts, { ...MAILING_SETTINGS, ...waits });
  const destinations = destinationsFrom(flags);
  const files = await readRuleFiles(flags);
  const sources = await openSources(flags.changes, readChangeLines, flags);

  using out = new OutFolder("track", flags);
  const mailing = new Mailing(out, destinations);
  const warnings = new Warnings();
  await using run = await Run.start(out, {
    parts,
    stateDir: flags.state,
    ...mailing.hooks,
    settings: { [expectRetractions.name]: "Y", ...settings },
    onLog: (line) => {
      warnings.read(line);
      mailing.hooks.onLog(line);
    },
  });
  recordTopics(run);
  const ignored = new Map<string, number>();
  const renamed = new Set<string>();
  const unusedLines: UnusedLines = {
    rename: (captured, mapped) => renamed.add(`${captured} as ${mapped}`),
    reject: (rejected) => out.reject(rejected),
    ignore: (topic) => ignored.set(topic, (ignored.get(topic) ?? 0) + 1),
  };
  await mailing.begin(run, files);
  await run.feed(
    sources.map(({ input, items }) => ({ input, items: messagesOf(items, unusedLines) })),
    { topic: transactionTopic.name, noun: "record", detail: () => `, ${plural(out.mails, "mail")} sent` },
  );
  await wake(run.stack.platform, flags.state === undefined || flags.flush ? "flush" : "pause");
  await run.settle();
  const { counts, notes } = await mailing.end(run);
  const { entities, orphans } = await writeEntities(run);
  const waiting = await waitingTransactions(run.stack.platform);
  warn(waiting, "transaction", "kept for the next run, incomplete or behind one that is (--flush stops waiting)");
  warnings.print();
  warn(orphans, "key", "had rows pointing there, but no row of its own");
  warn([...renamed], "topic", "read under the mapping's name, and a deployment reads only that one; check topicPrefix");
  warn([...ignored.keys()], "topic", "not in the mapping, and passed over");
  const tracked = {
    changes: run.total("cast-changes", "changes"),
    transactions: run.total("domain-events", "transactions"),
    incomplete: warnings.count("incomplete"),
    waiting: waiting.length,
    ignored: [...ignored.values()].reduce((sum, count) => sum + count, 0),
    domainEvents: out.count("domain-events.jsonl"),
    entities,
    orphans: orphans.length,
    stale: warnings.count("stale"),
    outdated: warnings.count("outdated"),
    missingColumns: warnings.count("missingColumn"),
  };
  run.finish({ ...tracked, ...counts, tombstones: run.total("cast-changes", "tombstones") }, flags, notes);
  await whileServing?.(run);
}
