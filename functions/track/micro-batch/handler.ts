import { chunks, mapConcurrently } from "../../../shared/platform/concurrency.ts";
import { emitCounts, lambda, onLambda } from "../../../shared/platform/lambda.ts";
import { addressOf, settingOf } from "../../../shared/platform/platform.ts";
import { readSignal } from "../../../shared/signals/read.ts";
import { signalPublisher } from "../../../shared/signals/write.ts";
import { brokerOf } from "../../../shared/streams/kafka/client.ts";
import { parking, REDRIVE_SOURCE } from "../../../shared/streams/parking/parking.ts";
import { readRecords } from "../../../shared/streams/parking/read-records.ts";
import { type KafkaEvent, recordsOf } from "../../../shared/streams/records.ts";
import { TRACK_WARNINGS } from "../../../shared/track/changes/warnings.ts";
import { trackingApi } from "../../../shared/track/entities/resources.ts";
import { EntityStore } from "../../../shared/track/entities/store.ts";
import { applyBatch, loadEntities } from "./batch.ts";
import { microBatchFunction, trackingBaseUrl } from "./declaration.ts";
import { readDomainEvent } from "./intake.ts";

const SIGNALS_PER_CALL = 1_000;

export const start = lambda(microBatchFunction, (platform) => {
  const store = new EntityStore(platform);
  const park = parking(platform, microBatchFunction.name);
  const publish = signalPublisher(platform, brokerOf(platform));
  const baseUrl = settingOf(platform, trackingBaseUrl) ?? addressOf(platform, trackingApi);

  return async (event: KafkaEvent, invocation): Promise<Record<string, number>> => {
    const { received, rejections } = await readRecords(recordsOf(event), readDomainEvent);
    const redriven = event.eventSource === REDRIVE_SOURCE;
    const stored = await loadEntities(received, store);
    const { entities, failures, unknownStatuses } = applyBatch(received, stored, { baseUrl, redriven });
    for (const [example] of Map.groupBy(unknownStatuses, ({ kind, status }) => `${kind} ${status}`).values()) {
      invocation.logger.warn(TRACK_WARNINGS.unknownStatus, { ...example });
    }
    if (unknownStatuses.length > 0) emitCounts(invocation, { unknownStatuses: unknownStatuses.length });

    await park([...rejections, ...failures], invocation);
    await mapConcurrently(
      entities.filter(({ isChanged }) => isChanged),
      (loaded) => store.save(loaded),
    );
    const due = entities.flatMap(({ entity }) => entity.outbox).sort((a, b) => a.sequence - b.sequence);
    for (const some of chunks(due, SIGNALS_PER_CALL)) await publish(some.map(({ signal }) => readSignal(signal)));

    const counts = { entities: entities.length, signals: due.length };
    emitCounts(invocation, counts);
    return counts;
  };
});

export const handler = onLambda(start);
