import "./use-project.ts";
import { spawnSync } from "node:child_process";
import { lookup } from "node:dns/promises";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SESClient, VerifyEmailIdentityCommand } from "@aws-sdk/client-ses";
import { Command } from "commander";
import { mailFrom } from "../shared/export/mail/settings.ts";
import { CONFIG_FILE } from "../shared/platform/config-file.ts";
import { localVersionOf } from "./config/local.ts";
import { readConfig } from "./config/read.ts";
import { ConfigError } from "./errors.ts";

const REGION = "us-east-1";

const flags = new Command("npm run deploy:local --")
  .description("Deploys the configured parts to LocalStack, without a cluster or topic triggers.")
  .option("--endpoint <url>", "LocalStack", process.env.AWS_ENDPOINT_URL ?? "http://127.0.0.1:4566")
  .option("--brokers <list>", "Kafka, as the functions reach it", "kafka:19092")
  .option("--config <file>", "the configuration", CONFIG_FILE)
  .parse()
  .opts<Record<"endpoint" | "brokers" | "config", string>>();

const folder = mkdtempSync(join(tmpdir(), "velocity-local-"));
try {
  const config = localVersionOf(readConfig(flags.config), flags.brokers.split(","));
  const endpoint = await checkedEndpoint(flags.endpoint);
  const configPath = join(folder, CONFIG_FILE);
  writeFileSync(configPath, JSON.stringify(config));

  // With no app, bootstrapping does not synthesize first.
  cdklocal(endpoint, ["bootstrap", `aws://000000000000/${REGION}`, "--app", ""]);
  const places = ["--context", `config=${configPath}`, "--output", join(folder, "cdk.out")];
  cdklocal(endpoint, ["deploy", "--all", "--require-approval", "never", "--progress", "errors-only", ...places]);
  if (config.sender) await verifySender(endpoint, mailFrom.parse(config.sender).address);
  console.log(`Deployed. To feed it: npm run -s velocity -- dev --endpoint ${flags.endpoint}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = error instanceof ConfigError ? 2 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}

/** The endpoint, once it has answered as LocalStack does. */
async function checkedEndpoint(endpoint: string): Promise<string> {
  const url = URL.parse(endpoint);
  if (!url?.protocol.startsWith("http")) {
    throw new ConfigError("deploy:local", [`--endpoint is "${endpoint}"; write it like http://127.0.0.1:4566`]);
  }
  try {
    // Given a host name, the SDK puts each bucket's name in front of it, which seldom resolves.
    if (url.protocol === "http:") url.hostname = (await lookup(url.hostname, 4)).address;
    const { ok, status } = await fetch(new URL("/_localstack/health", url), { signal: AbortSignal.timeout(10_000) });
    if (!ok) throw new Error(`HTTP ${status}`);
  } catch (error) {
    const { message } = ((error as Error).cause ?? error) as Error;
    throw new Error(`LocalStack does not answer at ${endpoint} (${message}); start it with: docker compose up --wait`);
  }
  return url.origin;
}

function cdklocal(endpoint: string, args: string[]): void {
  const script = createRequire(import.meta.url).resolve("aws-cdk-local/bin/cdklocal");
  const env = {
    ...process.env,
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: process.env.AWS_ENDPOINT_URL_S3 ?? endpoint,
    AWS_EC2_METADATA_DISABLED: "true",
    // cdklocal drops every other AWS setting, real credentials among them.
    AWS_ENVAR_ALLOWLIST: "AWS_EC2_METADATA_DISABLED",
  };
  const { status } = spawnSync(process.execPath, [script, ...args], { env, stdio: "inherit" });
  if (status !== 0) throw new Error(`cdklocal ${args[0]} failed`);
}

/** LocalStack, like SES, sends only from a verified address. */
async function verifySender(endpoint: string, EmailAddress: string): Promise<void> {
  const ses = new SESClient({
    endpoint,
    region: REGION,
    credentials: { accessKeyId: "test", secretAccessKey: "test" },
  });
  await ses.send(new VerifyEmailIdentityCommand({ EmailAddress }));
}
