import { lambdaRecord } from "../../../cli/local/memory-broker.ts";
import { LocalStack } from "../../../cli/local/stack.ts";
import { exportFunction } from "../../../functions/export/export/declaration.ts";
import { exportPart } from "../../../functions/export/part.ts";
import { SnapshotStore } from "../../../shared/export/rules/snapshot-store.ts";
import { chunks } from "../../../shared/platform/concurrency.ts";
import { readSignal } from "../../../shared/signals/read.ts";
import { signalingTopic } from "../../../shared/signals/resources.ts";
import { signalMessage } from "../../../shared/signals/write.ts";
import { eventOf } from "../../../shared/streams/records.ts";
import { randomOf } from "./random.ts";

export const [{ batchSize: BATCH_SIZE }] = exportFunction.triggers;

const CODES = ["08", "ETA", "DEP", "COR", "CAN", "GEO", "NOT", "PKD", "PKF"];
const RULES_PER_PARTNER = 5;
const PLACES = Object.entries({ MIL: "Milano", TRN: "Torino", FRL: "Forlì", ROM: "Roma Est", MUC: "München" });
const START = Date.parse("2026-03-01T00:00:00Z");

const partnerName = (n) => `CUSTOMER-${String(n).padStart(5, "0")}`;

/** Each partner wants other codes than its neighbour does, so no code can be turned away without a look at the partner. */
function codesOf(partner, wanted) {
  const codes = CODES.map((_, n) => CODES[(partner + n) % CODES.length]);
  return wanted ? codes.slice(0, RULES_PER_PARTNER) : codes.slice(RULES_PER_PARTNER);
}

/** A rule for each partner and each code that it wants. */
export function ruleSetOf(ruleCount) {
  const names = Array.from({ length: ruleCount / RULES_PER_PARTNER }, (_, n) => partnerName(n));
  const rule = (tradingPartner, code) => ({
    id: `${tradingPartner}-${code}`,
    tradingPartner,
    businessObjectType: 5,
    eventCodes: [code],
    active: true,
  });
  return {
    rules: names.flatMap((name, n) => codesOf(n, true).map((code) => rule(name, code))),
    partners: names.map((name) => ({ tradingPartner: name, recipients: [`edi@${name.toLowerCase()}.example`] })),
    templates: [],
  };
}

/**
 * Signals of one event each, spread evenly over the partners of a rule set.
 * Of the `matching` share, a share `repeating` restates a recent event. `expected` counts what each should become.
 */
export function signalsOf(count, { partners }, { matching = 0, repeating = 0 } = {}) {
  const random = randomOf(count + partners.length);
  const expected = { unmatched: 0, duplicates: 0, queued: 0 };
  const matched = [];
  const signals = Array.from({ length: count }, (_, n) => {
    const matches = random.chance(matching);
    if (matches && matched.length > 0 && random.chance(repeating)) {
      expected.duplicates++;
      return { ...matched.at(-1 - random.below(Math.min(100, matched.length))), signalingID: idOf(n) };
    }
    const partner = random.below(partners.length);
    const signal = signalOf(n, partners[partner], random.pick(codesOf(partner, matches)), random);
    if (matches) matched.push(signal);
    expected[matches ? "queued" : "unmatched"]++;
    return signal;
  });
  return { signals, expected };
}

const idOf = (n) => 900_000_000 + n;

const timeOf = (second, random) =>
  `${new Date(START + second * 1000).toISOString().slice(0, 19)}.${1_000_000 + random.below(9_000_000)}+01:00`;

function signalOf(n, { tradingPartner }, eventCode, random) {
  const [place, placeDesc] = random.pick(PLACES);
  const second = random.below(31 * 86_400);
  const [happened, noted, signalled] = [0, 40, 41].map((later) => timeOf(second + later, random));
  const trip = 70_000 + random.below(5_000);
  const late = random.chance(0.1) && { reason: "Traffic & road works", anomaly: "Late" };
  const onTrip = { eventTripNumber: `TRIP-${trip}`, eventTripID: trip };
  return {
    signalingID: idOf(n),
    tradingPartner,
    businessObjectType: 5,
    objectNumber: `ORD-${10_000_000 + n}`,
    objectID: 10_000_000 + n,
    domainKey: `order-${10_000_000 + n}`,
    action: "update",
    creationTS: signalled,
    transactionID: `${4_000_000 + n}:${88_000_000 + n}`,
    updatedObjects: "order",
    revision: String(1 + random.below(9)),
    depot: place,
    transportMode: "ROAD",
    signalingEvent: [
      { eventCode, eventDate: happened, place, placeDesc, eventUser: "driver", creationTS: noted, ...onTrip, ...late },
    ],
  };
}

/** Avro in Confluent's frame. */
export const messageOf = (signal) => signalMessage(readSignal(signal));

/** As Lambda would hand them over. */
export function eventsOf(signals, batchSize = BATCH_SIZE) {
  const place = (offset) => ({ topic: signalingTopic.name, partition: 0, offset });
  const records = signals.map((signal, offset) => lambdaRecord(place(offset), messageOf(signal)));
  return chunks(records, batchSize).map(eventOf);
}

/** Export watches for skipped offsets only in an event that names its cluster, as one from Lambda's own trigger does. */
export const watched = (event) => ({ ...event, bootstrapServers: "b-1.kafka.example:9098" });

/** The export part on the emulators, with the rule set in force. The history is off unless it is asked for. */
export async function exportStack(ruleSet, { history = false } = {}) {
  const stack = await LocalStack.start({ parts: [exportPart], settings: history ? {} : { HISTORY_DAYS: "0" } });
  await new SnapshotStore(stack.platform).publish(ruleSet);
  return stack;
}
