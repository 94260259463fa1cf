import { CfnDeletionPolicy, Validations } from "aws-cdk-lib";
import { Metric } from "aws-cdk-lib/aws-cloudwatch";
import { CfnCluster, CfnConfiguration, CfnTopic } from "aws-cdk-lib/aws-msk";
import type { Construct } from "constructs";
import { removalPolicyOf } from "../account.ts";
import type { Config, KafkaConfig } from "../config/schema.ts";
import { type AlarmSpec, systemFault } from "../monitoring/alarm-spec.ts";
import { constructId } from "../names.ts";
import { buildLogGroup } from "../resources/logs.ts";
import type { Cluster } from "./cluster.ts";
import { mskCluster } from "./msk.ts";
import { Network } from "./network.ts";

/** What a configuration without `kafka.version` has always deployed. It runs on ZooKeeper, and MSK cannot move it to KRaft. */
const UNSTATED_VERSION = "3.9.x";
const REPLICAS = 3;
const DISK_ALARM_PERCENT = 85;

export function createdCluster(scope: Construct, kafka: KafkaConfig<"create">, config: Config): Cluster {
  const name = config.deployment;
  warnOfDefaults(scope, kafka);
  const network = new Network(scope, "Network", kafka, config);
  // Each zone must have the same number of brokers.
  const brokerCount = Math.ceil(REPLICAS / network.subnetIds.length) * network.subnetIds.length;
  const configuration = new CfnConfiguration(scope, "KafkaConfiguration", {
    name,
    serverProperties: [
      "auto.create.topics.enable=false",
      `default.replication.factor=${REPLICAS}`,
      "min.insync.replicas=2",
      "unclean.leader.election.enable=false",
      `num.partitions=${kafka.partitions}`,
      `log.retention.hours=${kafka.retentionDays * 24}`,
      // A trigger that was paused must find its offsets for as long as the records are there.
      `offsets.retention.minutes=${(kafka.retentionDays + 7) * 24 * 60}`,
    ].join("\n"),
  });
  const cluster = new CfnCluster(scope, "Kafka", {
    clusterName: name,
    kafkaVersion: kafka.version ?? UNSTATED_VERSION,
    numberOfBrokerNodes: brokerCount,
    brokerNodeGroupInfo: {
      instanceType: kafka.brokerType,
      clientSubnets: network.subnetIds,
      securityGroups: [network.brokers.securityGroupId],
      storageInfo: { ebsStorageInfo: { volumeSize: kafka.storageGb } },
    },
    configurationInfo: { arn: configuration.attrArn, revision: configuration.attrLatestRevisionRevision },
    clientAuthentication: { sasl: { iam: { enabled: true } }, unauthenticated: { enabled: false } },
    encryptionInfo: {
      encryptionInTransit: { clientBroker: "TLS", inCluster: true },
      encryptionAtRest: kafka.kmsKeyArn ? { dataVolumeKmsKeyId: kafka.kmsKeyArn } : undefined,
    },
    loggingInfo: {
      brokerLogs: {
        cloudWatchLogs: { enabled: true, logGroup: buildLogGroup(scope, "KafkaLogs", config).logGroupName },
      },
    },
  });
  // A retained cluster would block the deletion of its VPC. The stack's termination protection guards it instead.
  cluster.cfnOptions.updateReplacePolicy = CfnDeletionPolicy.RETAIN;
  cluster.cfnOptions.deletionPolicy = CfnDeletionPolicy.DELETE;

  return {
    ...mskCluster(
      scope,
      name,
      {
        clusterArn: cluster.attrArn,
        auth: "iam",
        network: { subnetIds: network.subnetIds, securityGroupIds: [network.clients.securityGroupId] },
      },
      config,
    ),
    alarms: Array.from({ length: brokerCount }, (_, n) => diskAlarm(name, n + 1)),
    createTopic(owner, { id, partitions = kafka.partitions }, topicName) {
      const topic = new CfnTopic(owner, `${constructId(id)}Topic`, {
        clusterArn: cluster.attrArn,
        topicName,
        partitionCount: partitions,
        replicationFactor: REPLICAS,
      });
      topic.applyRemovalPolicy(removalPolicyOf(config));
      return topic;
    },
  };
}

function diskAlarm(cluster: string, broker: number): AlarmSpec {
  const dimensionsMap = { "Cluster Name": cluster, "Broker ID": String(broker) };
  return {
    ...systemFault("broker-disk", `The disk of broker ${broker} is over ${DISK_ALARM_PERCENT}% full`, String(broker)),
    metric: new Metric({
      namespace: "AWS/Kafka",
      metricName: "KafkaDataLogsDiskUsed",
      dimensionsMap,
      statistic: "Maximum",
    }),
    when: { above: DISK_ALARM_PERCENT },
  };
}

/**
 * Clusters on ZooKeeper were always deployed with protection, and a deploy that did not ask for it would lift it.
 * A KRaft cluster starts without it, because the CDK CLI must delete a stack whose first deploy failed to try again.
 */
export const isProtected = ({ terminationProtection, version = UNSTATED_VERSION }: KafkaConfig<"create">): boolean =>
  terminationProtection ?? !version.endsWith(".kraft");

/** Asks for `version` and `terminationProtection`: their right values depend on whether the cluster exists already. */
function warnOfDefaults(scope: Construct, kafka: KafkaConfig<"create">): void {
  const { version, terminationProtection } = kafka;
  if (version === undefined) {
    Validations.of(scope).addWarning(
      "velocity:kafka-version",
      `Set kafka.version: "3.9.x.kraft" for a new cluster, or "${UNSTATED_VERSION}" for one that was deployed without it. ` +
        "That one runs on ZooKeeper, and can never be moved to KRaft.",
    );
  }
  if (terminationProtection === undefined) {
    Validations.of(scope).addWarning(
      "velocity:termination-protection",
      isProtected(kafka)
        ? "Set kafka.terminationProtection: true for a cluster that exists, or false for its first deploy, which could not otherwise be tried again if it failed."
        : "The cluster is not protected against deletion. Once its first deploy has succeeded, set kafka.terminationProtection to true.",
    );
  }
}
