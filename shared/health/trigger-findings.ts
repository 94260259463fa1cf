import type { FunctionDeclaration } from "../platform/declaration.ts";
import { MANIFEST_KEYS } from "../platform/manifest.ts";
import { addressOf, type Platform } from "../platform/platform.ts";
import { type Finding, ok, problem, warning } from "./finding.ts";
import { isDisabled, isFailing, type Mapping, readMappings } from "./mappings.ts";

/** By the words in Lambda's last processing result. The first that fits counts. */
const MENDS: readonly (readonly [RegExp, string])[] = [
  [/function call failed/i, "Read the function's log. If export has never had a rule, it is waiting for the first"],
  [
    /connection error|VPC/i,
    "Let the trigger's security group reach the brokers (on MSK, the cluster's group must admit itself), " +
      "and give its subnets a route to Lambda, STS and, with a secret, Secrets Manager",
  ],
  [
    /authorize/i,
    "Let the Kafka user read and describe the topic and the group, and give it DescribeConfigs on the cluster",
  ],
  [/authenticate server|certificate/i, "Check the brokers' host names, and kafka.rootCaSecretArn for a private CA"],
  [
    /authenticat/i,
    "Check kafka.auth, and the username and password in the secret. With IAM, check the cluster's policy",
  ],
  [/topic/i, "Create the topic, or correct its name under topics in the configuration"],
];
const OTHER_MEND = "Look the message up in Lambda's guide, under troubleshooting Kafka event source mappings";

/** Each declared trigger from a topic or a queue, against what Lambda reports. */
export async function* triggerFindings(
  platform: Platform,
  functions: readonly FunctionDeclaration[],
): AsyncGenerator<Finding> {
  const { [MANIFEST_KEYS.kafkaMode]: mode, [MANIFEST_KEYS.triggers]: wanted = "on" } = platform.environment;
  const readsTopics = mode !== "none" && wanted === "on";
  if (mode === "none") yield ok("no-cluster", "There is no cluster, so signals come only from `velocity publish`");
  else if (!readsTopics) {
    yield warning(
      "triggers-off",
      `No topic is read, since kafka.triggers is "${wanted}"`,
      "Remove kafka.triggers and deploy, before the topics' retention runs out",
    );
  }

  const mappings = await readMappings(platform);
  for (const { name, triggers } of functions) {
    const own = mappings.filter((mapping) => mapping.function === name);
    for (const trigger of triggers) {
      if (trigger.kind === "queue") {
        const queue = addressOf(platform, trigger.queue).split("/").at(-1);
        const mapping = own.find((one) => one.queue === queue);
        yield judged(`${name}'s trigger from the queue ${trigger.queue.id}`, mapping);
      } else if (trigger.kind === "topic" && readsTopics) {
        const topic = addressOf(platform, trigger.topic);
        const mapping = own.find((one) => one.topic === topic);
        yield judged(`${name}'s trigger from the topic ${topic}`, mapping);
      }
    }
  }
}

function judged(trigger: string, mapping: Mapping | undefined): Finding {
  if (!mapping) {
    return problem(
      "trigger-missing",
      `${trigger} does not exist`,
      'Deploy. If it was deleted by hand, deploy once with "triggers": "removed" under kafka, and then without',
    );
  }
  const { state, lastResult } = mapping;
  if (isDisabled(mapping)) {
    return problem(
      "trigger-disabled",
      `${trigger} is ${state.toLowerCase()}`,
      "Enable it on the function's page in the Lambda console",
    );
  }
  if (isFailing(mapping)) {
    const mend = MENDS.find(([words]) => words.test(lastResult ?? ""))?.[1] ?? OTHER_MEND;
    return problem("trigger-failing", `${trigger} reports: ${lastResult}`, mend);
  }
  if (state !== "Enabled") {
    return warning(
      "trigger-starting",
      `${trigger} is still ${state.toLowerCase()}`,
      "Run the command again in a few minutes",
    );
  }
  if (mapping.topic !== undefined && lastResult !== "OK") {
    return warning(
      "trigger-unproved",
      `${trigger} has read nothing yet`,
      "If the topic has records, run the command again in a few minutes. For export, --send-to tries it",
    );
  }
  return ok("trigger", `${trigger} is enabled${lastResult ? `, and its last result is ${lastResult}` : ""}`);
}
