import { deserialize, serialize } from "node:v8";
import { FAILED_LOG_MESSAGE } from "../../shared/export/deliveries/delivery.ts";
import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { DETAILS_LOG_MESSAGE, PASSED_OVER_LOG_MESSAGE } from "../../shared/export/matching/tally.ts";
import { searchLog } from "../../shared/export/operations/log/search.ts";
import type { RuleFiles, Warning } from "../../shared/export/operations/rules/files.ts";
import { loadRuleFiles } from "../../shared/export/operations/rules/load.ts";
import { SnapshotStore } from "../../shared/export/rules/snapshot-store.ts";
import { unseenDetails } from "../../shared/export/rules/unseen-details.ts";
import type { SettingValues } from "../../shared/platform/declaration.ts";
import type { OutboundFile } from "../../shared/platform/platform.ts";
import { plural } from "../../shared/text/plural.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import type { LogLine } from "../local/container.ts";
import type { Destinations } from "../local/destinations.ts";
import { KEPT_FOLDER, KeptFiles } from "../local/kept-files.ts";
import { releaseAll } from "../local/release-all.ts";
import type { StackOptions } from "../local/stack.ts";
import { firstOf, safe } from "../operate/terminal.ts";
import { warningLine } from "../rules/views.ts";
import type { OutFolder } from "./out-folder.ts";
import type { Counts, Run } from "./run.ts";

export const PASSED_OVER_REASONS: Readonly<Record<string, string>> = {
  unmatched: "no rule matches it",
  deleted: "it is a delete event",
  unchanged: "no significant field changed since the last mail",
  "sent before": "these values were sent before, and the rule sends each once",
  "not newer": "it is a replay, or older than the last mail",
};

/** The counts and passed-over.jsonl are read from the functions' logs, and a run with no rules must end. */
export const MAILING_SETTINGS: SettingValues = { LOG_LEVEL: "DEBUG", WAIT_FOR_FIRST_RULE: "false" };

const SHOWN_FAILURES = 10;

/** The export part's share of a run: rules in; mails, failed.jsonl and passed-over.jsonl out. */
export class Mailing {
  /** To be spread into the run's options. */
  readonly hooks: Required<Pick<StackOptions, "destinations" | "onMail" | "onFile" | "onLog">>;
  readonly #failedIds = new Set<string>();
  readonly #detailNames = new Set<string>();
  readonly #warn: (warnings: readonly Warning[]) => void;
  #sent = 0;

  constructor(out: OutFolder, destinations: Destinations) {
    const passOver = out.lines("passed-over.jsonl");
    this.#warn = warnerIn(out);
    const onLog = (line: LogLine): void => {
      const { message, tradingPartner, objectNumber, eventCode, signalingID, ruleId, why } = line;
      if (message === FAILED_LOG_MESSAGE) this.#failedIds.add(String(line.deliveryId));
      if (message === "tasks done") this.#sent += Number(line.sent);
      if (message === DETAILS_LOG_MESSAGE) for (const name of line.names as string[]) this.#detailNames.add(name);
      if (message !== PASSED_OVER_LOG_MESSAGE) return;
      passOver({ tradingPartner, objectNumber, eventCode, signalingID, ruleId, why: PASSED_OVER_REASONS[String(why)] });
    };
    this.hooks = {
      destinations,
      onMail: out.mailbox(),
      onFile: keeperIn(out),
      onLog,
    };
  }

  /** Puts the rules in force, and lets out what an earlier run held for a pause that is now over. */
  async begin(run: Run, files: RuleFiles): Promise<void> {
    const { rejected, warnings } = await loadRuleFiles(run.stack, files);
    for (const row of rejected) run.out.reject(row);
    this.#warn(warnings);
    await run.stack.invoke("release-mail");
    await run.settle();
  }

