import type { CfnEventSourceMappingProps } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import type { KafkaAuth } from "../../shared/platform/kafka-settings.ts";
import type { Topic } from "../../shared/platform/resources.ts";
import type { NetworkConfig } from "../config/schema.ts";
import type { AlarmSpec } from "../monitoring/alarm-spec.ts";

/** What the parts need to know of Kafka, whoever runs it. */
export interface Cluster {
  /** Comma-separated. */
  readonly brokers: string;
  /** Looks the brokers up in a part's own stack. Only a cluster whose brokers can change has this. */
  brokersIn?(scope: Construct): string;
  readonly auth: KafkaAuth;
  readonly secretArn?: string;
  readonly rootCaSecretArn?: string;
  /** Absent unless the cluster is MSK. */
  readonly msk?: { readonly arn: string; readonly name: string };
  /** Where a function runs if it must reach the brokers. Without one, they are public. */
  readonly network?: NetworkConfig;
  /** How a trigger names the cluster and logs in. Without it there are no topic triggers. */
  source?(consumerGroupId: string): Partial<CfnEventSourceMappingProps>;
  /** The alarms on the cluster itself, such as on its disks. */
  readonly alarms?: readonly AlarmSpec[];
  createTopic?(scope: Construct, topic: Topic, name: string): Construct;
}
