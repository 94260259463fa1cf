import { z } from "zod";
import { allowedHosts } from "../../shared/export/destinations/settings.ts";
import { mailFrom } from "../../shared/export/mail/settings.ts";
import type { Topic } from "../../shared/platform/resources.ts";
import { deploymentName } from "../../shared/platform/settings.ts";
import { registryUrl } from "../../shared/streams/avro/settings.ts";
import { type Carrier, readCarrier } from "../../shared/wording/carrier.ts";
import { flag, keyArn, listOf, matching, secretArn, section, textFor, whole } from "./fields.ts";
import { kafkaSchema, network } from "./kafka.ts";

const GLUE_FIX = "use true, or the region of AWS Glue Schema Registry if it is not the deployment's";

const topicName = matching(
  /^[a-zA-Z0-9_-][\w.-]{0,119}$/,
  "use up to 120 letters, digits, dots, hyphens and underscores",
);

const TAG_FIX = "use 1 to 256 letters, digits, spaces and _ . : / = + - @";

const email = z.email("use one mail address");

const carrier = z.custom<Carrier>().transform((written, { issues }) => {
  try {
    return readCarrier(written);
  } catch (error) {
    issues.push({ code: "custom", input: written, message: (error as Error).message });
    return z.NEVER;
  }
});

export const configSchema = section({
  deployment: matching(
    /^[a-z][a-z0-9-]{0,23}$/,
    "use a lower-case letter, then up to 23 more, digits or hyphens",
  ).default(deploymentName.fallback as string),
  region: matching(/^[a-z]+(-[a-z]+)+-\d$/, "use a name such as eu-west-1").optional(),
  parts: listOf(z.string("use a part's name"), "the parts to deploy").default(["export"]),
  carrier: carrier.optional(),
  sender: textFor(mailFrom, "use an address that SES has verified").optional(),
  kafka: kafkaSchema,
  topics: z.record(z.string(), topicName, "use an object of topics' ids and their names").default({}),
  registry: section({
    url: textFor(registryUrl, "use the registry's URL").optional(),
    glue: z.union([z.literal(true), matching(/^[a-z]{2,4}(-[a-z]+)+-\d$/, GLUE_FIX)], GLUE_FIX).optional(),
    secretArn: secretArn.optional(),
    private: flag.default(false),
  }).optional(),
  destinations: section({
    allowedHosts: listOf(textFor(allowedHosts, "use a host's name or address"), "up to 30 hosts", 0, 30).default([]),
    topics: listOf(topicName, "up to 20 topics' names", 0, 20).default([]),
    fixedAddress: flag.default(false),
    network: network.optional(),
  }).prefault({}),
  alarms: section({
    systemEmail: email.optional(),
    customerEmail: email.optional(),
    lagRecords: whole(1, 1e9).default(10_000),
    docsUrl: matching(/^\S{1,300}\/$/, "use the address of the docs folder, ending in /").default("docs/"),
  }).prefault({}),
  api: section({
    ratePerSecond: whole(1, 10_000).default(50),
    burst: whole(1, 5000).default(100),
  }).prefault({}),
  tags: z
    .record(
      z.string(),
      // macOS may write an accent apart from its letter, and AWS takes only letters.
      z
        .string(TAG_FIX)
        .normalize()
        .regex(/^[\p{L}\p{N} _.:/=+@-]{1,256}$/u, TAG_FIX),
      "use an object of tags' keys and their values",
    )
    .default({}),
  permissionsBoundary: matching(
    /^(arn:[\w-]+:iam::(\d{12}|aws):policy\/)?[\w+=,.@/-]+$/,
    "use a managed policy's name or ARN",
  ).optional(),
  kmsKeyArn: keyArn.optional(),
  requireTls: flag.default(false),
  retainData: flag.default(true),
  adopt: z
    .record(
      z.string(),
      matching(/^[\w.-]{1,255}$/, "use the name of a table, bucket or topic"),
      "use an object such as the one that `velocity doctor --json` gives as data",
    )
    .default({}),
  settings: z
    .record(
      z.string(),
      z.union([z.string(), z.number(), z.boolean()], "use text or a number").transform(String),
      "use an object of settings' names and their values",
    )
    .default({}),
});

/** The contents of velocity.config.json. */
export type VelocityConfig = z.input<typeof configSchema>;

/** A configuration with its defaults filled in. */
export type Config = z.output<typeof configSchema>;
export type KafkaConfig<Mode = Config["kafka"]["mode"]> = Extract<Config["kafka"], { mode: Mode }>;
export type { NetworkConfig } from "./kafka.ts";

export const topicNameIn = ({ topics }: Config, { id, name }: Topic): string => topics[id] ?? name;

/** The functions' setting for the registry: its URL, `glue` or `glue:REGION`, or nothing. */
export function registryOf({ registry }: Config): string {
  if (registry?.glue) return registry.glue === true ? "glue" : `glue:${registry.glue}`;
  return registry?.url?.trim() ?? "";
}
