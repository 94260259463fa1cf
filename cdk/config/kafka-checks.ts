import { type Part, usesKafka } from "../../shared/platform/declaration.ts";
import { regionInArn } from "../names.ts";
import type { Config, KafkaConfig } from "./schema.ts";

/** Lambda's limit on the sum of the maximums in one poller group. */
const MAX_POLLERS_IN_GROUP = 2000;

export function* kafkaProblems(config: Config, chosen: readonly Part[]): Generator<string> {
  const { kafka } = config;
  if (kafka.mode === "none") return;
  yield* triggerProblems(kafka, chosen);
  yield* kafka.mode === "create" ? createdProblems(kafka, config) : attachedProblems(config, chosen);
}

function* triggerProblems(
  { startAt, triggers, pollers }: KafkaConfig<"create" | "msk" | "self-managed">,
  chosen: readonly Part[],
): Generator<string> {
  if (startAt && triggers !== "removed" && Date.parse(startAt) > Date.now()) {
    yield `kafka.startAt is "${startAt}", and Lambda refuses a time in the future; ` +
      'deploy with "triggers": "removed" under kafka until that time has passed';
  }
  if (!pollers) return;
  if (pollers.min > pollers.max) yield `kafka.pollers.min is ${pollers.min}; raise kafka.pollers.max to at least that`;
  const count = chosen
    .flatMap(({ functions }) => functions.flatMap((one) => one.triggers))
    .filter(({ kind }) => kind === "topic").length;
  if (count * pollers.max > MAX_POLLERS_IN_GROUP) {
    yield `kafka.pollers.max is ${pollers.max} for each of ${count} triggers, and Lambda allows ${MAX_POLLERS_IN_GROUP} in all; ` +
      `use at most ${Math.floor(MAX_POLLERS_IN_GROUP / count)}`;
  }
}

function* createdProblems(kafka: KafkaConfig<"create">, { registry }: Config): Generator<string> {
  const { version = "", brokerType, natGateways, zones = [] } = kafka;
  if (/^3\.[0-5]\./.test(version)) yield `kafka.version is "${version}"; CloudFormation creates topics from 3.6 on`;
  if (version.endsWith(".kraft") && brokerType === "kafka.t3.small") {
    yield 'kafka.brokerType is "kafka.t3.small", which MSK does not offer with KRaft; use kafka.m7g.large';
  }
  if (zones.length > 2 && zones[0]?.startsWith("us-west-1")) yield "kafka.zones has three; MSK takes two in us-west-1";
  if (new Set(zones).size < zones.length) yield "kafka.zones names a zone twice; MSK needs each subnet in another";
  if (natGateways === 0 && (registry?.url || typeof registry?.glue === "string") && !registry.private) {
    yield "kafka.natGateways is 0, so functions in the VPC cannot reach the registry; " +
      "give the VPC a private route to it and set registry.private, or keep a NAT gateway";
  }
}

function* attachedProblems({ kafka, registry, region }: Config, chosen: readonly Part[]): Generator<string> {
  const addNetwork = "add kafka.network, with subnetIds and securityGroupIds";
  if (registry?.private && (kafka.mode === "msk" || kafka.mode === "self-managed") && !kafka.network) {
    yield `registry.private is true, but there is no VPC to reach it from; ${addNetwork}`;
  }
  if (kafka.mode !== "msk") return;

  if (kafka.auth !== "iam" && !kafka.secretArn) yield `kafka.auth is "${kafka.auth}"; add kafka.secretArn`;
  if (kafka.auth === "iam" && kafka.secretArn)
    yield 'kafka.auth is "iam"; remove kafka.secretArn, or use scram-sha-512';
  const clusterRegion = regionInArn(kafka.clusterArn);
  if (region && region !== clusterRegion) yield `region is "${region}"; use the cluster's, ${clusterRegion}`;
  const callers = chosen.flatMap(({ functions }) => functions.filter(usesKafka).map(({ name }) => name));
  if (callers.length > 0 && !kafka.network) yield `${callers.join(", ")} must reach the brokers; ${addNetwork}`;
}
