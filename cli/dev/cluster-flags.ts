import { type Command, Option } from "commander";
import { KAFKA_AUTH_METHODS, type KafkaAuth, kafkaBrokers } from "../../shared/platform/kafka-settings.ts";
import type { Connection } from "../../shared/streams/kafka/client.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { openInput } from "../files/input.ts";
import { wholeText } from "../files/text.ts";

export interface ClusterFlags {
  readonly brokers?: string;
  readonly auth?: KafkaAuth;
  readonly username?: string;
  readonly rootCa?: string;
}

/** A password in a flag would show in the process list and the shell's history. */
const PASSWORD_VARIABLE = "KAFKA_PASSWORD";

export function withClusterFlags(command: Command): Command {
  return command
    .option("--brokers <list>", "a real Kafka cluster, as host:port,host:port")
    .addOption(new Option("--auth <method>", "all but none, the default, run over TLS").choices(KAFKA_AUTH_METHODS))
    .option("--username <name>", `for SCRAM and PLAIN; the password is read from ${PASSWORD_VARIABLE}`)
    .option("--root-ca <file>", "the PEM certificate of a private CA");
}

/** Nothing without `--brokers`. */
export async function connectionFrom(
  { brokers: list, auth = "none", username, rootCa }: ClusterFlags,
  environment: NodeJS.ProcessEnv = process.env,
): Promise<Connection | undefined> {
  if (list === undefined) {
    if (auth !== "none" || username || rootCa) throw new UsageError("--auth, --username and --root-ca need --brokers");
    return undefined;
  }
  const brokers = kafkaBrokers.parse(list);
  const malformed = brokers.length === 0 ? list : brokers.find((broker) => !isHostAndPort(broker));
  if (malformed !== undefined)
    throw new UsageError(`--brokers has "${malformed}"; write host:port, as in localhost:9092`);
  if (auth === "none" && rootCa) throw new UsageError("--root-ca needs --auth, since none is plain text");
  const connection = { brokers, auth, rootCa: rootCa && (await certificateIn(rootCa)) };

  if (auth === "none" || auth === "iam") {
    if (username) throw new UsageError("--username needs --auth scram-sha-512, scram-sha-256 or plain");
    const region = /\.([a-z0-9-]+)\.amazonaws\.com/.exec(list)?.[1] ?? environment.AWS_REGION;
    if (auth === "iam" && !region) throw new UsageError("--auth iam needs the cluster's region in AWS_REGION");
    return { ...connection, region };
  }
  const password = environment[PASSWORD_VARIABLE];
  if (!username || !password) throw new UsageError(`--auth ${auth} needs --username, and ${PASSWORD_VARIABLE} set`);
  return { ...connection, login: { username, password } };
}

function isHostAndPort(text: string): boolean {
  const port = Number(/^[\w.-]+:(\d+)$/.exec(text)?.[1]);
  return port >= 1 && port <= 65_535;
}

async function certificateIn(path: string): Promise<string> {
  const text = await wholeText(await openInput(path));
  if (!text.includes("-----BEGIN CERTIFICATE-----")) throw new UsageError(`${path} holds no PEM certificate`);
  return text;
}
