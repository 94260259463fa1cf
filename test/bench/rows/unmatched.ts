import assert from "node:assert/strict";
import { Container } from "../harness/container.ts";
import { inTurns, overallRate, total } from "../harness/figures.ts";
import { baselineContainer, containerOptions } from "../harness/isolate.ts";
import { BATCH_SIZE, eventsOf, exportStack, ruleSetOf, signalsOf, watched } from "../workloads/signals.ts";

export const title = "export on batches that match no rule, with the history off, against a bare base64 and avsc loop";

const EVENTS = 50_000;
const BATCHES_PER_TURN = 10;
const EVENTS_PER_TURN = BATCHES_PER_TURN * BATCH_SIZE;
/** A shared machine's speed changes within a second, so the turns are short. */
export const TURNS = { warmUp: 30, rounds: 150, summary: overallRate };

export async function* measure() {
  await using side = await unmatchedSide(100);
  await using bare = baselineContainer(side.stack, "export", "avro-loop");
  await bare.hold(side.events);
  await using watching = new Container(containerOptions(side.stack, "export"));
  await watching.hold(side.events.map(watched));
  const sides = [side.rate, rateOf(watching, "unmatched"), rateOf(bare, "events")];
  const [value, withWatch, baseline] = await inTurns(sides, TURNS);
  const speed = { baseline, unit: "events per CPU-second" };
  yield { what: "export", value, ...speed, atLeast: 1 };
  yield { what: "with the watch for skipped offsets", value: withWatch, ...speed };
}

/** A container of `export` that holds that many rules, and events that match none of them. */
export async function unmatchedSide(ruleCount) {
  const ruleSet = ruleSetOf(ruleCount);
  const events = eventsOf(signalsOf(EVENTS, ruleSet).signals);
  const open = new AsyncDisposableStack();
  const stack = open.use(await exportStack(ruleSet));
  const container = open.use(new Container(containerOptions(stack, "export")));
  await container.hold(events);
  const rate = rateOf(container, "unmatched");
  return { stack, events, container, rate, [Symbol.asyncDispose]: () => open.disposeAsync() };
}

const rateOf = (container, count) => async (turn) => {
  const from = (turn * BATCHES_PER_TURN) % (EVENTS / BATCH_SIZE);
  const { results, cpuMs } = await container.runHeld(from, from + BATCHES_PER_TURN);
  assert.equal(total(results, count), EVENTS_PER_TURN);
  return EVENTS_PER_TURN / (cpuMs / 1000);
};
