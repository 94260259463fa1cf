import { checkedSender } from "../../functions/core/check-health/declaration.ts";
import { corePart } from "../../functions/core-part.ts";
import { policySettings } from "../../shared/export/destinations/settings.ts";
import { mailConfigurationSet, mailFrom } from "../../shared/export/mail/settings.ts";
import { dedupeRetentionDays } from "../../shared/export/matching/resources.ts";
import { orderRetentionDays } from "../../shared/orders/resources.ts";
import { regionOf } from "../../shared/platform/config-file.ts";
import { type Part, settingsOf, type Trigger, valueIn } from "../../shared/platform/declaration.ts";
import { kafkaSettings } from "../../shared/platform/kafka-settings.ts";
import { isAdoptable, type Topic, variableOf } from "../../shared/platform/resources.ts";
import { deploymentName, type Setting, SettingError } from "../../shared/platform/settings.ts";
import { registrySecret, registryUrl } from "../../shared/streams/avro/settings.ts";
import { suggest } from "../../shared/text/names.ts";
import { carrierSetting } from "../../shared/wording/carrier.ts";
import { regionInArn } from "../names.ts";
import { destinationProblems } from "./destinations.ts";
import { kafkaProblems } from "./kafka-checks.ts";
import { type Config, topicNameIn } from "./schema.ts";

/** The settings that the deployment works out, and the key that decides each. */
const DERIVED = new Map<string, string>([
  [deploymentName.name, "deployment"],
  [mailFrom.name, "sender"],
  [carrierSetting.name, "carrier"],
  [mailConfigurationSet.name, "deployment"],
  [registryUrl.name, "registry"],
  [registrySecret.name, "registry"],
  [checkedSender.name, "sender"],
  ...policySettings.map(({ name }) => [name, "destinations"] as const),
  ...kafkaSettings.map(({ name }) => [name, "kafka"] as const),
]);

/** Whether it is set under `settings`, and not derived from another key. */
export const isUserSet = ({ name }: Setting): boolean => !DERIVED.has(name);

/** The settings that say for how many days a repeat is recognised. Each must outlast the topic's retention. */
const REPEAT_RETENTIONS: readonly Setting[] = [dedupeRetentionDays, orderRetentionDays];

/** AWS allows 50, and Velocity and CDK add a few. */
const MAX_TAGS = 45;

/** What is wrong between the keys of a well-formed configuration, or between it and the parts. */
export function* problemsOf(config: Config, known: readonly Part[]): Generator<string> {
  const names = known.map(({ name }) => name);
  for (const name of config.parts.filter((one) => !names.includes(one))) {
    yield `parts has "${name}"; ${suggest(name, names)}`;
  }
  const chosen = known.filter(({ name }) => config.parts.includes(name));
  yield* settingProblems(config, known, chosen);
  yield* topicProblems(config, known, chosen);
  yield* kafkaProblems(config, chosen);
  yield* accountProblems(config, known);
  yield* registryProblems(config);
  yield* regionProblems(config);
}

/** Every setting that shapes a part: its functions' own, its triggers' and its buckets'. */
export function settingsOfPart({ functions, resources }: Part): Setting[] {
  const ofBuckets = resources.flatMap((one) => (one.kind === "bucket" && one.expires ? [one.expires.days] : []));
  const ofTriggers = functions.flatMap(({ triggers }) => triggers.flatMap(settingsOfTrigger));
  return [...new Set([...functions.flatMap(settingsOf), ...ofTriggers, ...ofBuckets])];
}

function settingsOfTrigger(trigger: Trigger): Setting[] {
  if (trigger.kind === "topic" && trigger.window) return [trigger.window];
  if (trigger.kind === "schedule" && typeof trigger.everyMinutes !== "number") return [trigger.everyMinutes];
  return trigger.kind === "queue" ? [trigger.maxConcurrency] : [];
}

