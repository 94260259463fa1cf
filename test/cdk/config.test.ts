import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isUserSet, settingsOfPart } from "../../cdk/config/checks.ts";
import { localVersionOf } from "../../cdk/config/local.ts";
import { parseConfig, readConfig } from "../../cdk/config/read.ts";
import { PARTS } from "../../functions/parts.ts";
import { ROOT, scratch } from "../support/cli.ts";
import { clusterArn, keyArn, secretArn } from "./support/variants.ts";

const base = { sender: "tracking@carrier.eu", kafka: { mode: "create" } };
const msk = { mode: "msk", clusterArn, retentionDays: 7 };
const selfManaged = {
  mode: "self-managed",
  brokers: ["b:9093"],
  auth: "plain",
  secretArn: secretArn("k"),
  retentionDays: 7,
};

test.each([
  [{ sendr: "x" }, 'the top level has no key "sendr"; did you mean sender?'],
  [{ kafka: { mode: "create", partitons: 3 } }, 'kafka has no key "partitons"; did you mean partitions?'],
  [{ kafka: undefined }, 'kafka is missing; set "mode" to create, msk, self-managed or none'],
  [{ kafka: { mode: "attach" } }, 'kafka.mode is "attach"; set "mode" to create, msk, self-managed or none'],
  [{ kafka: { mode: "create", partitions: "12" } }, 'kafka.partitions is "12"; use a whole number from 1 to 1000'],
  [{ kafka: { ...msk, auth: "plain" } }, 'kafka.auth is "plain"; MSK offers iam and scram-sha-512'],
  [{ kafka: { ...msk, auth: "scram-sha-512" } }, 'kafka.auth is "scram-sha-512"; add kafka.secretArn'],
  [{ kafka: { ...msk, retentionDays: undefined } }, "kafka.retentionDays is missing; use a whole number"],
  [{ kafka: msk, region: "us-east-1" }, `region is "us-east-1"; use the cluster's, eu-west-1`],
  [{ kafka: msk, registry: { url: "http://r", private: true } }, "no VPC to reach it from; add kafka.network"],
  [{ kafka: { ...selfManaged, auth: "iam" } }, 'for iam, use the mode "msk"'],
  [{ kafka: { ...selfManaged, brokers: ["b"] } }, 'kafka.brokers.0 is "b"; use host:port'],
  [{ kafka: { ...selfManaged, secretArn: "kafka" } }, `kafka.secretArn is "kafka"; use the secret's full ARN`],
  [{ deployment: "My Stack" }, 'deployment is "My Stack"; use a lower-case letter'],
  [{ parts: ["exprot"] }, 'parts has "exprot"; did you mean export?'],
  [{ sender: undefined }, "sender is missing; use an address that SES has verified"],
  [{ carrier: { logoUrl: "logo.png" } }, 'its logoUrl is "logo.png"; use the https address'],
  [{ settings: { CARRIER: "{}" } }, 'it follows from "carrier"'],
  [{ sender: "nobody" }, 'sender is "nobody"; '],
  [{ topics: { signalling: "s" } }, 'topics has "signalling"; did you mean signaling?'],
  [{ topics: { signaling: "a b" } }, 'topics.signaling is "a b"; use up to 120 letters'],
  [
    { parts: ["orders"], topics: { signaling: "ORDER_CREATED" } },
    'signaling and order-created are both "ORDER_CREATED"',
  ],
  [{ settings: { REFRESH_MINUTE: 5 } }, 'settings has "REFRESH_MINUTE"; did you mean REFRESH_MINUTES?'],
  [{ settings: { REFRESH_MINUTES: 0 } }, 'settings.REFRESH_MINUTES is "0"; use a whole number from 1 to 1440'],
  [{ settings: { MAIL_FROM: "a@b.eu" } }, 'settings has "MAIL_FROM"; it follows from "sender", so set that'],
  [{ alarms: { systemEmail: "ops" } }, 'alarms.systemEmail is "ops"; use one mail address'],
  [{ kafka: { ...msk, startAt: "2999-01-01T00:00:00Z" } }, "Lambda refuses a time in the future"],
  [{ kafka: { mode: "create", version: "3.9.x.kraft", brokerType: "kafka.t3.small" } }, "does not offer with KRaft"],
  [{ kafka: { mode: "create", version: "3.5.1" } }, "creates topics from 3.6 on"],
  [{ kafka: { mode: "create", zones: ["us-west-1a", "us-west-1b", "us-west-1c"] } }, "MSK takes two in us-west-1"],
  [{ kafka: { mode: "create", natGateways: 0 }, registry: { url: "https://r" } }, "cannot reach the registry"],
  [{ kafka: { ...msk, pollers: { min: 30 } } }, "kafka.pollers.min is 30; raise kafka.pollers.max"],
  [{ parts: ["export", "orders"], kafka: { mode: "create", pollers: { max: 2000 } } }, "Lambda allows 2000 in all"],
  [{ tags: { "aws:owner": "me" } }, 'tags has "aws:owner"'],
  [{ tags: { owner: "R&D" } }, 'tags.owner is "R&D"; use 1 to 256 letters'],
  [{ kmsKeyArn: "alias/velocity" }, "use the key's full ARN, not an alias"],
  [{ region: "eu-central-1", kmsKeyArn: keyArn }, "kmsKeyArn is in eu-west-1, and the deployment in eu-central-1"],
  [{ region: "us-east-1", kafka: { mode: "create", kmsKeyArn: keyArn } }, "kafka.kmsKeyArn is in eu-west-1"],
  [
    { region: "us-east-1", kafka: { mode: "create", zones: ["us-east-1a", "us-east-2b"] } },
    "us-east-2b in kafka.zones",
  ],
  [{ kafka: { mode: "create", zones: ["eu-west-1a", "eu-west-1a"] } }, "kafka.zones names a zone twice"],
  [{ adopt: { TABLE_RULE: "old" } }, 'adopt has "TABLE_RULE"; did you mean TABLE_RULES?'],
  [{ adopt: { TOPIC_SIGNALING: "old" } }, "set topics.signaling to the same name"],
])("%j is refused with the place, the value and the fix", (change, message) => {
  expect(() => parseConfig({ ...base, ...change })).toThrow(message);
});

