// What Lambda's runtime does for a function, in a process of its own, with the meters that the rows read.
import { getHeapSpaceStatistics } from "node:v8";
import { lambdaPlatform } from "../../../shared/platform/platform.ts";
import { channel } from "./channel.ts";
import { InstantStores } from "./instant-stores.ts";
import { usage } from "./usage.ts";

const { module, timeoutMs, collectsLogs, borrowsBroker, storesInMemory, frozenAt } = JSON.parse(process.argv[2]);
const { start } = await import(module);

const platform = lambdaPlatform();
const stores = new InstantStores(platform.environment);
let skewMs = 0;
let lines = [];
let youngMb = 0;

function call(event) {
  const deadline = Date.now() + timeoutMs;
  return handler(event, { awsRequestId: "bench", getRemainingTimeInMillis: () => deadline - Date.now() });
}

let held = [];
const parent = channel(process, {
  async invoke(payload, skew = 0) {
    skewMs = skew;
    const result = await call(JSON.parse(payload));
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space");
    youngMb = Math.max(youngMb, young.physical_space_size / 2 ** 20);
    const written = lines;
    lines = [];
    return { result, lines: written };
  },
  hold(payloads) {
    held = payloads.splice(0).map((payload) => JSON.parse(payload));
    gc();
  },
  /** Times the handler alone: the events are parsed already. */
  async runHeld(from, to) {
    const [cpu, wall, results] = [usage().cpuMs, performance.now(), []];
    for (const event of held.slice(from, to)) results.push(await call(event));
    return { results, cpuMs: usage().cpuMs - cpu, wallMs: performance.now() - wall };
  },
  usage: () => ({ ...usage(), youngMb }),
  liveMb() {
    gc();
    return process.memoryUsage().heapUsed / 2 ** 20;
  },
  takeStored: () => stores.take(),
});

const keep = (line) => lines.push(line);
const handler = start({
  ...platform,
  now: () => frozenAt ?? Date.now() + skewMs,
  client: storesInMemory ? stores.inPlaceOf(platform.client) : platform.client,
  console: collectsLogs ? { log: keep, debug: keep, info: keep, warn: keep, error: keep } : undefined,
  broker: borrowsBroker ? { publish: parent.publish, offsets: parent.offsets } : undefined,
});
process.on("disconnect", () => process.exit());