  /** For signals from a file, whose details are the producer's own. */
  async checkDetails(run: Run): Promise<void> {
    if (run.total("export", "events") === 0) return;
    const { ruleSet } = await new SnapshotStore(run.stack.platform).current();
    const doubts = [...unseenDetails(ruleSet, [...this.#detailNames])];
    this.#warn(doubts.map(({ kind, key, warning }) => ({ where: `${kind} ${key}`, warning })));
  }

  /** The input has ended, so digests do not wait for their hour. */
  async end(run: Run): Promise<{ counts: Counts; notes: string[] }> {
    await releaseAll(run.stack, () => run.settle());
    const log = new DeliveryLog(run.stack.platform);
    if (run.interruptedRunBegan) await this.#recount(log, run.interruptedRunBegan);
    await this.#reportFailures(log, run.out);
    const held = await reportHeld(log);
    const exported = (count: string): number => run.total("export", count);
    const counts = {
      signals: exported("signals"),
      events: exported("events"),
      sent: this.#sent,
      duplicates: exported("duplicates"),
      unmatched: exported("unmatched"),
      rejected: run.out.rejections,
      failed: this.#failedIds.size,
      held,
      deleted: exported("deleted"),
      emptySignals: exported("emptySignals"),
      tombstones: exported("tombstones"),
    };
    const files = run.out.count(KEPT_FOLDER);
    const fate = this.hooks.destinations.live
      ? "sent to destinations, with copies"
      : "kept, and not sent without --live,";
    const kept = files > 0 ? [`${plural(files, "file")} ${fate} in ${run.out.path(KEPT_FOLDER)}`] : [];
    return { counts, notes: [`${plural(run.out.mails, "mail")} in ${run.out.path("mail")}`, ...kept] };
  }

  /** What the interrupted run had counted went with it, so the log is asked what became of the mail since it began. */
  async #recount(log: DeliveryLog, since: string): Promise<void> {
    this.#sent = 0;
    for await (const { id, status, sentAt = "", recordedAt, attempts = [] } of log.table.scan()) {
      if (sentAt >= since) this.#sent++;
      if (status !== "failed") this.#failedIds.delete(id);
      else if ((attempts.at(-1)?.at ?? recordedAt) >= since) this.#failedIds.add(id);
    }
  }

  async #reportFailures(log: DeliveryLog, out: OutFolder): Promise<void> {
    const write = out.lines("failed.jsonl");
    for (const [n, id] of [...this.#failedIds].entries()) {
      const { ruleId, tradingPartner, objectNumber, eventCode, signalingID, reason } =
        (await log.table.get({ id })) ?? {};
      write({ id, ruleId, tradingPartner, objectNumber, eventCode, signalingID, reason });
      if (n < SHOWN_FAILURES) console.error(safe(`${objectNumber} ${eventCode} (rule ${ruleId}) failed: ${reason}`));
    }
    if (this.#failedIds.size > 0) console.error(`See ${out.path("failed.jsonl")}`);
  }
}

function warnerIn(out: OutFolder): (warnings: readonly Warning[]) => void {
  const write = out.lines("warnings.jsonl");
  const rest = `see ${out.path("warnings.jsonl")}`;
  return (warnings) => {
    for (const warning of warnings) write(warning);
    for (const line of firstOf(warnings.map(warningLine), SHOWN_FAILURES, rest)) console.error(line);
  };
}

function keeperIn(out: OutFolder): (file: OutboundFile) => void {
  const kept = new KeptFiles(out.dir);
  kept.clear();
  const add = out.once(KEPT_FOLDER, (entry) => kept.add(deserialize(entry)));
  return (file) => add(file.id, serialize(file));
}

/** Counts the held deliveries, and names each endpoint that never took its own, with its last answer. */
async function reportHeld(log: DeliveryLog): Promise<number> {
  let held = 0;
  const answers = new Map<string, string>();
  for await (const { recipients, reason } of searchLog(log, { status: ["held"] }, "oldest")) {
    held++;
    if (reason) answers.set(recipients.join(), reason);
  }
  for (const [to, reason] of answers) console.error(safe(`Deliveries to ${to} are still held: ${reason}`, 1_000));
  if (answers.size > 0) process.exitCode = EXIT_PROBLEMS;
  return held;
}
