import { createHash } from "node:crypto";
import { CfnEventSourceMapping } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { type TopicTrigger, valueIn } from "../../shared/platform/declaration.ts";
import { LimitError } from "../errors.ts";
import { allowPolling } from "../kafka/grants.ts";
import { constructId } from "../names.ts";
import type { DeclaredFunction } from "./function.ts";
import type { PartContext } from "./part-context.ts";

const MAX_TIMEOUT_SECONDS = 14 * 60;

/** Fixed, so that a trigger that is made again goes on from the group's offsets. */
export const consumerGroupOf = (fn: DeclaredFunction, topicName: string): string => `${fn.name}.${topicName}`;

/**
 * The trigger has no failure destination: that would turn endless retries into ten,
 * and an outage would drain the topic into it. The handlers park bad records themselves.
 */
export function topicTrigger(fn: DeclaredFunction, trigger: TopicTrigger, context: PartContext): Construct[] {
  const { cluster, resources, settings, config } = context;
  const { name, timeoutSeconds } = fn.declaration;
  if (timeoutSeconds > MAX_TIMEOUT_SECONDS) {
    throw new LimitError(`${name} has a timeout of ${timeoutSeconds} s; a topic trigger allows ${MAX_TIMEOUT_SECONDS}`);
  }
  if (!cluster.source || config.kafka.mode === "none") return [];

  const topicName = resources.addressOf(trigger.topic);
  const group = consumerGroupOf(fn, topicName);
  allowPolling(fn.permissions, cluster, topicName, group);

  const { triggers, startAt, pollers } = config.kafka;
  // The grants stay, since Lambda needs them to delete the network interfaces of a trigger that is removed.
  if (triggers === "removed") return [];
  const mapping = new CfnEventSourceMapping(fn, mappingId(trigger, topicName), {
    ...cluster.source(group),
    functionName: fn.lambda.functionName,
    topics: [topicName],
    enabled: triggers === "on",
    // LATEST would lose what arrives while the trigger is being made.
    startingPosition: startAt ? "AT_TIMESTAMP" : "TRIM_HORIZON",
    startingPositionTimestamp: startAt ? Math.floor(Date.parse(startAt) / 1000) : undefined,
    batchSize: trigger.batchSize,
    maximumBatchingWindowInSeconds: trigger.window && valueIn(settings, trigger.window),
    ...(pollers && {
      provisionedPollerConfig: {
        minimumPollers: pollers.min,
        maximumPollers: pollers.max,
        // Triggers in one group share the units that are billed. Only those of one VPC can form a group.
        pollerGroupName: cluster.msk || cluster.network ? config.deployment : undefined,
      },
      metricsConfig: { metrics: ["EventCount"] },
    }),
  });
  const topic = resources.get(trigger.topic);
  if (topic) mapping.node.addDependency(topic);
  return [mapping];
}

/** CloudFormation reports success for a change of `Topics` and changes nothing, so another name must be another resource. */
function mappingId({ topic }: TopicTrigger, topicName: string): string {
  return `From${constructId(topic.id)}${createHash("sha256").update(topicName).digest("hex").slice(0, 6)}`;
}

/** The mapping that `topicTrigger` built. There is none without a cluster, or while the triggers are removed. */
export function mappingOf(
  fn: DeclaredFunction,
  trigger: TopicTrigger,
  topicName: string,
): CfnEventSourceMapping | undefined {
  return fn.node.tryFindChild(mappingId(trigger, topicName)) as CfnEventSourceMapping | undefined;
}
