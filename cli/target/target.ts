import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import type { Part } from "../../shared/platform/declaration.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { DEV_FILE } from "../dev/dev-file.ts";
import { withDestinationFlags } from "../local/destinations.ts";
import type { Target, TargetFlags } from "./model.ts";

export type { Target, TargetFlags };

const AWS_FLAGS = ["deployment", "profile", "region", "endpoint"] as const;

export function withDeploymentFlags(command: Command): Command {
  return command
    .option("--deployment <name>", "a deployed stack (default: the name in velocity.config.json, or velocity)")
    .option("--profile <name>", "the AWS profile")
    .option("--region <name>", "the AWS region (default: the one in velocity.config.json, or the profile's)")
    .option("--endpoint <url>", "LocalStack, such as http://localhost:4566");
}

export function withTargetFlags(command: Command): Command {
  command.optionsGroup("Which stack (by default a `velocity dev` that runs in this folder, or else the deployed one):");
  withDeploymentFlags(command)
    .addOption(new Option("--dev", "the running `velocity dev`").conflicts([...AWS_FLAGS]))
    .addOption(new Option("--state <dir>", "the state folder of an earlier run").conflicts([...AWS_FLAGS, "dev"]))
    .optionsGroup("With --state, for what the command sends:");
  return withDestinationFlags(command, [...AWS_FLAGS, "dev"]).optionsGroup("Options:");
}

/** For a command that can do without a stack: whether one is named, or runs here. */
export function hasTarget(flags: TargetFlags): boolean {
  return flags.state !== undefined || flags.dev === true || namesAws(flags) || existsSync(DEV_FILE);
}

/** Reaches the stack, and says on standard error which it is. It must have `part`; without one, any parts will do. */
export async function openTarget(flags: TargetFlags, part?: Part): Promise<Target> {
  const target = await connect(flags, part);
  if (part && !hasPart(target.platform, part)) {
    await target[Symbol.asyncDispose]();
    throw new UsageError(`${target.name} does not have the ${part.name} part`);
  }
  console.error(`Using ${target.name}`);
  if (target.isAssumed) console.error("No flag names a stack, and no `velocity dev` runs in this folder.");
  return target;
}

// Each kind is loaded only when it is chosen, since the emulators and the SDK's clients are slow to load.
async function connect(flags: TargetFlags, part?: Part): Promise<Target> {
  if (flags.state !== undefined) return (await import("./state.ts")).stateTarget(flags.state, part, flags);
  // A `velocity dev` that crashed leaves its file. That is an error, so that a command meant for it never reaches AWS.
  if (flags.dev || (!namesAws(flags) && existsSync(DEV_FILE))) return (await import("./dev.ts")).devTarget();
  return { ...(await (await import("./deployed.ts")).deployedTarget(flags, part)), isAssumed: !namesAws(flags) };
}

export const namesAws = (flags: TargetFlags): boolean => AWS_FLAGS.some((flag) => flags[flag] !== undefined);

/** One of its resources is enough, since a deployment of an earlier release may lack the others. */
export function hasPart({ environment }: Platform, { resources }: Part): boolean {
  return resources.some((resource) => resource.kind !== "topic" && environment[variableOf(resource)] !== undefined);
}

/** A change to one item needs no question, unless somebody at a terminal may not know where it goes. */
export const needsQuestion = ({ isAssumed }: Target, isOneItem: boolean): boolean =>
  !isOneItem || (isAssumed === true && process.stdin.isTTY === true);
