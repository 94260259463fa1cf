import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { historyDays } from "../../shared/export/history/resources.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { plural } from "../../shared/text/plural.ts";
import { readSignalFile } from "../files/signal-file.ts";
import { type DestinationFlags, destinationsFrom, withDestinationFlags } from "../local/destinations.ts";
import { type RegistryFlags, registryLoginFrom, registrySettings, withRegistryFlag } from "../registry.ts";
import { type RuleFlags, readRuleFiles, withPartnerFlags } from "../rules/load.ts";
import { runSettings, type SettingFlags, withSetFlag } from "../settings.ts";
import { openSources, SEVERAL_FILES } from "./inputs.ts";
import { MAILING_SETTINGS, Mailing } from "./mailing.ts";
import { OutFolder } from "./out-folder.ts";
import { Run, type RunFlags, withRunFlags } from "./run.ts";

export interface ExportFlags extends RunFlags, DestinationFlags, RegistryFlags, RuleFlags, SettingFlags {
  readonly signals: string | readonly string[];
}

export function define(command: Command): void {
  command
    .description("filter signals by rules, and mail the new events as XML")
    .requiredOption(
      "--signals <files...>",
      `JSON Lines, a JSON array, an Avro container or a saved Lambda event; ${SEVERAL_FILES}`,
    )
    .requiredOption("--rules <file>", "CSV, .xlsx or JSON, with one rule to a row or object");
  withRunFlags(withSetFlag(withDestinationFlags(withRegistryFlag(withPartnerFlags(command)))))
    .addHelpText(
      "after",
      "\nExample:\n  velocity run export --signals examples/signals.jsonl --rules examples/rules.csv --out out/export",
    )
    .action(runExport);
}

export async function runExport(flags: ExportFlags): Promise<void> {
  const settings = runSettings(flags, [exportPart], MAILING_SETTINGS);
  const destinations = destinationsFrom(flags);
  const files = await readRuleFiles(flags);
  const sources = await openSources(flags.signals, readSignalFile, flags);

  using out = new OutFolder("export", flags);
  const mailing = new Mailing(out, destinations);
  await using run = await Run.start(out, {
    parts: [exportPart],
    stateDir: flags.state,
    ...mailing.hooks,
    // Without a state folder nobody could read the history afterwards.
    settings: {
      ...registrySettings(flags),
      ...(!flags.state && { [historyDays.name]: "0" }),
      ...settings,
    },
    registryLogin: registryLoginFrom(),
  });
  await mailing.begin(run, files);
  await run.feed(sources, {
    topic: signalingTopic.name,
    noun: "signal",
    detail: () => `, ${plural(out.mails, "mail")} sent`,
  });
  await mailing.checkDetails(run);
  const { counts, notes } = await mailing.end(run);
  run.finish(counts, flags, notes);
}
