import type { HttpApi } from "aws-cdk-lib/aws-apigatewayv2";
import type * as dynamodb from "aws-cdk-lib/aws-dynamodb";
import type * as s3 from "aws-cdk-lib/aws-s3";
import type * as sqs from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import type { Part } from "../../shared/platform/declaration.ts";
import { type Resource, variableOf } from "../../shared/platform/resources.ts";
import { adoptedName } from "../account.ts";
import { type Config, topicNameIn } from "../config/schema.ts";
import type { Cluster } from "../kafka/cluster.ts";
import { buildApi } from "./api.ts";
import { buildBucket } from "./bucket.ts";
import { buildQueue } from "./queue.ts";
import { buildTable } from "./table.ts";

interface Built {
  table: dynamodb.Table;
  queue: sqs.Queue;
  bucket: s3.Bucket;
  api: HttpApi;
  /** Velocity creates topics only on a cluster of its own. */
  topic: Construct | undefined;
}

export interface ResourcesProps {
  readonly part: Part;
  readonly config: Config;
  readonly cluster: Cluster;
  /** The core part's resources, which every part may use. */
  readonly shared?: Resources;
}

/** A part's declared resources, built. */
export class Resources {
  readonly #scope: Construct;
  readonly #props: ResourcesProps;
  readonly #built = new Map<Resource, Built[keyof Built]>();

  constructor(scope: Construct, props: ResourcesProps) {
    this.#scope = scope;
    this.#props = props;
    for (const resource of props.part.resources) this.get(resource);
  }

  get<R extends Resource>(resource: R): Built[R["kind"]] {
    const { shared } = this.#props;
    if (shared && !this.#owns(resource)) return shared.get(resource);
    if (!this.#owns(resource)) {
      throw new Error(`a function uses the ${resource.kind} ${resource.id}; add it to its part's resources, or core's`);
    }
    if (!this.#built.has(resource)) this.#built.set(resource, this.#build(resource));
    return this.#built.get(resource) as Built[R["kind"]];
  }

  readonly addressOf = (resource: Resource): string => {
    switch (resource.kind) {
      case "table":
        return this.get(resource).tableName;
      case "queue":
        return this.get(resource).queueUrl;
      case "bucket":
        return this.get(resource).bucketName;
      case "api":
        return this.get(resource).apiEndpoint;
      case "topic":
        return topicNameIn(this.#props.config, resource);
    }
  };

  /** The name or URL of each of the part's own resources, by its environment variable. */
  get addresses(): Record<string, string> {
    return Object.fromEntries(this.#props.part.resources.map((one) => [variableOf(one), this.addressOf(one)]));
  }

  #owns(resource: Resource): boolean {
    return this.#props.part.resources.includes(resource);
  }

  #build(resource: Resource): Built[keyof Built] {
    const { config, cluster } = this.#props;
    switch (resource.kind) {
      case "table":
        return buildTable(this.#scope, resource, config);
      case "queue":
        return buildQueue(this.#scope, resource, config, (queue) => this.get(queue));
      case "bucket":
        return buildBucket(this.#scope, resource, config);
      case "api":
        return buildApi(this.#scope, resource, config);
      case "topic":
        if (adoptedName(config, resource)) return undefined;
        return cluster.createTopic?.(this.#scope, resource, this.addressOf(resource));
    }
  }
}
