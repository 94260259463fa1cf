import { Arrivals } from "../../../shared/export/history/arrivals.ts";
import type { History } from "../../../shared/export/history/store.ts";
import { drafter } from "../../../shared/export/matching/draft.ts";
import type { Received, TakeIn } from "../../../shared/export/matching/intake.ts";
import { type Match, matcher } from "../../../shared/export/matching/match.ts";
import { type RecordingPorts, recordMatches, type TimedMatch } from "../../../shared/export/matching/record.ts";
import { explainsEachEvent, Tally } from "../../../shared/export/matching/tally.ts";
import { unclearPartners } from "../../../shared/export/matching/unclear-partners.ts";
import type { Snapshot } from "../../../shared/export/rules/snapshot.ts";
import type { SnapshotStore } from "../../../shared/export/rules/snapshot-store.ts";
import { type Invocation, stopNearTimeout } from "../../../shared/platform/lambda.ts";
import type { Occurrence, Signal } from "../../../shared/signals/signal.ts";
import type { Park } from "../../../shared/streams/parking/parking.ts";
import type { KafkaRecord } from "../../../shared/streams/records.ts";
import type { Carrier } from "../../../shared/wording/carrier.ts";

export interface Ports extends RecordingPorts {
  readonly takeIn: TakeIn;
  readonly park: Park;
  readonly carrier: Carrier;
  readonly snapshots: Pick<SnapshotStore, "current">;
  readonly history: Pick<History, "days" | "keep">;
  now(): number;
}

const TIMEOUT_MARGIN_MS = 30_000;

export async function exportBatch(
  records: readonly KafkaRecord[],
  ports: Ports,
  invocation: Invocation,
): Promise<Tally> {
  const snapshot = await ports.snapshots.current();
  const needsEverySignal = ports.history.days > 0 || explainsEachEvent(invocation.logger);
  const intake = await ports.takeIn(records, needsEverySignal ? undefined : snapshot);
  const unclear = unclearPartners(intake.received, snapshot);
  await ports.park([...intake.rejections, ...unclear], invocation);
  const parked = new Set(unclear.map(({ signal }) => signal));

  const tally = new Tally(snapshot.version, intake, invocation.logger);
  const draft = drafter(snapshot, ports.now, ports.carrier);
  const arrivals = ports.history.days > 0 ? new Arrivals() : undefined;
  await recordMatches(matchesOf(intake.received, parked, snapshot, tally), draft, ports, {
    before: () => stopNearTimeout(invocation, TIMEOUT_MARGIN_MS),
    after: (plan) => {
      tally.written(plan);
      arrivals?.note(plan.judgements);
    },
  });
  // Last, so that no mail waits for it. If it fails, the retry finds the mail recorded and sends none again.
  if (arrivals) await ports.history.keep(arrivals.of(intake.received, snapshot.version));
  return tally;
}

function matchesOf(
  received: readonly Received[],
  parked: ReadonlySet<Signal>,
  snapshot: Snapshot,
  tally: Tally,
): TimedMatch[] {
  const match = matcher(snapshot);
  const matches: TimedMatch[] = [];
  for (const { signal, record, written } of received) {
    const passedOver: [Occurrence, "unmatched" | "deleted"][] = [];
    for (const [index, event] of signal.signalingEvent.entries()) {
      const occurrence = { signal, event, index, written };
      const interruptions: Match[] = [];
      const found = event.operationType === "d" ? undefined : match(occurrence, interruptions);
      if (!found?.length) passedOver.push([occurrence, found ? "unmatched" : "deleted"]);
      for (const one of interruptions.concat(found ?? []))
        matches.push(Object.assign(one, { publishedAt: record.timestamp }));
    }
    // A parked signal still counts if a staff rule took one of its events.
    if (parked.has(signal) && passedOver.length === signal.signalingEvent.length) tally.leaveOut(signal);
    else for (const [occurrence, why] of passedOver) tally.passedOver(occurrence, why);
  }
  return matches;
}
