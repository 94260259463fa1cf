import { OrderHistories } from "../../../shared/orders/history.ts";
import { readOrderEvent } from "../../../shared/orders/read.ts";
import {
  INPUT_TOPICS,
  lateOrderEventsTopic,
  orderClock,
  orderDeadline,
  orderRetentionDays,
} from "../../../shared/orders/resources.ts";
import { emitCounts, lambda, onLambda } from "../../../shared/platform/lambda.ts";
import { addressOf, settingOf } from "../../../shared/platform/platform.ts";
import { batchOpener } from "../../../shared/streams/event-time/reader.ts";
import { Timers } from "../../../shared/streams/event-time/timers.ts";
import { brokerOf } from "../../../shared/streams/kafka/client.ts";
import { parking } from "../../../shared/streams/parking/parking.ts";
import type { KafkaEvent } from "../../../shared/streams/records.ts";
import { valueDecoder } from "../../../shared/streams/values.ts";
import { DAY } from "../../../shared/time/duration.ts";
import { type MonitorResult, monitorBatch, type Ports } from "./batch.ts";
import { orderDateOrder, orderMaxAhead, orderMonitorFunction } from "./declaration.ts";

export type { MonitorResult };

export const start = lambda(orderMonitorFunction, (platform) => {
  const broker = brokerOf(platform);
  const decode = valueDecoder(platform);
  const createdTopic = addressOf(platform, INPUT_TOPICS.ORDER_CREATED);
  const deadlineMs = settingOf(platform, orderDeadline);
  const maxAheadMs = settingOf(platform, orderMaxAhead);
  const dateOrder = settingOf(platform, orderDateOrder);

  const ports: Ports = {
    async read(bytes, record) {
      const type = record.topic === createdTopic ? "ORDER_CREATED" : "PARCEL_SHIPPED";
      return readOrderEvent((await decode(bytes, record)).value, {
        type,
        deadlineMs,
        dateOrder,
        horizon: platform.now() + maxAheadMs,
      });
    },
    open: batchOpener(platform, orderClock),
    async publishLate(messages) {
      if (messages.length > 0) await broker.publish(addressOf(platform, lateOrderEventsTopic), messages);
    },
    park: parking(platform, orderMonitorFunction.name),
    histories: new OrderHistories(platform),
    timers: new Timers(platform, orderClock),
    retentionMs: settingOf(platform, orderRetentionDays) * DAY,
  };

  return async (event: KafkaEvent, invocation): Promise<MonitorResult> => {
    const { newest, ...counts } = await monitorBatch(event, ports, invocation);
    emitCounts(invocation, counts);
    invocation.logger.info("order events stored", counts);
    return { ...counts, newest };
  };
});

export const handler = onLambda(start);