test("repeats must be remembered for longer than the topic keeps them", () => {
  const keeping = (days) => ({
    ...base,
    kafka: { ...msk, retentionDays: 30 },
    settings: { DEDUPE_RETENTION_DAYS: days },
  });
  expect(() => parseConfig(keeping(30))).toThrow("would take old events for new; set it to at least 31");
  expect(parseConfig(keeping(31)).settings).toEqual({ DEDUPE_RETENTION_DAYS: "31" });
});

test("a tag's accent may be written apart from its letter", () => {
  expect(parseConfig({ ...base, tags: { site: "Ko\u0308ln" } }).tags).toEqual({ site: "K\u00f6ln" });
});

test("every problem is reported at once, and a password in a URL is not repeated", () => {
  const refuse = () =>
    parseConfig({ ...base, region: "Europe", registry: { url: "https://me:hunter2@r.eu" } }, "f.json");
  expect(refuse).toThrow(
    /^f.json: region is "Europe".*\nf.json: registry.url is "https:\/\/…@r.eu"; .*no password in it, or glue$/,
  );
});

test("the file is read as Windows saves it, and a broken one is named", () => {
  const { write, path } = scratch();
  const text = `\uFEFF${JSON.stringify({ ...base, sender: "Müller <a@carrier.eu>" })}`;
  for (const bytes of [Buffer.from(text), Buffer.from(text, "utf16le"), Buffer.from(text, "utf16le").swap16()]) {
    expect(readConfig(write("c.json", bytes)).sender).toBe("Müller <a@carrier.eu>");
  }
  expect(() => readConfig(write("c.json", Buffer.from(text.slice(1), "latin1")))).toThrow("c.json: is not UTF-8");
  expect(() => readConfig(write("c.json", '{\n"a": 1,\n}'))).toThrow(/c.json: is not JSON: .*line 3/);
  expect(() => readConfig(path("none.json"))).toThrow("none.json: there is no such file");
});

test("the manual's examples are accepted, and it lists export's settings", () => {
  const manual = readFileSync(join(ROOT, "docs/deploy.md"), "utf8");
  const examples = [...manual.matchAll(/```json\n(.*?)```/gs)].map(([, json]) => parseConfig(JSON.parse(json)));
  expect(examples.map(({ kafka }) => kafka.mode)).toEqual(["create", "msk", "self-managed", "create"]);

  const settings = settingsOfPart(PARTS[0]).filter(isUserSet);
  for (const { name, fallback } of settings) expect(manual).toContain(`| \`${name}\` | ${fallback}`);
});

test("a local deploy keeps the carrier, and leaves out what belongs to a real account", () => {
  const config = parseConfig({ ...base, carrier: { name: "Nord Cargo", ediId: "NORD" }, kmsKeyArn: keyArn });
  const local = parseConfig(JSON.parse(JSON.stringify(localVersionOf(config, ["kafka:19092"]))));
  expect(local).toMatchObject({ carrier: { name: "Nord Cargo", ediId: "NORD" }, kafka: { mode: "none" } });
  expect(local.kmsKeyArn).toBeUndefined();
});
