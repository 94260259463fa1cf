import assert from "node:assert/strict";
import { Container } from "../harness/container.ts";
import { median, total } from "../harness/figures.ts";
import { startGateway } from "../harness/gateway.ts";
import { InstantStores } from "../harness/instant-stores.ts";
import { containerOptions } from "../harness/isolate.ts";
import { BATCH_SIZE, eventsOf, exportStack, ruleSetOf, signalsOf } from "../workloads/signals.ts";

export const title = "500 matching records with 10 ms added to each AWS call, against one record at a time";

const WARM_UP = 3;
const ROUNDS = 3;

export async function* measure() {
  const unit = "records a second";
  yield { what: "on stores that take no time of their own", ...(await compare({ instant: true })), unit, atLeast: 20 };
  yield { what: "with the emulators' own time", ...(await compare({ instant: false })), unit };
}

async function compare({ instant }) {
  const ruleSet = ruleSetOf(100);
  const { signals } = signalsOf((WARM_UP + ROUNDS + 1) * BATCH_SIZE, ruleSet, { matching: 1 });
  await using stack = await exportStack(ruleSet);
  const stores = instant ? new InstantStores(stack.platform.environment) : undefined;
  let writes = 0;
  const onCall = ({ operation, answer }) => (writes += Number(operation === "PutItem" && answer.status === 200));
  await using gateway = await startGateway(stack.endpoints, { delayMs: 10, stores, onCall });
  await using container = new Container(containerOptions(stack, "export", gateway.endpoints));

  const [inBatches, oneByOne] = [eventsOf(signals.slice(BATCH_SIZE)), eventsOf(signals.slice(0, BATCH_SIZE), 1)];
  await container.hold([...inBatches, ...oneByOne]);

  async function rateOf(from, to) {
    writes = 0;
    const { results, wallMs } = await container.runHeld(from, to);
    assert.deepEqual({ queued: total(results, "queued"), writes }, { queued: BATCH_SIZE, writes: 2 * BATCH_SIZE });
    return BATCH_SIZE / (wallMs / 1000);
  }
  const rates = [];
  while (rates.length < WARM_UP + ROUNDS) rates.push(await rateOf(rates.length, rates.length + 1));
  return { value: median(rates.slice(WARM_UP)), baseline: await rateOf(inBatches.length) };
}
