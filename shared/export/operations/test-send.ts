import { randomUUID } from "node:crypto";
import type { Platform } from "../../platform/platform.ts";
import type { RunningStack } from "../../platform/running-stack.ts";
import { sampleOccurrence } from "../../signals/sample.ts";
import { matchKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";
import { quote, suggest } from "../../text/names.ts";
import { UsageError } from "../../text/usage-error.ts";
import { carrierOf } from "../../wording/carrier.ts";
import type { Attempt, Delivery } from "../deliveries/delivery.ts";
import { Outbox } from "../deliveries/outbox.ts";
import { sampleDetails } from "../documents/check.ts";
import { COMPILERS } from "../documents/render.ts";
import { drafter } from "../matching/draft.ts";
import { matchOf } from "../matching/match.ts";
import { ANY, type Rule } from "../rules/model.ts";
import type { Snapshot } from "../rules/snapshot.ts";
import { SnapshotStore } from "../rules/snapshot-store.ts";
import type { TestRequest } from "../sending/test-send.ts";
import type { Answer } from "../sending/transport.ts";
import { partnersIn } from "./partner-name.ts";

/** One sample for each destination of a partner. */
export interface TestPlan {
  /** As the tables spell it. */
  readonly partner: string;
  /** One whose status is `failed` could not be rendered, and has the reason. */
  readonly samples: readonly Delivery[];
}

export interface TestResult extends Pick<Attempt, "outcome" | "detail"> {
  readonly id: string;
  /** Empty if the partner has no rule. */
  readonly ruleId: string;
  readonly to: readonly string[];
}

/** The object's number tells a receiver, and whoever reads its records, that the event is not real. */
export const TEST_OBJECT = "VELOCITY-TEST";

/** It only reads. Each destination gets the sample of the first active rule that sends there, or of the one that is named. */
export async function planTest({ platform }: RunningStack, name: string, ruleId?: string): Promise<TestPlan> {
  const snapshot = await new SnapshotStore(platform).latest();
  const known = partnersIn(snapshot);
  const partner = known.find((one) => matchKey(one) === matchKey(name));
  if (!snapshot || partner === undefined) {
    throw new UsageError(`no partner ${quote(name)} is in force${known.length > 0 ? `; ${suggest(name, known)}` : ""}`);
  }
  const own = snapshot.ruleSet.rules.filter((rule) => matchKey(rule.tradingPartner) === matchKey(partner));
  const chosen = own.filter(({ id, active }) => (ruleId === undefined ? active : id === ruleId));
  if (ruleId !== undefined && chosen.length === 0)
    throw new UsageError(`${partner} has no rule ${quote(ruleId)} in force`);

  const standIn: Rule = { id: "", tradingPartner: partner, businessObjectType: 5, eventCodes: [ANY], active: true };
  const byDestination = Map.groupBy(chosen.length > 0 ? chosen : [standIn], (rule) =>
    snapshot.route(rule).recipients.join(),
  );
  return {
    partner,
    samples: [...byDestination.values()].map(([rule = standIn]) => sampleFor(rule, snapshot, platform)),
  };
}

/** A receiver may act on what it gets, so details are made up only for a template that fails without them. */
function sampleFor(rule: Rule, snapshot: Snapshot, platform: Platform): Delivery {
  const plain = drafted(rule, {}, snapshot, platform);
  const { template } = snapshot.route(rule);
  if (!plain.reason || !template) return plain;
  const paths = COMPILERS[template.format ?? "xml"](template.body).paths();
  const filled = [sampleDetails(paths, "1"), sampleDetails(paths)].map((details) =>
    drafted(rule, details, snapshot, platform),
  );
  return filled.find(({ reason }) => !reason) ?? plain;
}

function drafted(rule: Rule, details: Record<string, string>, snapshot: Snapshot, platform: Platform): Delivery {
  const { now } = platform;
  const sample = sampleOccurrence(details);
  const eventCode = rule.eventCodes.find((code) => code !== ANY) ?? sample.event.eventCode;
  const event = { ...sample.event, eventCode, eventDate: new Date(now()).toISOString() };
  const signal = {
    ...sample.signal,
    tradingPartner: rule.tradingPartner === ANY ? sample.signal.tradingPartner : rule.tradingPartner,
    businessObjectType: rule.businessObjectType,
    objectNumber: TEST_OBJECT,
    signalingEvent: [event],
  };
  // A receiver drops an id that it has seen, so each test has its own.
  const match = { ...matchOf(rule, { signal, event, index: 0 }), deliveryId: digestOf(randomUUID()) };
  return drafter(snapshot, now, carrierOf(platform))(match, now());
}

/** Has the deployed functions make one attempt with each sample. Nothing is logged or tried again. */
export async function applyTest(stack: RunningStack, { samples }: TestPlan): Promise<TestResult[]> {
  const results: TestResult[] = [];
  for (const test of samples) {
    const { outcome, detail }: Answer = test.reason
      ? { outcome: "refused", detail: test.reason }
      : await stack.invoke<Answer>(test.endpointList ? "transmit" : "deliver", { test } satisfies TestRequest);
    results.push({ id: test.id, ruleId: test.ruleId, to: test.recipients, outcome, detail });
  }
  // What was held for an endpoint that is up again need not wait for the next minute.
  const lists = samples.flatMap(({ endpointList }, n) => (results[n]?.outcome === "accepted" && endpointList) || []);
  const before = stack.platform.now();
  await new Outbox(stack.platform).release(lists.map((partner) => ({ partner, before })));
  return results;
}
