import { DeleteObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { expect } from "vitest";
import { DELIVERY_TAG } from "../../../shared/export/mail/settings.ts";
import { HOUR } from "../../../shared/time/duration.ts";
import { fromTrigger, partner, rule, signal, startExport } from "../../support/export.ts";
import { live, startSftp, startWebhook } from "../../support/receivers.ts";
import { UNREADABLE } from "./mishaps.ts";

export async function exportScenario({ intercept, settings, ...options }) {
  let down;
  let refusedOnce;
  await using webhook = await startWebhook(() => (webhook.calls.length > 1 ? 200 : 503));
  await using sftp = await startSftp();
  const endpoints = [{ deliverTo: webhook.url, secret: "hook" }, sftp.item, { deliverTo: "topic:statuses" }];
  // A call to a customer's endpoint is no business of IAM's.
  const failing = (name) => (call, send) =>
    call.service === "Endpoint"
      ? send()
      : intercept(name)(call, (input) => {
          if (call.operation === down) return Promise.reject(new Error("down"));
          if (refusedOnce || !call.input.Item?.upTo) return send(input);
          // As if another container had just written this last-sent item.
          refusedOnce = true;
          return Promise.reject(Object.assign(new Error("refused"), { name: "ConditionalCheckFailedException" }));
        });
  await using velocity = await startExport({
    ...options,
    intercept: failing,
    settings: { ...settings, MAX_SEND_RATE: "" },
    rules: [
      rule(),
      rule({ id: "2", tradingPartner: "BETA" }),
      rule({ id: "mistake", active: "maybe" }),
      ...endpoints.map((item, n) => rule({ id: `e${n}`, tradingPartner: "GAMMA", ...item })),
      rule({ id: "edi", tradingPartner: "BETA", template: "iftsta", ...sftp.item }),
    ],
    partners: [partner(), partner({ tradingPartner: "BETA", digest: "1h" })],
    templates: [
      {
        name: "plain",
        body: "<a/>",
        schema: '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"/></schema>',
      },
    ],
    destinations: { ...live(), secrets: undefined },
  });
  const { stack } = velocity;
  const poll = (source) => stack.pollers.find((poller) => poller.source === source).poll();
  const publish = (...signals) =>
    stack.broker.publish(
      "signaling",
      signals.map((one) => ({ key: "k", value: JSON.stringify(one) })),
    );
  const later = async () => {
    stack.advance(2 * HOUR);
    await stack.fire("schedule");
    await stack.settle();
  };

  await stack.broker.publish("signaling", UNREADABLE);
  await publish(signal(1, { reason: "x".repeat(300_000) }), signal(2, {}, { tradingPartner: "BETA" }));
  await stack.settle();
  // The mail that waits for BETA's digest is judged by a condition that came after it.
  await velocity.edit("rule", rule({ id: "2", tradingPartner: "BETA", condition: "signal.signalingID == 2" }));
  await later();

  // Each kind of endpoint gets a large document, and the webhook takes its own only at the second try.
  await publish(signal(1, { reason: "x".repeat(300_000) }, { tradingPartner: "GAMMA" }));
  await stack.settle();
  await later();
  expect([webhook.accepted().length, sftp.arrived.length, stack.concluded]).toEqual([1, 2, 4]);

  // Two objects share a number and a signalingID, so the second meets the first's delivery.
  const large = { reason: "z".repeat(300_000) };
  await publish(...[1, 2].map((objectID) => signal(1, large, { objectNumber: "SAME", objectID })));
  await stack.settle();

  // SES is down for a while, and meanwhile a large document goes missing.
  down = "SendRawEmail";
  await publish(signal(3, { reason: "y".repeat(300_000) }));
  await poll("signaling");
  await poll("deliveries");
  const { contentKey: Key } = (await velocity.deliveries()).find(
    ({ status, contentKey }) => contentKey && status !== "sent",
  );
  const { client, environment } = stack.platform;
  await client(S3Client).send(new DeleteObjectCommand({ Bucket: environment.BUCKET_DOCUMENTS, Key }));

  // A delivery is recorded and never queued, and its rule is edited before the retry.
  down = "SendMessageBatch";
  await publish(signal(4, {}, { objectNumber: "ORD-2" }));
  await poll("signaling").catch(() => {});
  down = undefined;
  await velocity.edit("rule", rule({ eventCode: "DEP" }));
  stack.recycle("refresh-rules");
  await later();

  await stack.invoke("export", fromTrigger({ 0: [1000, 1002] }));

  const [{ id, to }] = await velocity.mails();
  const timestamp = new Date(stack.now()).toISOString();
  await stack.invoke("mail-feedback", {
    detail: {
      eventType: "Bounce",
      mail: { timestamp, messageId: "1", destination: to, tags: { [DELIVERY_TAG]: [id] } },
      bounce: {
        timestamp,
        bounceType: "Permanent",
        bounceSubType: "General",
        bouncedRecipients: [{ emailAddress: to[0] }],
      },
    },
  });
}
