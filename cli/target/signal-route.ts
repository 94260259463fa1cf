import { relayFunction } from "../../functions/core/relay/declaration.ts";
import type { RelayResult } from "../../functions/core/relay/handler.ts";
import { exportFunction } from "../../functions/export/export/declaration.ts";
import type { Broker } from "../../shared/platform/broker.ts";
import { functionVariable } from "../../shared/platform/declaration.ts";
import { MANIFEST_KEYS } from "../../shared/platform/manifest.ts";
import { addressOf } from "../../shared/platform/platform.ts";
import { projectSection } from "../../shared/platform/project.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { MessageTooLargeError } from "../../shared/streams/kafka/client.ts";
import { eventOf, type KafkaRecord } from "../../shared/streams/records.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { lambdaRecord } from "../local/memory-broker.ts";
import { batchOf } from "../local/topic-poller.ts";
import type { Target } from "./model.ts";

/** How signals get into a deployment without a connection from here to its brokers. */
export interface SignalRoute extends Pick<Broker, "publish"> {
  /** Completes "sent …". */
  readonly way: string;
  /** What export made of them, if they went straight to it. */
  readonly counts: Record<string, number>;
}

const RECORDS_PER_CALL = 500;

const has = ({ platform }: Target, name: string): boolean => functionVariable(name) in platform.environment;

export const hasRelay = (target: Target): boolean => has(target, relayFunction.name);

/** Through the relay to the topic. With no relay, or with `directAs` as the event's source, straight to export. */
export function signalRoute(target: Target, directAs?: string): SignalRoute {
  const isDirect = directAs !== undefined || !hasRelay(target);
  if (isDirect && target.stacks && !has(target, exportFunction.name)) {
    throw new UsageError(`${target.name} has neither the export part nor a function that reaches its brokers`);
  }
  // The order of a producer's own records comes from their offsets, and made-up ones would outrank the topic's.
  const hasCluster = target.platform.environment[MANIFEST_KEYS.kafkaMode] !== "none";
  if (isDirect && !directAs && hasCluster && projectSection("signals")) {
    throw new UsageError(`no function of ${target.name} reaches its brokers; add kafka.network, or use --brokers`);
  }
  const counts: Record<string, number> = {};
  // As on the embedded stack, offsets follow the clock, which keeps them above those of any earlier call.
  let offset = Date.now() * 1_000;

  async function send(batch: readonly KafkaRecord[], sentBefore: number): Promise<void> {
    const event = { ...eventOf(batch), eventSource: directAs ?? "velocity:publish" };
    if (isDirect) {
      const result = await target.invoke<Record<string, number>>(exportFunction.name, event);
      for (const [name, count] of Object.entries(result)) counts[name] = (counts[name] ?? 0) + count;
      return;
    }
    const { tooLarge } = await target.invoke<RelayResult>(relayFunction.name, event);
    if (tooLarge) throw new MessageTooLargeError({ ...tooLarge, index: sentBefore + tooLarge.index });
  }

  return {
    way: isDirect
      ? "straight to export, without Kafka"
      : `through the topic ${addressOf(target.platform, signalingTopic)}`,
    counts,
    async publish(topic, messages) {
      const records = messages.map((message) => lambdaRecord({ topic, partition: 0, offset: offset++ }, message));
      for (let sent = 0; sent < records.length; ) {
        const batch = batchOf([records.slice(sent)], RECORDS_PER_CALL);
        await send(batch, sent);
        sent += batch.length;
      }
    },
  };
}
