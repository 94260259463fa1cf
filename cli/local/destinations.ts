import { readFileSync } from "node:fs";
import { type Command, Option } from "commander";
import { allowedHosts, destinationTopics, parseAllowedHost } from "../../shared/export/destinations/settings.ts";
import { CONFIG_FILE, configJson } from "../../shared/platform/config-file.ts";
import type { SettingValues } from "../../shared/platform/declaration.ts";
import { isObject } from "../../shared/text/json.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { optionParser } from "../options.ts";

export interface DestinationFlags {
  readonly live?: boolean;
  readonly secrets?: string;
  readonly allowHost?: readonly string[];
}

/** How an embedded stack treats webhooks, SFTP servers and topics. */
export interface Destinations {
  /** Without it nothing is called, and every file counts as accepted. */
  readonly live?: boolean;
  /** By name. Without them, Secrets Manager is asked. */
  readonly secrets?: Readonly<Record<string, unknown>>;
  readonly settings?: SettingValues;
}

/** `conflicts` are the options that choose a stack which these cannot affect. */
export function withDestinationFlags(command: Command, conflicts: readonly string[] = []): Command {
  const options = [
    new Option("--live", "really call webhooks, SFTP servers and topics; otherwise their files are only kept"),
    new Option("--secrets <file>", "the destinations' secrets, as a JSON object by name"),
    new Option("--allow-host <host>", "let this host be private, or use plain http; may be repeated").argParser(
      optionParser(anotherHost),
    ),
  ];
  for (const option of options) command.addOption(option.conflicts([...conflicts]));
  return command;
}

function anotherHost(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(",").map((one) => parseAllowedHost(one.trim()))];
}

/** The config of this folder, if there is one, adds its hosts. If it lists no topics, any topic will do. */
export function destinationsFrom({ live, secrets, allowHost = [] }: DestinationFlags): Destinations {
  const { allowedHosts: hosts = [], topics = ["*"] } = configured();
  return {
    live,
    secrets: secrets === undefined ? {} : secretsIn(secrets),
    settings: { [allowedHosts.name]: [hosts, allowHost].flat().join(), [destinationTopics.name]: String(topics) },
  };
}

function configured(): Record<string, unknown> {
  try {
    const config = configJson(readFileSync(CONFIG_FILE));
    return isObject(config) && isObject(config.destinations) ? config.destinations : {};
  } catch {
    // A run needs no config, and a broken one allows nothing.
    return {};
  }
}

function secretsIn(path: string): Record<string, unknown> {
  let secrets: unknown;
  try {
    secrets = configJson(readFileSync(path));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    // The parser's message would quote a secret.
    throw new UsageError(syscall ? `cannot read ${path} (${code})` : `${path} is not valid JSON`);
  }
  const example = '{ "acme": { "signingSecrets": ["whsec_…"] } }';
  if (!isObject(secrets)) throw new UsageError(`${path} must be a JSON object of secrets by name, such as ${example}`);
  return Object.fromEntries(Object.entries(secrets).map(([name, secret]) => [name, parsedIfText(secret)]));
}

/** Secrets Manager keeps a secret as JSON text, and a copy of that is taken too. */
function parsedIfText(secret: unknown): unknown {
  try {
    return typeof secret === "string" ? JSON.parse(secret) : secret;
  } catch {
    return secret;
  }
}
