import { readFile } from "node:fs/promises";
import { CloudFormationClient, DescribeStacksCommand, type Stack } from "@aws-sdk/client-cloudformation";
import { corePart } from "../../functions/core-part.ts";
import { PARTS } from "../../functions/parts.ts";
import { CONFIG_FILE, configJson, type PlaceKeys, regionOf } from "../../shared/platform/config-file.ts";
import { functionVariable, type Part } from "../../shared/platform/declaration.ts";
import { clientCache, type Platform } from "../../shared/platform/platform.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { MINUTE } from "../../shared/time/duration.ts";
import type { Target, TargetFlags } from "./model.ts";

const OTHER_TARGETS = "For a local stack, add --state DIR or start `velocity dev`";

/** A deployment on AWS or LocalStack, found through the `Manifest` outputs of its stacks. */
export async function deployedTarget(flags: TargetFlags, part?: Part): Promise<Target> {
  const { deployment, region: configuredRegion } = await placeOf(flags);
  // `deploy:local` ignores the configured region.
  const connection = connectionOf({
    ...flags,
    region: flags.region ?? (flags.endpoint ? undefined : configuredRegion),
  });
  const client = clientCache((Client, config) => new Client({ ...config, ...connection }));
  const cloudFormation = client(CloudFormationClient);
  const region = await cloudFormation.config.region().catch(() => {
    throw new UsageError(`no AWS region is set; add --region or --profile, or set AWS_REGION. ${OTHER_TARGETS}`);
  });

  const names = [corePart, ...(part ? [part] : PARTS)].map(({ name }) => `${deployment}-${name}`);
  const stacks = (await Promise.all(names.map((name) => describe(cloudFormation, name)))).flat();
  const endpoint = flags.endpoint ?? process.env.AWS_ENDPOINT_URL;
  const place = `in ${region}${endpoint ? ` at ${endpoint}` : ""}`;
  if (stacks.length === 0) {
    throw new UsageError(`there is no stack ${names[0]} ${place}; check --deployment, --profile and --region`);
  }
  const platform = { environment: Object.assign({}, ...stacks.flatMap(manifestsOf)), client, now: Date.now };
  return {
    name: `the deployment ${deployment} ${place}, account ${stacks[0]?.StackId?.split(":")[4]}`,
    platform,
    stacks: stacks.map(({ StackName = "", StackStatus = "", EnableTerminationProtection = false }) => ({
      name: StackName,
      status: StackStatus,
      isProtected: EnableTerminationProtection,
    })),
    invoke: (functionName, event = {}) => invoke(platform, functionName, event),
    [Symbol.asyncDispose]: async () => {},
  };
}

/** The deployment's name, and its region if the configuration in this folder is that deployment's and gives one. */
async function placeOf(flags: TargetFlags): Promise<{ deployment: string; region?: string }> {
  const bytes = await readFile(CONFIG_FILE).catch(() => Buffer.from("{}"));
  try {
    const config = configJson(bytes) as PlaceKeys;
    const configured = config.deployment ?? "velocity";
    const deployment = flags.deployment ?? configured;
    return { deployment, region: deployment === configured ? regionOf(config) : undefined };
  } catch (cause) {
    if (flags.deployment) return { deployment: flags.deployment };
    throw new UsageError(`${CONFIG_FILE} is not valid JSON; mend it, or add --deployment`, { cause });
  }
}

function connectionOf({ profile, region, endpoint }: TargetFlags): object {
  if (endpoint === undefined) return { profile, ...(region && { region }) };
  if (!/^https?:\/\//.test(endpoint) || !URL.canParse(endpoint)) {
    throw new UsageError(`--endpoint is "${endpoint}"; write it like http://localhost:4566`);
  }
  const local = { endpoint, forcePathStyle: true, useQueueUrlAsEndpoint: false };
  if (profile) return { ...local, profile, ...(region && { region }) };
  // LocalStack takes any credentials, so real ones are not looked for.
  const credentials = { accessKeyId: "test", secretAccessKey: "test" };
  return { ...local, credentials, region: region ?? process.env.AWS_REGION ?? "us-east-1" };
}

async function describe(client: CloudFormationClient, StackName: string): Promise<Stack[]> {
  try {
    return (await client.send(new DescribeStacksCommand({ StackName }))).Stacks ?? [];
  } catch (cause) {
    const { name, message, code } = cause as NodeJS.ErrnoException;
    if (name === "ValidationError" && message.includes("does not exist")) return [];
    const advice = name === "CredentialsProviderError" ? `. Sign in to AWS, or add --profile. ${OTHER_TARGETS}` : "";
    throw new UsageError(`cannot read the stack ${StackName}: ${message || code}${advice}`, { cause });
  }
}

function manifestsOf({ StackName, StackStatus, Outputs = [] }: Stack): Record<string, string>[] {
  const manifests = Outputs.filter(({ OutputKey = "" }) => /^Manifest\d*$/.test(OutputKey));
  if (manifests.length === 0) {
    throw new UsageError(`the stack ${StackName} (${StackStatus}) has no Manifest output; let its deploy finish`);
  }
  return manifests.map(({ OutputValue = "{}" }) => JSON.parse(OutputValue));
}

async function invoke<R>({ environment, client }: Platform, name: string, event: unknown): Promise<R> {
  const FunctionName = environment[functionVariable(name)];
  if (!FunctionName) throw new Error(`this deployment has no function ${name}`);
  const { InvokeCommand, LambdaClient } = await import("@aws-sdk/client-lambda");
  const command = new InvokeCommand({ FunctionName, Payload: JSON.stringify(event) });
  const answer = await client(LambdaClient).send(command, { requestTimeout: 15 * MINUTE });
  const result = JSON.parse(answer.Payload?.transformToString() || "null");
  // Lambda answers 200 for a function that threw.
  if (answer.FunctionError) throw new Error(`${name} failed: ${result?.errorMessage ?? answer.FunctionError}`);
  return result;
}
