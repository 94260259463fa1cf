import { Argument, type Command, Option } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { PARTS } from "../../functions/parts.ts";
import type { Part, SettingValues } from "../../shared/platform/declaration.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { optionalText, wholeNumber } from "../../shared/platform/settings.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type DestinationFlags, withDestinationFlags } from "../local/destinations.ts";
import { optionParser } from "../options.ts";
import { registrySettings, withRegistryFlag } from "../registry.ts";
import { type RuleFlags, withPartnerFlags } from "../rules/load.ts";
import { givenSettings, type SettingFlags, withSetFlag } from "../settings.ts";
import { type ClusterFlags, withClusterFlags } from "./cluster-flags.ts";
import { RESOURCES } from "./host.ts";
import { LOCAL_GROUP } from "./kafka-cluster.ts";

export interface DevFlags extends RuleFlags, DestinationFlags, ClusterFlags, SettingFlags {
  /** None means all. */
  readonly parts?: readonly string[];
  readonly state?: string;
  readonly every?: number;
  readonly port?: number;
  readonly registry?: string;
  readonly group?: string;
  readonly endpoint?: string;
  readonly deployment?: string;
  readonly json?: boolean;
}

export function withDevFlags(command: Command): Command {
  const parts = new Argument("[parts...]", "the parts to run; by default, all");
  command.addArgument(parts.choices(PARTS.map(({ name }) => name)));
  withPartnerFlags(command.option("--rules <file>", "CSV or JSON; this and the next two are read again when saved"))
    .option("--state <dir>", "keep the tables here, so that the next start remembers this one")
    .option("--every <seconds>", "run each schedule this often, and not by its own minutes", between(1, 86_400))
    .option("--port <number>", "of the first HTTP API; others take the next (default: free ones)", between(1, 65_500));
  withSetFlag(command, "a function's setting or a topic's name").option(
    "--json",
    "print one JSON object for each line",
  );
  return withClusterFlags(
    withDestinationFlags(withRegistryFlag(command), ["endpoint"]).optionsGroup("On a real broker:"),
  )
    .option("--group <prefix>", `begins the name of each consumer group (default: ${LOCAL_GROUP})`)
    .optionsGroup("On LocalStack, after `npm run deploy:local`:")
    .addOption(
      new Option("--endpoint <url>", "such as http://localhost:4566").conflicts(["state", "port", "set", "registry"]),
    )
    .option("--deployment <name>", "default: the name in velocity.config.json, or velocity");
}

export function partsFrom({ parts = [] }: DevFlags): Part[] {
  return PARTS.filter(({ name }) => parts.length === 0 || parts.includes(name));
}

/** Refuses flags that make no sense without another. */
export function checkFlags(flags: DevFlags): void {
  if (flags.deployment && !flags.endpoint) throw new UsageError("--deployment needs --endpoint");
  if (flags.group && !flags.brokers) throw new UsageError("--group needs --brokers");
  if ((flags.rules || flags.partners || flags.templates) && !partsFrom(flags).includes(exportPart)) {
    throw new UsageError("--rules, --partners and --templates need the export part");
  }
}

export function settingsFrom(flags: DevFlags): SettingValues {
  const topics = RESOURCES.filter(({ kind }) => kind === "topic").map((topic) => optionalText(variableOf(topic)));
  return { ...registrySettings(flags), ...givenSettings(flags, PARTS, topics) };
}

const between = (least: number, most: number): ((text: string) => number) => optionParser(wholeNumber(least, most));
