import { RemovalPolicy, Stack, Tags } from "aws-cdk-lib";
import { ManagedPolicy, PermissionsBoundary } from "aws-cdk-lib/aws-iam";
import { type IKey, Key } from "aws-cdk-lib/aws-kms";
import type { Construct } from "constructs";
import { type Resource, variableOf } from "../shared/platform/resources.ts";
import type { Config } from "./config/schema.ts";

/** Gives everything in `scope` the configured tags, and every role in its stack the boundary. */
export function applyTagsAndBoundary(
  scope: Construct,
  { deployment, tags, permissionsBoundary: boundary }: Config,
): void {
  // The operator's IAM policy tells deployments apart by the tag velocity:deployment.
  for (const [key, value] of Object.entries({ "velocity:deployment": deployment, ...tags }))
    Tags.of(scope).add(key, value);
  if (!boundary) return;
  const policy = boundary.startsWith("arn:")
    ? ManagedPolicy.fromManagedPolicyArn(scope, "Boundary", boundary)
    : ManagedPolicy.fromManagedPolicyName(scope, "Boundary", boundary);
  // CDK puts the roles of its own helper functions directly under the stack.
  PermissionsBoundary.of(Stack.of(scope)).apply(policy);
}

/** The customer-managed key, if one is configured. */
export function dataKeyOf(scope: Construct, { kmsKeyArn }: Config): IKey | undefined {
  if (!kmsKeyArn) return undefined;
  return (scope.node.tryFindChild("DataKey") as IKey | undefined) ?? Key.fromKeyArn(scope, "DataKey", kmsKeyArn);
}

/** The name of the table, bucket or topic that an earlier deployment left, if the configuration adopts it. */
export const adoptedName = ({ adopt }: Config, resource: Resource): string | undefined => adopt[variableOf(resource)];

/** By default a resource that holds data outlives its stack, unless the deploy that created it rolls back. */
export function removalPolicyOf(config: Config, resource?: Resource): RemovalPolicy {
  if (!config.retainData) return RemovalPolicy.DESTROY;
  // A rollback must not delete what was adopted. It would fail on a bucket, since even a first deploy writes to one.
  const always = resource && (resource.kind === "bucket" || adoptedName(config, resource));
  return always ? RemovalPolicy.RETAIN : RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE;
}
