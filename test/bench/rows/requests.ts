import assert from "node:assert/strict";
import { DeliveryLog } from "../../../shared/export/deliveries/log.ts";
import { chunks } from "../../../shared/platform/concurrency.ts";
import { signalingTopic } from "../../../shared/signals/resources.ts";
import { eventsFor } from "../../support/mail-events.ts";
import { capacityOf } from "../harness/capacity.ts";
import { shown, sum, total } from "../harness/figures.ts";
import { startGateway } from "../harness/gateway.ts";
import { isolate } from "../harness/isolate.ts";
import { BATCH_SIZE, eventsOf, exportStack, messageOf, ruleSetOf, signalsOf, watched } from "../workloads/signals.ts";

export const title = "AWS requests that the functions make, counted on the wire; the history is counted apart";

const EVENTS = 2 * BATCH_SIZE;
const FEW = 50;

/** In us-east-1, for a million write units. */
const WRITE_PRICE = 0.625;

export async function* measure() {
  yield* requests({ history: false });
  yield* requests({ history: true });
}

async function* requests({ history }) {
  const ruleSet = ruleSetOf(100);
  await using stack = await exportStack(ruleSet, { history });
  let [calls, results] = [[], []];
  let writeUnits;
  await using gateway = await startGateway(stack.endpoints, { onCall: (call) => calls.push(call) });
  const onResult = (_, result) => results.push(result);
  // With the clock stopped, the look at the rules' version, which comes every 5 s whatever the traffic, is left out.
  await using containers = isolate(stack, { endpoints: gateway.endpoints, frozenAt: Date.now(), onResult });
  const cpuMs = async () => sum(await Promise.all(containers.map(async (one) => (await one.usage()).cpuMs)));

  /** What `work` takes for each of `count` events, all of which must have the `outcome`. */
  async function perEvent(count, outcome, work) {
    [calls, results] = [[], []];
    const before = await cpuMs();
    await work();
    const operations = Object.groupBy(calls, ({ operation }) => operation);
    assert.equal(total(results, outcome), count);
    assert.equal(operations.SendRawEmail?.length, outcome === "queued" ? count : undefined);
    const units = calls.filter(({ service }) => service === "dynamodb").map(capacityOf);
    writeUnits = total(units, "writes") / count;
    const amounts = {
      ...Object.fromEntries(Object.entries(operations).map(([operation, { length }]) => [operation, length])),
      "read units": total(units, "reads"),
      "write units": total(units, "writes"),
      "new bytes": total(units, "bytes"),
      invocations: results.length,
      "ms of CPU": (await cpuMs()) - before,
    };
    const notes = Object.entries(amounts).flatMap(([name, amount]) =>
      amount ? `${shown(amount / count)} ${name}` : [],
    );
    return { value: calls.length / count, unit: "requests", note: notes.join(", ") };
  }

  const send = (signals, outcome, atATime = signals.length) =>
    perEvent(signals.length, outcome, async () => {
      for (const some of chunks(signals, atATime)) {
        await stack.broker.publish(signalingTopic.name, some.map(messageOf));
        await stack.settle();
      }
    });

  const report = (deliveries) =>
    perEvent(deliveries.length, "delivered", async () => {
      for (const one of deliveries) await stack.invoke("mail-feedback", eventsFor(one).delivery(...one.recipients));
    });

  if (history) {
    const [first, next] = chunks(signalsOf(2 * EVENTS, ruleSet).signals, EVENTS);
    await send(first, "unmatched");
    yield { what: "the history, for any event", ...(await send(next, "unmatched")), atMost: 0.05 };
    yield {
      what: "the history's writes",
      value: writeUnits * WRITE_PRICE,
      unit: "dollars a million events",
      atMost: 1.5,
    };
    return;
  }
  const [warmUp, mailed, lone] = chunks(signalsOf(2 * EVENTS + FEW, ruleSet, { matching: 1 }).signals, EVENTS);
  await send(warmUp, "queued");
  yield { what: "an unmatched event", ...(await send(signalsOf(EVENTS, ruleSet).signals, "unmatched")), atMost: 0 };
  const watching = async () => {
    for (const event of eventsOf(signalsOf(EVENTS, ruleSet).signals)) await stack.invoke("export", watched(event));
  };
  yield { what: "the watch for skipped offsets, for any event", ...(await perEvent(EVENTS, "unmatched", watching)) };
  yield { what: "a repeat", ...(await send(warmUp.map(restated), "duplicates")), atMost: 0.05 };
  yield { what: "a mail", ...(await send(mailed, "queued")), atMost: 5.5 };
  const mailUnits = writeUnits;
  yield { what: "a mail that is alone in its batch", ...(await send(lone, "queued", 1)) };

  const [first, next] = chunks(await Array.fromAsync(new DeliveryLog(stack.platform).table.scan()), FEW);
  await report(first);
  yield { what: "SES's later report of a delivery", ...(await report(next)) };
  yield { what: "a mail and its report", value: mailUnits + writeUnits, unit: "write units", atMost: 16 };
}

const restated = (signal) => ({ ...signal, signalingID: signal.signalingID + 1_000_000 });
