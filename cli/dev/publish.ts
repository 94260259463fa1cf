import { type Command, Option } from "commander";
import type { Broker } from "../../shared/platform/broker.ts";
import { clientCache, type Platform } from "../../shared/platform/platform.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { registrySecret, registryUrl } from "../../shared/streams/avro/settings.ts";
import { type Connection, KafkaBroker } from "../../shared/streams/kafka/client.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { withEncodingFlag } from "../files/encoding.ts";
import { type InputFlags, openInput, untilUnreadable } from "../files/input.ts";
import { safe } from "../operate/terminal.ts";
import { registryLoginFrom } from "../registry.ts";
import { Progress } from "../run/progress.ts";
import { type SignalRoute, signalRoute } from "../target/signal-route.ts";
import { namesAws, openTarget, type TargetFlags, withDeploymentFlags } from "../target/target.ts";
import { connectToDev } from "./client.ts";
import { type ClusterFlags, connectionFrom, withClusterFlags } from "./cluster-flags.ts";
import { resourcesIn } from "./host.ts";
import { FILE_KINDS, type ReadContext } from "./outgoing.ts";
import { Sender } from "./sender.ts";

interface PublishFlags extends ClusterFlags, TargetFlags, InputFlags {
  readonly as: keyof typeof FILE_KINDS;
  readonly topic?: string;
  readonly registry?: string;
  readonly json?: boolean;
}

interface Destination {
  readonly platform: Platform;
  readonly broker: Pick<Broker, "publish">;
  readonly route?: SignalRoute;
}

const REJECTIONS_IN_SUMMARY = 1_000;

const EXAMPLES = `
Examples:
  velocity publish examples/signals.jsonl
  velocity publish examples/track/changes.jsonl --as changes
  velocity publish examples/signals.jsonl --deployment trial
  velocity publish examples/signals.jsonl --brokers localhost:9092 --registry http://localhost:8081`;

export function define(command: Command): void {
  const kinds = new Option("--as <kind>", "what the file holds").choices(Object.keys(FILE_KINDS)).default("signals");
  withEncodingFlag(command)
    .description("send a file's events to the `velocity dev` of this folder, to a deployment, or to a real cluster")
    .argument("<file>", "in any form that `velocity run` reads; - is standard input")
    .addOption(kinds)
    .option("--topic <name>", `the signaling topic, if it is not ${signalingTopic.name}`)
    .option("--registry <url>", "the schema registry, or glue (default: the registry of `velocity dev`)")
    .option("--json", "print the summary as JSON");
  withDeploymentFlags(command.optionsGroup("To a deployment, which is never chosen without one of these:"));
  withClusterFlags(command.optionsGroup("To a real cluster:")).addHelpText("after", EXAMPLES).action(publish);
}

async function publish(file: string, flags: PublishFlags): Promise<void> {
  if (flags.as !== "signals" && (flags.topic || flags.registry)) {
    throw new UsageError(`--topic and --registry are for signals; ${flags.as} go to their own topics, as JSON`);
  }
  const input = await openInput(file, flags);
  const { platform, broker, route } = namesAws(flags) ? await deploymentOf(flags) : await destinationOf(flags);
  const counts = { rejected: 0, ignored: 0 };
  const rejections: object[] = [];
  const reject: ReadContext["reject"] = ({ where, why }) => {
    if (++counts.rejected <= REJECTIONS_IN_SUMMARY) rejections.push({ where, why });
    console.error(safe(`${where}: ${why}`));
  };
  const { noun, open } = FILE_KINDS[flags.as];
  const messages = await open(input, { platform, reject, ignore: () => counts.ignored++ });
  const names = new Map(resourcesIn(platform, "topic").map(({ name, address }) => [name, address]));
  const sender = new Sender(broker, reject);

  try {
    using progress = new Progress(input, noun);
    for await (const message of untilUnreadable(messages, "the input", reject)) {
      progress.count++;
      await sender.send({ ...message, topic: names.get(message.topic) ?? message.topic });
    }
    await sender.flush();
  } catch (cause) {
    throw sender.stoppedBy(cause, noun);
  }

  const summary = {
    published: sender.total,
    ...counts,
    topics: Object.fromEntries(sender.published),
    rejections,
    ...(route && { way: route.way, exported: route.counts }),
  };
  const to = sender.total > 0 ? ` ${route?.way ?? `to ${[...sender.published.keys()].join(", ")}`}` : "";
  const { queued, unmatched, duplicates, failed = 0 } = route?.counts ?? {};
  const others = Object.entries({ queued, unmatched, repeated: duplicates, failed, ...counts }).flatMap(
    ([name, count = 0]) => (count > 0 ? `${count} ${name}` : []),
  );
  const line = [`${plural(sender.total, noun)} published${to}`, ...others].join("; ");
  console.log(flags.json ? JSON.stringify(summary) : line);
  if (counts.rejected + failed > 0) process.exitCode = EXIT_PROBLEMS;
}

async function deploymentOf(flags: PublishFlags): Promise<Destination> {
  if (flags.as !== "signals") throw new UsageError(`a deployment takes only signals; send ${flags.as} with --brokers`);
  if (flags.topic || (await connectionFrom(flags))) {
    throw new UsageError("a deployment has its own brokers and topic; leave out --brokers and --topic");
  }
  const target = await openTarget(flags);
  const route = signalRoute(target);
  // The deployment's own registry may be private, so only one that a flag names is called from here.
  const registry = { [registryUrl.name]: flags.registry ?? "", [registrySecret.name]: "" };
  const environment = { ...target.platform.environment, ...registry };
  return { platform: { ...target.platform, environment, registryLogin: registryLoginFrom() }, broker: route, route };
}

async function destinationOf(flags: PublishFlags): Promise<Destination> {
  const connection = await connectionFrom(flags);
  const dev = connection
    ? undefined
    : await connectToDev().catch((cause: Error) => {
        throw new UsageError(`${cause.message}. To publish to a deployment, add --deployment NAME`, { cause });
      });
  const known = dev?.platform.environment ?? {};
  const topic = variableOf(signalingTopic);
  const environment = {
    ...known,
    [topic]: flags.topic ?? known[topic] ?? signalingTopic.name,
    [registryUrl.name]: flags.registry ?? known[registryUrl.name] ?? "",
    [registrySecret.name]: known[registrySecret.name] ?? "",
  };
  const platform = {
    environment,
    client: dev?.platform.client ?? clientCache(),
    now: Date.now,
    registryLogin: registryLoginFrom(),
  };
  return { platform, broker: dev?.platform.broker ?? new KafkaBroker(connection as Connection) };
}
