import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { ChangeMessageVisibilityBatchCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { SQSBatchResponse, SQSEvent, SQSRecord } from "aws-lambda";
import { emitCounts, type Invocation } from "../../platform/lambda.ts";
import { addressOf, type Platform } from "../../platform/platform.ts";
import type { Queue } from "../../platform/resources.ts";
import { DYNAMODB_CONFIG, TableClient } from "../../platform/storage/table.ts";
import { Holds } from "../deliveries/holds.ts";
import { DeliveryLog } from "../deliveries/log.ts";
import { Outbox, parseTask } from "../deliveries/outbox.ts";
import { logTable } from "../deliveries/resources.ts";
import { SnapshotStore } from "../rules/snapshot-store.ts";
import { backOffSeconds } from "./back-off.ts";
import type { Ports } from "./context.ts";
import { TaskRunner } from "./tasks.ts";
import { sendTest, type TestRequest } from "./test-send.ts";
import type { Answer, Transport } from "./transport.ts";

export type SendingHandler = (
  event: SQSEvent | TestRequest,
  invocation: Invocation,
) => Promise<SQSBatchResponse | Answer>;

/** The handler of a function that works off `queue` through `transport`. */
export function sendingHandler(platform: Platform, queue: Queue, transport: Transport): SendingHandler {
  // A write that is given up after the receiver has accepted the document means a second copy.
  platform.client(DynamoDBClient, { ...DYNAMODB_CONFIG, maxAttempts: 8 });
  const ports: Ports = {
    transport,
    log: new DeliveryLog(platform),
    digests: new TableClient(platform, logTable),
    holds: new Holds(platform),
    outbox: new Outbox(platform),
    snapshots: new SnapshotStore(platform),
    now: platform.now,
  };

  /** Runs one message group's tasks in order. Returns the first message that failed and all those behind it. */
  async function runGroup(group: SQSRecord[], runner: TaskRunner, { logger }: Invocation): Promise<SQSRecord[]> {
    for (const [n, { body, attributes, messageId }] of group.entries()) {
      try {
        const task = parseTask(body);
        if (!task) throw new Error("the message is not a task that this version knows");
        await runner.run(task, placeOf(attributes));
      } catch (error) {
        const seconds = backOffSeconds(error, Number(attributes.ApproximateReceiveCount));
        logger.warn("task deferred", { messageId, seconds, cause: String(error) });
        await postpone(group.slice(n), seconds);
        return group.slice(n);
      }
    }
    return [];
  }

  async function postpone(messages: SQSRecord[], VisibilityTimeout: number): Promise<void> {
    const Entries = messages.map(({ receiptHandle }, n) => ({
      Id: String(n),
      ReceiptHandle: receiptHandle,
      VisibilityTimeout,
    }));
    const command = new ChangeMessageVisibilityBatchCommand({ QueueUrl: addressOf(platform, queue), Entries });
    // If this fails too, the queue's own visibility timeout brings them back.
    await platform
      .client(SQSClient)
      .send(command)
      .catch(() => {});
  }

  async function runBatch({ Records }: SQSEvent, invocation: Invocation): Promise<SQSBatchResponse> {
    const tasks = Records.flatMap(({ body }) => parseTask(body) ?? []);
    const runner = new TaskRunner(tasks, ports, invocation);
    const groups = [...Map.groupBy(Records, ({ attributes }) => attributes.MessageGroupId).values()];
    const left = (await Promise.all(groups.map((group) => runGroup(group, runner, invocation)))).flat();

    const counts = { ...runner.context.sender.counts, deferred: left.length };
    emitCounts(invocation, counts);
    invocation.logger.info("tasks done", counts);
    return { batchItemFailures: left.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  }

  return (event, invocation) =>
    ("test" in event ? sendTest(event, ports) : runBatch(event, invocation)).finally(() => transport.rest?.());
}

/** A hold may move to a list that the other queue feeds, so SQS's time comes before its number, which only one queue knows. */
const placeOf = ({ SentTimestamp = "", SequenceNumber = "" }: SQSRecord["attributes"]): string =>
  `${SentTimestamp}.${SequenceNumber.padStart(40, "0")}`;