function* settingProblems(config: Config, known: readonly Part[], chosen: readonly Part[]): Generator<string> {
  const userSet = [...new Set(known.flatMap(settingsOfPart).filter(isUserSet))].map(({ name }) => name);
  for (const name of Object.keys(config.settings).filter((one) => !userSet.includes(one))) {
    const fix = DERIVED.has(name) ? `it follows from "${DERIVED.get(name)}", so set that` : suggest(name, userSet);
    yield `settings has "${name}"; ${fix}`;
  }

  const used = [...new Set(chosen.flatMap(settingsOfPart))];
  if (used.includes(mailFrom) && !config.sender) yield "sender is missing; use an address that SES has verified";
  for (const setting of used.filter(isUserSet)) {
    try {
      valueIn(config.settings, setting);
      if (REPEAT_RETENTIONS.includes(setting)) yield* replayProblems(config, setting as Setting<number>);
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      yield `settings.${error.message}`;
    }
  }
}

function* replayProblems({ kafka, settings }: Config, guard: Setting<number>): Generator<string> {
  const days = valueIn(settings, guard);
  if (kafka.mode === "none" || days > kafka.retentionDays) return;
  yield `settings.${guard.name} is ${days} and kafka.retentionDays is ${kafka.retentionDays}, ` +
    `so a replay of the topic would take old events for new; set it to at least ${kafka.retentionDays + 1}`;
}

function* topicProblems(config: Config, known: readonly Part[], chosen: readonly Part[]): Generator<string> {
  const topicsOf = (parts: readonly Part[]): Topic[] =>
    [corePart, ...parts].flatMap(({ resources }) => resources.filter((resource) => resource.kind === "topic"));
  const ids = topicsOf(known).map(({ id }) => id);
  for (const id of Object.keys(config.topics).filter((one) => !ids.includes(one))) {
    yield `topics has "${id}"; ${suggest(id, ids)}`;
  }
  yield* destinationProblems(
    config,
    topicsOf(known).map((topic) => topicNameIn(config, topic)),
  );
  const deployed = [...new Set(topicsOf(chosen))];
  for (const name of new Set(deployed.map((topic) => topicNameIn(config, topic)))) {
    const topics = deployed.filter((topic) => topicNameIn(config, topic) === name);
    if (topics.length > 1) yield `topics ${topics.map(({ id }) => id).join(" and ")} are both "${name}"; rename one`;
  }
}

function* accountProblems(config: Config, known: readonly Part[]): Generator<string> {
  const { tags, adopt } = config;
  for (const key of Object.keys(tags).filter(
    (one) => !/^(?!aws:|velocity:)[\p{L}\p{N} _.:/=+@-]{1,128}$/iu.test(one),
  )) {
    yield `tags has "${key}"; use up to 128 letters, digits, spaces and _ . : / = + - @, not beginning aws: or velocity:`;
  }
  if (Object.keys(tags).length > MAX_TAGS) yield `tags has ${Object.keys(tags).length} keys; use at most ${MAX_TAGS}`;

  const adoptable = new Map(
    [corePart, ...known].flatMap(({ resources }) => resources.filter(isAdoptable).map((one) => [variableOf(one), one])),
  );
  for (const [variable, name] of Object.entries(adopt)) {
    const resource = adoptable.get(variable);
    if (!resource) yield `adopt has "${variable}"; ${suggest(variable, [...adoptable.keys()])}`;
    else if (resource.kind === "topic" && name !== topicNameIn(config, resource)) {
      yield `adopt.${variable} is "${name}"; set topics.${resource.id} to the same name`;
    }
  }
}

/** AWS takes these only from the deployment's own region, and says so only part way through a deploy. */
function* regionProblems(config: Config): Generator<string> {
  const { kafka, kmsKeyArn } = config;
  const created = kafka.mode === "create" ? kafka : undefined;
  const places = [
    ["kmsKeyArn", kmsKeyArn && regionInArn(kmsKeyArn)],
    ["kafka.kmsKeyArn", created?.kmsKeyArn && regionInArn(created.kmsKeyArn)],
    ...(created?.zones ?? []).map((zone) => [`the zone ${zone} in kafka.zones`, zone.slice(0, -1)]),
  ];
  const region = regionOf(config);
  for (const [what, its] of places) {
    if (region && its && its !== region) {
      yield `${what} is in ${its}, and the deployment in ${region}; use one in that region`;
    }
  }
}

function* registryProblems({ registry }: Config): Generator<string> {
  if (registry && !registry.url === !registry.glue) yield "registry needs either url or glue, and not both";
  if (registry?.glue && registry.secretArn) yield "registry.glue signs in through IAM; remove registry.secretArn";
}
