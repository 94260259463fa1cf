import assert from "node:assert/strict";
import { lambdaRecord } from "../../../cli/local/memory-broker.ts";
import { LocalStack } from "../../../cli/local/stack.ts";
import { BATCH_SIZE } from "../../../functions/analytics/aggregate/declaration.ts";
import { analyticsPart } from "../../../functions/analytics/part.ts";
import { busDelays } from "../../../shared/analytics/bus-delays.ts";
import { driveHealth } from "../../../shared/analytics/drive-health.ts";
import { currentResults } from "../../../shared/analytics/windows/results.ts";
import { chunks } from "../../../shared/platform/concurrency.ts";
import { eventOf } from "../../../shared/streams/records.ts";
import { Container } from "../harness/container.ts";
import { inTurns, overallRate, total } from "../harness/figures.ts";
import { baselineContainer, containerOptions } from "../harness/isolate.ts";
import { busIncidents, driveReadings } from "../workloads/telemetry.ts";

export const title = "the aggregate handler on full batches, against base64 and JSON.parse alone";

/** A turn is one batch. */
const TURNS = { warmUp: 15, rounds: 35, summary: overallRate };
const ROWS = (TURNS.warmUp + TURNS.rounds) * BATCH_SIZE;
const ROWS_PER_DAY = 25_000;
const PARTITIONS = 3;

export async function* measure() {
  yield await compare(busDelays, busIncidents(ROWS, ROWS_PER_DAY));
  yield await compare(driveHealth, driveReadings(ROWS, ROWS_PER_DAY));
}

async function compare(job, rows) {
  const records = rows.map((row, n) => {
    const place = { topic: job.input.name, partition: n % PARTITIONS, offset: Math.floor(n / PARTITIONS) };
    return lambdaRecord(place, { key: null, value: JSON.stringify(row) });
  });
  const events = chunks(records, BATCH_SIZE).map(eventOf);
  await using stack = await LocalStack.start({ parts: [analyticsPart] });
  await using aggregate = new Container({ ...containerOptions(stack, "aggregate"), broker: stack.broker });
  await using bare = baselineContainer(stack, "aggregate", "json-loop");

  for (const container of [aggregate, bare]) await container.hold(events);
  const rateOf = (container) => async (round) => {
    const { results, cpuMs } = await container.runHeld(round, round + 1);
    assert.equal(total(results, "counted"), BATCH_SIZE);
    return BATCH_SIZE / (cpuMs / 1000);
  };
  const [value, baseline] = await inTurns([rateOf(aggregate), rateOf(bare)], TURNS);

  // Every row must have reached the daily results of every query.
  const results = (await Array.fromAsync(currentResults(job, stack.platform, "all"))).map(([, result]) => result);
  for (const { name, windows } of job.queries) {
    const daily = results.filter(({ query, window }) => query === name && window === Object.keys(windows)[0]);
    assert.equal(total(daily, "rows"), ROWS, name);
  }
  return { what: job.name, value, baseline, unit: "rows per CPU-second", atLeast: 0.4 };
}
