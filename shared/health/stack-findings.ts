import { MANIFEST_KEYS } from "../platform/manifest.ts";
import type { Platform } from "../platform/platform.ts";
import type { CloudFormationStack } from "../platform/running-stack.ts";
import { type Finding, listed, ok, problem, warning } from "./finding.ts";

export function* stackFindings({ environment }: Platform, stacks: readonly CloudFormationStack[]): Generator<Finding> {
  const settled = stacks.filter(({ status }) => /^(CREATE|UPDATE|IMPORT)_COMPLETE/.test(status));
  const names = settled.map(({ name }) => name);
  if (names.length > 0) yield ok("stacks", `Deployed: ${listed(names, 20)}`);
  for (const { name, status } of stacks.filter((stack) => !settled.includes(stack))) {
    yield /ROLLBACK|FAILED/.test(status)
      ? problem(
          "deploy-failed",
          `The last deploy of ${name} failed (${status}), so it may not match the configuration`,
          "The stack's events in the CloudFormation console give the cause. Mend that cause, and deploy again",
        )
      : warning("deploy-running", `${name} is being changed (${status})`, "Run the command again when that is done");
  }
  const core = stacks.find(({ name }) => name.endsWith("-core"));
  if (environment[MANIFEST_KEYS.kafkaMode] === "create" && core && !core.isProtected) {
    yield warning(
      "cluster-unprotected",
      `Destroying ${core.name} would delete the cluster and its records`,
      "Set kafka.terminationProtection to true, and deploy",
    );
  }
}
