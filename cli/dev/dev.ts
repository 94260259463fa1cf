import type { Command } from "commander";
import { logTable } from "../../shared/export/deliveries/resources.ts";
import { minutesOf } from "../../shared/platform/declaration.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import type { Connection } from "../../shared/streams/kafka/client.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { MINUTE } from "../../shared/time/duration.ts";
import { type ConsoleServer, localCaveat, serveConsole } from "../console/server.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { connectToDev } from "./client.ts";
import { connectionFrom } from "./cluster-flags.ts";
import { controlsOf, serveControls } from "./control.ts";
import { deployedHost } from "./deployed-host.ts";
import { writeDevFile } from "./dev-file.ts";
import { embeddedHost } from "./embedded-host.ts";
import { checkFlags, type DevFlags, settingsFrom, withDevFlags } from "./flags.ts";
import { type Host, resourcesIn } from "./host.ts";
import { interruption } from "./interrupt.ts";
import { KafkaCluster } from "./kafka-cluster.ts";
import { Narrator } from "./narrator.ts";
import { failureReporter, type Report, reportAsJson, reportAsText } from "./report.ts";
import { CHECK_FILES_EVERY_MS, WatchedRuleFiles } from "./rule-files.ts";
import { TriggerRunner } from "./trigger-runner.ts";

const EXAMPLE = `
Example:
  velocity dev --rules examples/rules.csv --partners examples/partners.csv --templates examples/templates
  velocity publish examples/signals.jsonl    # in another terminal, in the same folder`;

export function define(command: Command): void {
  command.description("run the parts on this machine, until Ctrl-C");
  withDevFlags(command)
    .addHelpText("after", EXAMPLE)
    .action((parts, flags) => dev({ ...flags, parts }));
}

async function dev(flags: DevFlags): Promise<void> {
  const report = flags.json ? reportAsJson : reportAsText;
  checkFlags(flags);
  const running = await connectToDev().catch(() => undefined);
  if (running) throw new UsageError(`\`velocity dev\` already runs in this folder, as process ${running.pid}`);
  const files = await WatchedRuleFiles.open(flags, report);
  await serve(flags, await connectionFrom(flags), files, report);
  const keptIn = flags.state ?? flags.endpoint;
  report("stopped", keptIn ? `the tables are kept in ${keptIn}` : "the tables are gone; --state DIR would keep them");
}

async function serve(
  flags: DevFlags,
  connection: Connection | undefined,
  files: WatchedRuleFiles,
  report: Report,
): Promise<void> {
  const interrupted = interruption();
  await using cluster = connection && new KafkaCluster(connection, { group: flags.group });
  const narrator: Narrator = new Narrator(report, () => host.platform);
  const runner = new TriggerRunner(failureReporter(report));
  const context = { cluster, narrator, report, wake: () => runner.wake() };
  await using host: Host = await (flags.endpoint
    ? deployedHost(flags.endpoint, flags, context)
    : embeddedHost(flags, context));
  await using background = new AsyncDisposableStack();
  background.use(narrator);
  background.use(runner);

  if (cluster) await prepareTopics(cluster, host, report);
  if (files.paths.length > 0) await files.load(host);
  for (const { name, triggers } of host.functions) {
    if (triggers.some(({ kind }) => kind === "deploy")) await host.invoke(name);
  }

  for (const poller of host.pollers) runner.poll(poller);
  if (!flags.endpoint || flags.every) runSchedules(host, runner, flags);
  if (files.paths.length > 0) runner.every(CHECK_FILES_EVERY_MS, "loading the rule files", () => files.check(host));
  {
    await using control = await serveControls(controlsOf(host, runner, !cluster));
    const { endpoints, platform, inbox } = host;
    const { url, token } = control;
    const brokers = connection?.brokers;
    using _file = await writeDevFile({ endpoints, environment: platform.environment, control: url, token, brokers });
    await using pages = await consoleOf(host, files, flags);
    await narrator.flush();
    const kafka = brokers?.join() ?? "in memory";
    const apis = resourcesIn(platform, "api").map(({ id, address }) => [id, address]);
    // Scripts read the mails from the emulator's inbox, and people from the console.
    const mail = { ...(pages && { console: pages.url }), ...(flags.json && { inbox }) };
    const addresses = { ...mail, ...Object.fromEntries(apis), dynamodb: endpoints.dynamodb, kafka };
    report("ready", "send events with `velocity publish FILE`; Ctrl-C stops", { addresses });
    await interrupted;
  }

  report("note", "finishing what is under way; Ctrl-C again stops at once");
  // The tables outlive this process and topics in memory do not, so their unread records are worked off first.
  const stuck = !cluster && (flags.state || flags.endpoint) ? await runner.untilIdle() : [];
  if (stuck.length === 0) return;
  report("warning", `${[...new Set(stuck)].join(", ")} kept failing; publish its unread records again`);
  process.exitCode = EXIT_PROBLEMS;
}

async function consoleOf(host: Host, { paths }: WatchedRuleFiles, flags: DevFlags): Promise<ConsoleServer | undefined> {
  const { platform } = host;
  if (!platform.environment[variableOf(logTable)]) return undefined;
  return serveConsole({
    name: "velocity dev",
    caveat: flags.endpoint ? undefined : localCaveat(flags.live),
    howToEdit:
      paths.length > 0
        ? `Edits of ${paths.join(", ")} take effect as you save them.`
        : "Edit them with velocity rules import.",
    platform,
    invoke: async <R>(name: string, event?: unknown) => (await host.invoke(name, event)) as R,
  });
}

async function prepareTopics(cluster: KafkaCluster, { platform }: Host, report: Report): Promise<void> {
  const topics = resourcesIn(platform, "topic").map(({ address, partitions }) => ({ name: address, partitions }));
  const created = await cluster.createTopics(topics).catch((cause) => {
    throw new UsageError(cause.message, { cause });
  });
  if (created.length > 0) report("note", `created the topics ${created.join(", ")}`, { topics: created });
  for (const { name, partitions } of topics.filter((topic) => topic.partitions && !created.includes(topic.name))) {
    const { length } = await cluster.broker.offsets(name);
    if (length !== partitions) report("warning", `${name} has ${plural(length, "partition")}, and needs ${partitions}`);
  }
}

function runSchedules(host: Host, runner: TriggerRunner, flags: DevFlags): void {
  const settings = settingsFrom(flags);
  for (const { name, triggers } of host.functions) {
    for (const schedule of triggers.filter((trigger) => trigger.kind === "schedule")) {
      const minutes = minutesOf(schedule, settings);
      runner.every(flags.every ? flags.every * 1_000 : minutes * MINUTE, name, () => host.invoke(name));
    }
  }
}
