import { maxSendRate } from "../../shared/export/mail/settings.ts";
import { parseConfig } from "./read.ts";
import type { Config } from "./schema.ts";

/** The configuration without the keys that refer to a real account, such as a cluster or a secret. */
export function localVersionOf(config: Config, brokers: readonly string[]): Config {
  const { deployment, parts, carrier, sender, topics, api } = config;
  const kafka = { mode: "none", brokers };
  // An emulator reports the sandbox's rate of one mail a second, and enforces none.
  const settings = { [maxSendRate.name]: "1000", ...config.settings };
  return parseConfig({ deployment, parts, carrier, sender, topics, api, kafka, settings }, "deploy:local");
}
