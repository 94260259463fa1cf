import type { FunctionDeclaration } from "../../../shared/platform/declaration.ts";
import { type Setting, wholeNumber } from "../../../shared/platform/settings.ts";
import { signalingTopic } from "../../../shared/signals/resources.ts";
import { schemaRegistryAccess } from "../../../shared/streams/avro/settings.ts";
import { parkingAccess } from "../../../shared/streams/parking/resources.ts";
import { domainTopic, entitiesTable, trackingApi } from "../../../shared/track/entities/resources.ts";
import { overflowAccess } from "../../../shared/track/overflow/resources.ts";

/** A longer window saves writes, since an entity is stored once for each batch. */
const batchWindowSeconds: Setting<number> = {
  name: "MICRO_BATCH_WINDOW_SECONDS",
  fallback: "0",
  parse: wholeNumber(0, 300),
};

/** Where links begin, if a domain of one's own leads to the API. */
export const trackingBaseUrl: Setting<string | undefined> = {
  name: "TRACKING_BASE_URL",
  fallback: "",
  parse: (text) => {
    if (text && !/^https?:\/\/[^\s@?#]+$/.test(text)) throw new Error("use a URL such as https://track.example.com");
    return text || undefined;
  },
};

export const microBatchFunction: FunctionDeclaration = {
  name: "micro-batch",
  description: "Rebuilds each entity from its domain events, and publishes its business events as signals",
  memoryMb: 1024,
  timeoutSeconds: 120,
  triggers: [{ kind: "topic", topic: domainTopic, batchSize: 1_000, window: batchWindowSeconds }],
  access: [
    { resource: entitiesTable, actions: ["BatchGetItem", "PutItem"] },
    { resource: signalingTopic, actions: ["publish"] },
    { resource: trackingApi, actions: ["address"] },
    overflowAccess,
    parkingAccess,
    schemaRegistryAccess,
  ],
  settings: [trackingBaseUrl],
  alarms: [
    {
      name: "unknown-statuses",
      description: "An order, pickup or trip has a status that the project does not declare",
      fault: "system",
      metric: "UnknownStatuses",
      statistic: "Sum",
      above: 0,
      runbook: "events.md#unknown-statuses",
    },
  ],
};
