import { z } from "zod";
import { flag, keyArn, listOf, matching, secretArn, section, whole } from "./fields.ts";

export const network = section({
  subnetIds: listOf(matching(/^subnet-[0-9a-f]{8,17}$/, "use a subnet's id"), "1 to 16 private subnets' ids", 1, 16),
  securityGroupIds: listOf(matching(/^sg-[0-9a-f]{8,17}$/, "use a security group's id"), "1 to 5 groups' ids", 1, 5),
});

const broker = matching(/^[\w.-]+:\d{1,5}$/, "use host:port");
const retentionDays = whole(1, 899);

const reading = {
  triggers: z.enum(["on", "paused", "removed"], "use on, paused or removed").default("on"),
  startAt: z.iso.datetime({ offset: true, error: "use a time such as 2026-01-31T08:00:00Z" }).optional(),
  pollers: section({ min: whole(1, 200).default(1), max: whole(1, 2000).default(20) }).optional(),
};

const created = section({
  mode: z.literal("create"),
  version: matching(/^[3-9]\.\d+\.(\d+|x)(\.kraft)?$/, "use a version such as 3.9.x.kraft").optional(),
  terminationProtection: flag.optional(),
  kmsKeyArn: keyArn.optional(),
  brokerType: matching(/^kafka\.\w+\.\w+$/, "use a type such as kafka.m7g.large").default("kafka.m7g.large"),
  storageGb: whole(1, 16_384).default(100),
  partitions: whole(1, 1000).default(12),
  retentionDays: retentionDays.default(7),
  cidr: matching(/^(\d{1,3}\.){3}0\/(1[6-9]|2[01])$/, "use a range from /16 to /21").default("10.42.0.0/16"),
  zones: listOf(matching(/^[a-z-]+\d[a-z]$/, "use a name such as eu-west-1a"), "two or three zones", 2, 3).optional(),
  natGateways: whole(0, 3).default(3),
  endpoints: listOf(matching(/^[a-z][a-z0-9.-]*$/, "use a service's name, such as glue"), "services' names", 0).default(
    [],
  ),
  ...reading,
});

const msk = section({
  mode: z.literal("msk"),
  clusterArn: matching(/^arn:[\w-]+:kafka:[\w-]+:\d{12}:cluster\/[\w-]+\/[\w-]+$/, "use the cluster's full ARN"),
  auth: z.enum(["iam", "scram-sha-512"], "MSK offers iam and scram-sha-512").default("iam"),
  secretArn: secretArn.optional(),
  network: network.optional(),
  retentionDays,
  ...reading,
});

const selfManaged = section({
  mode: z.literal("self-managed"),
  brokers: listOf(broker, "1 to 10 brokers, each as host:port", 1, 10),
  auth: z.enum(
    ["scram-sha-512", "scram-sha-256", "plain"],
    'use scram-sha-512, scram-sha-256 or plain; for iam, use the mode "msk"',
  ),
  secretArn,
  rootCaSecretArn: secretArn.optional(),
  network: network.optional(),
  retentionDays,
  ...reading,
});

/** No cluster and no topic triggers: `velocity publish` or `velocity dev` invokes the functions. */
const none = section({
  mode: z.literal("none"),
  brokers: listOf(broker, "brokers, each as host:port").optional(),
});

export const kafkaSchema = z.discriminatedUnion("mode", [created, msk, selfManaged, none], {
  error: 'set "mode" to create, msk, self-managed or none',
});

export type NetworkConfig = z.output<typeof network>;
