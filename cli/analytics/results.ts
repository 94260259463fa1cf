import { mkdirSync } from "node:fs";
import type { Command } from "commander";
import { z } from "zod";
import { analyticsPart } from "../../functions/analytics/part.ts";
import { dateOf } from "../../shared/analytics/windows/calendar.ts";
import { ClosedStore } from "../../shared/analytics/windows/closed.ts";
import type { Job } from "../../shared/analytics/windows/job.ts";
import { totalsBucket } from "../../shared/analytics/windows/resources.ts";
import { currentResults, type OutputResult, type Result } from "../../shared/analytics/windows/results.ts";
import { addressOf, type Platform } from "../../shared/platform/platform.ts";
import { BucketClient } from "../../shared/platform/storage/bucket.ts";
import type { Connection } from "../../shared/streams/kafka/client.ts";
import { readTopic } from "../../shared/streams/kafka/reader.ts";
import { bytesOf } from "../../shared/streams/records.ts";
import { jsonIfValid } from "../../shared/text/json.ts";
import { plural } from "../../shared/text/plural.ts";
import { type ClusterFlags, connectionFrom, withClusterFlags } from "../dev/cluster-flags.ts";
import { cannotWriteTo, EXIT_PROBLEMS } from "../errors.ts";
import { hasTarget, openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { jobArgument } from "./job-argument.ts";
import { ResultSet } from "./result-set.ts";
import { rememberedSettings } from "./state.ts";

interface ResultsFlags extends ClusterFlags, TargetFlags {
  readonly out: string;
  readonly closed?: boolean;
  readonly json?: boolean;
}

const EXAMPLES = `
With --brokers it reads the result topics, under their default names unless a stack is named too.
Without, it reads the stack's table, which also has the windows that are still open.

Examples:
  velocity results bus-delays --brokers localhost:9092 --out out/results
  velocity results bus-delays --dev --out out/results`;

export function define(command: Command): void {
  command
    .description("write a job's results to CSV files")
    .addArgument(jobArgument())
    .requiredOption("--out <dir>", "where to write one file for each query and window")
    .option("--closed", "leave out provisional results")
    .option("--json", "print the summary as JSON");
  withTargetFlags(withClusterFlags(command.optionsGroup("From the result topics:")))
    .addHelpText("after", EXAMPLES)
    .action(writeResults);
}

async function writeResults(job: Job, flags: ResultsFlags): Promise<void> {
  const connection = await connectionFrom(flags);
  try {
    mkdirSync(flags.out, { recursive: true });
  } catch (cause) {
    throw cannotWriteTo(flags.out, cause);
  }
  await using target = !connection || hasTarget(flags) ? await openTarget(flags, analyticsPart) : undefined;
  const results = new ResultSet(job);
  const source = connection
    ? fromTopics(job, connection, target?.platform)
    : fromTable(job, target?.platform as Platform);
  for await (const [output, result] of source)
    if (!flags.closed || result.status === "closed") results.add(output, result);
  results.writeCsv(flags.out);

  const windows = results.all();
  const provisional = windows.filter(({ status }) => status === "provisional").length;
  const summary = { files: job.outputs.length, windows: windows.length, provisional };
  const line = `${plural(summary.windows, "window")} (${provisional} provisional) in ${plural(summary.files, "file")} in ${flags.out}`;
  console.log(flags.json ? JSON.stringify(summary) : line);
}

async function* fromTable(job: Job, platform: Platform): AsyncGenerator<OutputResult> {
  const environment = { ...platform.environment, ...(await rememberedSettings(job, platform)) };
  const { expired } = await new ClosedStore(platform, job).read();
  if (expired) {
    console.error(
      `Windows that begin before ${dateOf(expired.before)} have expired from the table; --brokers reads them from their topics`,
    );
  }
  yield* currentResults(job, { ...platform, environment }, "all");
}

async function* fromTopics(job: Job, connection: Connection, platform?: Platform): AsyncGenerator<OutputResult> {
  for (const output of job.outputs) {
    for await (const record of readTopic(
      connection,
      platform ? addressOf(platform, output.topic) : output.topic.name,
    )) {
      if (!record.value) continue;
      const json = jsonIfValid(String(bytesOf(record.value)));
      const key = oversizeSchema.safeParse(json).data?.oversize.key;
      const whole =
        key && platform ? jsonIfValid(String(await new BucketClient(platform, totalsBucket).get(key))) : json;
      const result = resultSchema.safeParse(whole).data;
      if (result) yield [output, result];
      else {
        const why = key
          ? "was too large for the topic (name the stack too, to read it from S3)"
          : "is not a result of format 1";
        console.error(`${record.topic}-${record.partition} offset ${record.offset} ${why}, and is left out`);
        process.exitCode = EXIT_PROBLEMS;
      }
    }
  }
}

const resultSchema: z.ZodType<Result> = z.object({
  format: z.literal(1),
  job: z.string(),
  query: z.string(),
  window: z.string(),
  ts: z.iso.date(),
  lastDay: z.iso.date(),
  status: z.enum(["closed", "provisional"]),
  rows: z.number(),
  entries: z.array(z.record(z.string(), z.union([z.string(), z.number(), z.null(), z.array(z.string())]))),
});

const oversizeSchema = z.object({ oversize: z.object({ key: z.string() }) });
