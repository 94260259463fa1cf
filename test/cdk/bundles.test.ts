import { expect, test } from "vitest";
import { queuePoller } from "../../cli/local/queue-poller.ts";
import { LocalStack } from "../../cli/local/stack.ts";
import { topicPoller } from "../../cli/local/topic-poller.ts";
import { exportFunction } from "../../functions/export/export/declaration.ts";
import { exportPart } from "../../functions/export/part.ts";
import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { deliveriesQueue } from "../../shared/export/deliveries/resources.ts";
import { rulesTable } from "../../shared/export/rules/resources.ts";
import { TableClient } from "../../shared/platform/storage/table.ts";
import { readSignal } from "../../shared/signals/read.ts";
import { signalMessage } from "../../shared/signals/write.ts";
import { scratch } from "../support/cli.ts";
import { rule, signal } from "../support/export.ts";
import { startBundle, synthesizeBundles } from "./support/bundled.ts";

test("the bundles that the app synthesizes take an Avro signal to a mail, each in its own process", async () => {
  const bundles = await synthesizeBundles(scratch().dir);

  await using stack = await LocalStack.start({ parts: [exportPart] });
  // The SES emulator has one inbox for the whole process, which other test files share.
  await stack.emulators.emptyInbox();
  using running = new DisposableStack();
  const { dynamodb, sqs, ses } = stack.endpoints;
  const [refresh, exporter, deliver] = ["refresh-rules", "export", "deliver"].map((name) => {
    const { entry, variables: names } = bundles.get(`velocity-${name}`);
    const variables = names.map((key) => [key, stack.platform.environment[key]]);
    return running.use(
      startBundle(entry, {
        ...Object.fromEntries(variables),
        AWS_REGION: "us-east-1",
        AWS_ACCESS_KEY_ID: "test",
        AWS_SECRET_ACCESS_KEY: "test",
        AWS_EC2_METADATA_DISABLED: "true",
        AWS_ENDPOINT_URL: sqs,
        AWS_ENDPOINT_URL_DYNAMODB: dynamodb,
        AWS_ENDPOINT_URL_SES: ses,
      }),
    );
  });

  const condition = 'event.place != ""';
  await new TableClient(stack.platform, rulesTable).put(rule({ recipients: "edi@acme.example", condition }));
  expect(await refresh.invoke()).toMatchObject({ activeRules: 1, invalidItems: 0 });

  const cursor = stack.topics.cursor("signaling");
  const messages = [signal(1, { place: "Köln" }), signal(2, { place: "Köln" })].map((one) =>
    signalMessage(readSignal(one)),
  );
  await stack.broker.publish("signaling", [...messages, { key: "bad", value: Buffer.from([0, 0, 0]) }]);
  const topic = topicPoller("export", exportFunction.triggers[0], cursor, exporter.invoke);
  while ((await topic.poll()) === "worked");
  await queuePoller("deliver", deliveriesQueue, stack.platform, deliver.invoke).poll();

  const { emails } = await (await fetch(`${ses}/store`)).json();
  expect(emails).toHaveLength(1);
  expect(Buffer.from(emails[0].attachments[0].content, "base64").toString()).toContain("<cbc:ID>Köln</cbc:ID>");
  expect(await Array.fromAsync(new DeliveryLog(stack.platform).table.scan())).toMatchObject([{ status: "sent" }]);
  expect(exporter.logs).toContainEqual(
    expect.objectContaining({ Parked: 1, service: "export", deployment: "velocity" }),
  );
});
