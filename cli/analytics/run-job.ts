import { mkdtempDisposableSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { aggregateFunction, BATCH_SIZE } from "../../functions/analytics/aggregate/declaration.ts";
import { type CloseRequest, closeWindowsFunction } from "../../functions/analytics/close-windows/declaration.ts";
import { analyticsPart } from "../../functions/analytics/part.ts";
import type { Day } from "../../shared/analytics/windows/calendar.ts";
import { isOwnJob, type Job } from "../../shared/analytics/windows/job.ts";
import type { SettingValues } from "../../shared/platform/declaration.ts";
import type { Setting } from "../../shared/platform/settings.ts";
import { bytesOf } from "../../shared/streams/records.ts";
import { plural } from "../../shared/text/plural.ts";
import { parseZone } from "../../shared/time/zone.ts";
import { SEVERAL_FILES, type Source } from "../run/inputs.ts";
import { OutFolder } from "../run/out-folder.ts";
import { type DayCount, outlierRemark, outlyingDays } from "../run/outliers.ts";
import { type Counts, type FedMessage, Run, type RunFlags, withRunFlags } from "../run/run.ts";
import { AbsentColumns } from "./absent-columns.ts";
import { sendingOf } from "./counted-files.ts";
import { DateOrderGuess } from "./date-order.ts";
import { emptyQueryRemark, spellingRemark } from "./remarks.ts";
import { type Charts, reportOf } from "./report/page.ts";
import { ResultSet } from "./result-set.ts";
import { localReader } from "./rows.ts";
import { type SortedFile, type Survey, sortFiles } from "./sorted-file.ts";
import { flagOf, rememberSettings } from "./state.ts";

export interface JobCommand {
  readonly description: string;
  /** The settings that have a flag, each with its value's name and its help. */
  readonly flags?: readonly (readonly [setting: Setting | undefined, value: string, help: string])[];
  readonly charts?: Charts;
  /** The file in the help's example. */
  readonly example?: string;
}

interface JobFlags extends RunFlags {
  readonly input: readonly string[];
}

/** Defines `velocity run <job>`. */
export function jobCommand(job: Job, definition: JobCommand): (command: Command) => void {
  const { description, flags = [], charts = {}, example: file = `examples/analytics/${job.topic}.csv` } = definition;
  return (command) => {
    const options = new Map<Option, Setting>();
    command
      .description(description)
      .requiredOption("--input <files...>", `CSV, a workbook or JSON Lines; ${SEVERAL_FILES}`);
    const dateOrder = [
      job.timeSettings.dateOrder,
      "order",
      "month-first or day-first, for dates such as 01/02/2024",
    ] as const;
    for (const [setting, value, help] of [...flags, dateOrder]) {
      if (!setting) continue;
      const option = new Option(`${flagOf(job, setting.name)} <${value}>`, help).default(setting.fallback || undefined);
      command.addOption(option.argParser((text) => checked(setting, text)));
      options.set(option, setting);
    }
    const example = `velocity run ${job.name} --input ${file} --out out/${job.name}`;
    withRunFlags(command)
      .addHelpText("after", `\nExample:\n  ${example}`)
      .action((given: JobFlags & Record<string, string>) => {
        const set = [...options].filter(([option]) => command.getOptionValueSource(option.attributeName()) === "cli");
        const settings = Object.fromEntries(set.map(([option, { name }]) => [name, given[option.attributeName()]]));
        return runJob(job, given, settings, charts);
      });
  };
}

function checked(setting: Setting, text: string): string {
  try {
    // A deployment keeps an abbreviation that it has, but a run can ask for a name.
    if (setting.name.endsWith("_TIME_ZONE")) parseZone(text);
    setting.parse(text.trim());
    return text;
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

/** The clock never ticks, so no row is late and their order cannot matter. At the end every window is published. */
async function runJob(job: Job, flags: JobFlags, settings: SettingValues, charts: Charts): Promise<void> {
  using scratch = mkdtempDisposableSync(join(tmpdir(), "velocity-"));
  const survey = { ...surveyOf(job, settings), absent: isOwnJob(job) ? new AbsentColumns(job) : undefined };
  const files = await sortFiles(flags.input, survey, scratch.path, flags);

  using out = new OutFolder(job.name, flags);
  await using run = await Run.start(out, {
    parts: [analyticsPart],
    // The tables go to disk even when they are not kept, as one value for each drive and day does grow with the rows.
    stateDir: flags.state ?? join(scratch.path, "state"),
    firstOffset: 0,
    settings,
  });
  if (flags.state !== undefined) await rememberSettings(job, run.stack.platform, flags.state);
  const distinct = new Map(files.map((file) => [file.sha256, file]));
  let unsent = files.reduce((sum, { records }) => sum + records, 0);
  const sources = Array.from(distinct.values(), (file) => sourceOf(file, job, run, () => unsent--));

  const results = new ResultSet(job);
  for (const output of job.outputs) {
    run.stack.topics.listen(output.topic.name, ({ value }) => results.add(output, JSON.parse(String(bytesOf(value)))));
  }
  await run.feed(sources, { topic: job.topic, noun: "sorted row", recordsAtATime: BATCH_SIZE });
  await run.stack.invoke(closeWindowsFunction.name, { publishAll: job.name } satisfies CloseRequest);

  const days = new Map<Day, DayCount>([...results.rowsByDay(), ...survey.days]);
  const outlying = outlyingDays(days);
  const remarks = [
    survey.guess?.remark(),
    survey.absent?.remark(),
    spellingRemark(results),
    isOwnJob(job) && survey.days.size > 0 ? emptyQueryRemark(results) : undefined,
    outlying.length > 0
      ? `${outlierRemark(outlying, days)}. The CSV files have those days; the time charts do not`
      : undefined,
  ].filter((remark) => remark !== undefined);

  const names = ["counted", "repeated", "late", ...Object.keys(job.remarks ?? {})];
  const totals = Object.fromEntries(names.map((name) => [name, run.total(aggregateFunction.name, name)]));
  totals.repeated = (totals.repeated ?? 0) + unsent;
  const rows = files.reduce((sum, file) => sum + file.rows, 0);
  const counts: Counts = { rows, ...totals, windows: results.all().length, rejected: out.rejections };
  results.writeCsv(out.dir);
  const source = files.length > 3 ? plural(files.length, "file") : files.map(({ name }) => name).join(", ");
  const usual = results.within([...days.keys()].filter((day) => !outlying.includes(day)));
  writeFileSync(out.path("report.html"), reportOf(results, { source, counts, charts, remarks, usual }));
  for (const remark of remarks) console.error(remark);
  const notes = [`${plural(job.outputs.length, "CSV file")} in ${out.dir}; the report is ${out.path("report.html")}`];
  if (totals.repeated)
    notes.push("The repeated rows had been read already, in this file or a shorter version of it, so they count once.");
  run.finish(counts, flags, notes);
}

function surveyOf(job: Job, settings: SettingValues): Survey {
  const { dateOrder } = job.timeSettings;
  const assumed = settings[dateOrder.name] === undefined ? job.time.dateOrder : undefined;
  return { job, read: localReader(job, settings), guess: assumed && new DateOrderGuess(assumed), days: new Map() };
}

function sourceOf(file: SortedFile, job: Job, { stack, out }: Run, onSent: () => void): Source<FedMessage> {
  let sent = 0;
  async function* items(): AsyncGenerator<FedMessage> {
    for (const rejected of file.rejections()) out.reject(rejected);
    const { topic, skip } = await sendingOf(job, stack.platform, file);
    await stack.renameTopic(job.input, topic);
    for (const value of file.values(skip)) {
      sent++;
      onSent();
      yield { topic, key: null, value };
    }
  }
  return { input: { name: file.name, fractionRead: () => sent / (file.records || 1) }, items: items() };
}
