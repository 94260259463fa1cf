import type { Command } from "commander";
import type { SettingValues } from "../shared/platform/declaration.ts";
import type { Login } from "../shared/platform/platform.ts";
import { registrySecret, registryUrl } from "../shared/streams/avro/settings.ts";
import { UsageError } from "../shared/text/usage-error.ts";
import { optionParser } from "./options.ts";

export interface RegistryFlags {
  readonly registry?: string;
}

export function withRegistryFlag(command: Command): Command {
  const help =
    "the URL of a schema registry, or glue[:REGION] for AWS Glue's; needed for Avro in a producer's own schema";
  return command.option(
    "--registry <url>",
    help,
    optionParser((text: string) => registryUrl.parse(text.trim())),
  );
}

/** A stack's own secret is for its own registry, and must not be sent to the one that the flag names. */
export function registrySettings({ registry }: RegistryFlags): SettingValues {
  return registry ? { [registryUrl.name]: registry, [registrySecret.name]: "" } : {};
}

/** For a schema registry with basic authentication. */
export function registryLoginFrom(environment: NodeJS.ProcessEnv = process.env): Login | undefined {
  const { SCHEMA_REGISTRY_USERNAME: username, SCHEMA_REGISTRY_PASSWORD: password } = environment;
  if (username && password) return { username, password };
  if (username || password) throw new UsageError("set both SCHEMA_REGISTRY_USERNAME and SCHEMA_REGISTRY_PASSWORD");
  return undefined;
}
