import { type Conditions, Policy, PolicyStatement, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import { accept } from "../nag.ts";
import { regionInArn } from "../names.ts";

const NETWORK_ACTIONS = [
  "CreateNetworkInterface",
  "DeleteNetworkInterface",
  "DescribeNetworkInterfaces",
  "AssignPrivateIpAddresses",
  "UnassignPrivateIpAddresses",
  "DescribeSecurityGroups",
  "DescribeSubnets",
  "DescribeVpcs",
];

const ENCRYPTING_SERVICES = ["dynamodb", "s3", "sqs"];

type Grant = [service: string, actions: readonly string[], resources: readonly string[], conditions?: Conditions];

/** One function's role. It starts with nothing, not even AWS's managed policy for logs. */
export class Permissions {
  readonly role: Role;
  readonly #policy: Policy;
  readonly #statements = new Map<string, PolicyStatement>();
  readonly #dataKeyArn?: string;

  constructor(scope: Construct, dataKeyArn?: string) {
    this.#dataKeyArn = dataKeyArn;
    this.role = new Role(scope, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    // Inside the role, so that the function, which waits for its role, waits for this too.
    this.#policy = new Policy(this.role, "Policy", { roles: [this.role] });
  }

  allow(...grant: Grant): void {
    const wildcard = grant[2].find((resource) => resource.includes("*"));
    if (wildcard) throw new Error(`a grant on ${wildcard} needs a reason; use allowWildcard`);
    this.#add(...grant);
  }

  allowWildcard(reason: string, ...grant: Grant): void {
    accept(this.#policy, "IAM5", reason);
    this.#add(...grant);
  }

  allowSecret(arn: string): void {
    this.allow("secretsmanager", ["GetSecretValue"], [arn]);
    this.allowSecretsKey(regionInArn(arn));
  }

  /** A secret may be encrypted with a customer-managed key, and MSK demands one for SCRAM. */
  allowSecretsKey(region: string): void {
    const viaService = `secretsmanager.${region}.amazonaws.com`;
    this.allowWildcard("Only through Secrets Manager, so only for the secrets granted", "kms", ["Decrypt"], ["*"], {
      StringEquals: { "kms:ViaService": viaService },
    });
  }

  allowNetworkInterfaces(): void {
    this.allowWildcard("Lambda checks these against every resource before it joins a VPC", "ec2", NETWORK_ACTIONS, [
      "*",
    ]);
  }

  #add(...[service, names, resources, conditions]: Grant): void {
    if (names.length === 0 || resources.length === 0) return;
    const actions = [...new Set(names)].map((name) => `${service}:${name}`);
    // A role's policies may have 10,240 characters, which a function with many topics would pass without this merging.
    const key = JSON.stringify([actions, conditions]);
    const statement = this.#statements.get(key) ?? new PolicyStatement({ actions, conditions });
    if (!this.#statements.has(key)) this.#policy.addStatements(statement);
    this.#statements.set(key, statement);
    statement.addResources(...resources.filter((resource) => !statement.resources.includes(resource)));
    if (this.#dataKeyArn && ENCRYPTING_SERVICES.includes(service)) this.#allowDataKey(this.#dataKeyArn);
  }

  /** DynamoDB, S3 and SQS use a customer-managed key with the permissions of their caller. */
  #allowDataKey(arn: string): void {
    const viaServices = ENCRYPTING_SERVICES.map((service) => `${service}.${regionInArn(arn)}.amazonaws.com`);
    this.#add("kms", ["Decrypt", "GenerateDataKey"], [arn], { StringEquals: { "kms:ViaService": viaServices } });
  }
}
