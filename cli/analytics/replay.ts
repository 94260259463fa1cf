import { type Command, InvalidArgumentError } from "commander";
import type { Job } from "../../shared/analytics/windows/job.ts";
import type { Broker } from "../../shared/platform/broker.ts";
import { addressOf } from "../../shared/platform/platform.ts";
import { KafkaBroker } from "../../shared/streams/kafka/client.ts";
import { BadRecordError } from "../../shared/streams/records.ts";
import { plural } from "../../shared/text/plural.ts";
import { connectToDev } from "../dev/client.ts";
import { type ClusterFlags, connectionFrom, withClusterFlags } from "../dev/cluster-flags.ts";
import { Sender } from "../dev/sender.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { withEncodingFlag } from "../files/encoding.ts";
import type { InputFlags } from "../files/input.ts";
import { openInput } from "../files/input.ts";
import type { TableRow } from "../files/table.ts";
import { safe } from "../operate/terminal.ts";
import { Progress } from "../run/progress.ts";
import { jobArgument } from "./job-argument.ts";
import { paced } from "./pace.ts";
import { localReader, readRows, recordValue } from "./rows.ts";

interface ReplayFlags extends ClusterFlags, InputFlags {
  readonly input: string;
  readonly speed?: number;
  readonly topic?: string;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  velocity replay bus-delays --input examples/analytics/bus-incidents.csv --speed 864000
  velocity replay drive-health --input examples/analytics/drive-readings.csv --brokers localhost:9092`;

export function define(command: Command): void {
  withEncodingFlag(command)
    .description("stream a CSV file to a job's topic, in the `velocity dev` of this folder or on a real cluster")
    .addArgument(jobArgument())
    .requiredOption("--input <file>", "CSV or .xlsx, in order of time; - is standard input")
    .option("--speed <times>", "a multiple of event time: 3600 is an hour a second (default: full speed)", speedOf)
    .option("--topic <name>", "if the job's topic has another name there")
    .option("--json", "print the summary as JSON");
  withClusterFlags(command.optionsGroup("To a real cluster:")).addHelpText("after", EXAMPLES).action(replay);
}

function speedOf(text: string): number {
  const speed = Number(text.replace(/x$/i, ""));
  if (!(speed > 0 && Number.isFinite(speed))) throw new InvalidArgumentError("use a number above 0");
  return speed;
}

async function replay(job: Job, flags: ReplayFlags): Promise<void> {
  const input = await openInput(flags.input, flags);
  const rows = await readRows(input, job);
  const connection = await connectionFrom(flags);
  await using cluster = connection && new KafkaBroker(connection);
  const dev = cluster ? undefined : await connectToDev();
  const topic = flags.topic ?? (dev ? addressOf(dev.platform, job.input) : job.topic);

  let rejected = 0;
  const reject = ({ where, why }: { where: string; why: string }): void => {
    rejected++;
    console.error(flags.json ? JSON.stringify({ where, why }) : safe(`${where}: ${why}`));
  };
  const sender = new Sender((cluster ?? dev) as Pick<Broker, "publish">, reject);
  const { speed } = flags;
  const pace = speed && { speed, timeOf: timeReader(job, dev?.platform.environment), beforeWait: () => sender.flush() };
  try {
    using progress = new Progress(input, "row");
    for await (const row of pace ? paced(rows, pace) : rows) {
      progress.count++;
      const where = `${input.name} line ${row.line}`;
      if (row.problem) reject({ where, why: row.problem });
      else await sender.send({ where, topic, key: null, value: recordValue(row) });
    }
    await sender.flush();
  } catch (cause) {
    throw sender.stoppedBy(cause, "row");
  }

  const line = `${plural(sender.total, "row")} published to ${topic}${rejected > 0 ? `, ${rejected} rejected` : ""}`;
  console.log(flags.json ? JSON.stringify({ published: sender.total, rejected, topic }) : line);
  if (rejected > 0) process.exitCode = EXIT_PROBLEMS;
}

/** A row that cannot be read is sent all the same: parking it is the function's job. */
function timeReader(job: Job, known: object = {}): (row: TableRow) => number | undefined {
  const read = localReader(job, known);
  return ({ fields }) => {
    try {
      return read(fields).time.instant;
    } catch (error) {
      if (!(error instanceof BadRecordError)) throw error;
      return undefined;
    }
  };
}
