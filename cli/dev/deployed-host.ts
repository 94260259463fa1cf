import { functionVariable, usesKafka } from "../../shared/platform/declaration.ts";
import { addressOf } from "../../shared/platform/platform.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { LOCAL_REGION } from "../local/emulators.ts";
import { MemoryBroker } from "../local/memory-broker.ts";
import type { Poller } from "../local/poller.ts";
import { topicPoller } from "../local/topic-poller.ts";
import { deployedTarget } from "../target/deployed.ts";
import { type DevFlags, partsFrom } from "./flags.ts";
import type { Host, HostContext } from "./host.ts";

/** What `npm run deploy:local` deployed. LocalStack runs its queue triggers; only its topics are polled from here. */
export async function deployedHost(
  endpoint: string,
  flags: DevFlags,
  { cluster, narrator }: HostContext,
): Promise<Host> {
  const target = await deployedTarget({ endpoint, deployment: flags.deployment, region: LOCAL_REGION });
  const { platform } = target;
  const functions = partsFrom(flags)
    .flatMap((part) => part.functions)
    .filter(({ name }) => platform.environment[functionVariable(name)]);
  const publisher = functions.find(usesKafka);
  if (publisher && !cluster) throw new UsageError(`the deployed ${publisher.name} calls Kafka itself; add --brokers`);

  async function invoke(name: string, event?: unknown): Promise<unknown> {
    const result = await target.invoke(name, event);
    const declaration = functions.find((candidate) => candidate.name === name);
    if (declaration) narrator.answered(declaration, result, { logs: false });
    return result;
  }

  // Functions recognise a repeated record by its offset, and their tables outlive this process.
  const memory = new MemoryBroker({ firstOffset: Date.now() * 1_000 });
  const pollers: Poller[] = [];
  for (const { name, triggers } of functions) {
    for (const trigger of triggers.filter((candidate) => candidate.kind === "topic")) {
      const topic = { ...trigger.topic, name: addressOf(platform, trigger.topic) };
      const feed = (event: unknown): Promise<unknown> => invoke(name, event);
      const poller = await cluster?.poller(name, { ...trigger, topic }, feed);
      pollers.push(poller ?? topicPoller(name, trigger, memory.cursor(topic.name), feed));
    }
  }

  return {
    ...{ platform, functions, pollers, invoke },
    endpoints: { dynamodb: endpoint, sqs: endpoint, ses: endpoint },
    inbox: new URL("/_aws/ses", endpoint).href,
    broker: cluster?.broker ?? memory,
    [Symbol.asyncDispose]: () => target[Symbol.asyncDispose](),
  };
}
