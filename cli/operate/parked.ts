import type { Command } from "commander";
import { type DeadLetter, DeadLetters } from "../../shared/export/operations/parked/dead-letters.ts";
import {
  discardParked,
  type Parked,
  parkedKeys,
  readParkedRecords,
  redriveRecords,
} from "../../shared/export/operations/parked/records.ts";
import { bytesOf, legible } from "../../shared/streams/records.ts";
import { quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { withRegistryFlag } from "../registry.ts";
import { needsQuestion, openTarget, type Target, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { count } from "./arguments.ts";
import {
  answer,
  bad,
  bold,
  type ChangeFlags,
  clock,
  columns,
  confirm,
  dim,
  firstOf,
  mailNote,
  safe,
  safeBlock,
  say,
  withChangeFlags,
  withOutput,
} from "./terminal.ts";

interface ParkedFlags extends TargetFlags, ChangeFlags {
  readonly limit?: number;
}

type Action = (target: Target, prefix: string | undefined, flags: ParkedFlags) => Promise<void>;

const DEAD_LETTERS = "dead-letters";
const WHICH = `a record's key, the start of keys (such as export/), or ${DEAD_LETTERS}`;
const SHOWN = 20;
const EXAMPLE_KEY = "export/signaling/0/0000000000000007-5d41402a.json";

export function define(command: Command): void {
  command.description("list, redrive or discard the records that could not be read, and dead letters");
  command.addHelpText("after", "\nExample:\n  velocity parked list");
  const finish = (subcommand: Command, example: string, action: Action): Command =>
    withTargetFlags(withOutput(subcommand, `parked ${example}`)).action(async (prefix, flags: ParkedFlags) => {
      await using target = await openTarget(flags);
      await action(target, prefix, flags);
    });

  const listing = command.command("list").description("list what is parked, and why").argument("[which]", WHICH);
  finish(listing.option("--limit <count>", "list at most this many", count, 50), "list export/", list);
  const showing = command.command("show").description("print one parked record whole").argument("<key>");
  finish(showing, `show ${EXAMPLE_KEY}`, show);
  const redriving = command.command("redrive").description("try again, and remove what is then accepted");
  finish(withChangeFlags(withRegistryFlag(redriving.argument("[which]", WHICH))), "redrive export/", redrive);
  const discarding = command.command("discard").description("delete records that will never be of use");
  finish(
    withChangeFlags(discarding.argument("<which>", "a record's key, or the start of keys")),
    `discard ${EXAMPLE_KEY}`,
    discardRecords,
  );
}

async function find(
  target: Target,
  prefix?: string,
): Promise<{ keys: string[]; dead?: DeadLetters; deadCount: number }> {
  const dead = prefix === undefined || prefix === DEAD_LETTERS ? DeadLetters.of(target) : undefined;
  const keys = prefix === DEAD_LETTERS ? [] : await parkedKeys(target.platform, prefix);
  return { keys, dead, deadCount: (await dead?.count()) ?? 0 };
}

const both = (records: number, letters: number): string =>
  [records > 0 && plural(records, "parked record"), letters > 0 && plural(letters, "dead letter")]
    .filter(Boolean)
    .join(" and ");

const nothing = (prefix?: string): string => `Nothing is parked${prefix ? ` under ${safe(prefix)}` : ""}.`;

const list: Action = async (target, prefix, flags) => {
  const { limit = SHOWN } = flags;
  const { keys, dead, deadCount } = await find(target, prefix);
  const records = await readParkedRecords(target.platform, keys.slice(0, limit));
  const letters = dead && deadCount > 0 ? await dead.peek(limit) : [];
  const result = {
    records: records.map(({ key, function: name, parkedAt, cause }) => ({ key, function: name, parkedAt, cause })),
    recordCount: keys.length,
    deadLetters: letters,
    deadLetterCount: deadCount,
  };
  const rows = [
    ...records.map(({ key, parkedAt, cause }) => [clock(parkedAt), safe(key), safe(cause, 300)]),
    ...letters.map((letter) => [clock(letter.queuedAt), DEAD_LETTERS, safe(wordsFor(letter), 300)]),
  ];
  const total = keys.length + deadCount;
  const footer = `${both(keys.length, deadCount)}${rows.length < total ? `, of which ${rows.length} are listed` : ""}.`;
  answer(
    flags,
    result,
    total > 0 ? [...columns([["SINCE (UTC)", "KEY", "CAUSE"].map(dim), ...rows]), dim(footer)] : [nothing(prefix)],
  );
};

function wordsFor({ order: task, mailEvent }: DeadLetter): string {
  if (mailEvent) return `mail-feedback did not take a report of SES: ${mailEvent}`;
  if (!task) return "not a task that this version knows";
  return `deliver gave up on: ${task.kind} ${task.kind === "release" ? task.partner : task.ids.join(", ")}`;
}

const show: Action = async ({ platform }, key = "", flags) => {
  const [parked] = key ? await readParkedRecords(platform, [key]) : [];
  if (!parked)
    throw new UsageError(`nothing is parked as ${safe(quote(key))}; \`velocity parked list\` gives the keys`);
  answer(flags, parked, describe(parked));
};

function describe({ key, function: name, parkedAt, cause, record }: Parked): string[] {
  const { text: value, isText } = legible(bytesOf(record.value));
  const facts = [
    ["Cause", cause],
    ["Parked", `${clock(parkedAt)} UTC, by ${name}`],
    ["From", `${record.topic}, partition ${record.partition}, offset ${record.offset}`],
    ["Key", bytesOf(record.key)?.toString() ?? "none"],
  ] as const;
  const heading = bold(isText ? "Value" : "Value (base64)");
  return [
    bold(safe(key)),
    ...columns(
      facts.map(([label, text]) => [dim(label), safe(text)]),
      "  ",
    ),
    "",
    heading,
    safeBlock(value),
  ];
}

const redrive: Action = async (target, prefix, flags) => {
  const { keys, dead, deadCount } = await find(target, prefix);
  const what = both(keys.length, deadCount);
  if (flags.dryRun || !what) {
    const lines = what
      ? [
          ...firstOf(
            keys.map((key) => safe(key)),
            SHOWN,
          ),
          `${what} would be redriven.`,
        ]
      : [nothing(prefix)];
    return answer(
      flags,
      {
        target: target.name,
        dryRun: flags.dryRun === true,
        records: keys.map((key) => ({ key })),
        deadLetters: deadCount,
      },
      lines,
    );
  }
  if (needsQuestion(target, keys[0] === prefix && keys.length === 1))
    await confirm(flags, `redrive ${what} on ${target.name}`);
  const { returned = 0, problems = [] } = (deadCount > 0 && (await dead?.redrive())) || {};
  const records = await redriveRecords(target, keys);
  const mails = await target.settle?.();

  const left = records.filter(({ outcome }) => outcome !== "accepted");
  const accepted = both(records.length - left.length, returned);
  answer(flags, { target: target.name, dryRun: false, records, deadLetters: returned, problems, mails }, [
    ...firstOf(columns(left.map(({ key, outcome, cause }) => [safe(key), bad(outcome), safe(cause, 300)])), SHOWN),
    ...firstOf(
      problems.map((problem) => safe(problem)),
      SHOWN,
    ),
    `${accepted || "Nothing"} redriven${left.length > 0 ? `; ${plural(left.length, "record stays", "records stay")} parked` : ""}.`,
    ...mailNote(mails),
  ]);
  if (left.length > 0 || problems.length > 0) process.exitCode = EXIT_PROBLEMS;
};

const discardRecords: Action = async (target, prefix, flags) => {
  if (!prefix || prefix === DEAD_LETTERS)
    throw new UsageError("name the records to discard; dead letters can only be redriven");
  const keys = await parkedKeys(target.platform, prefix);
  say(
    flags,
    firstOf(
      keys.map((key) => safe(key)),
      SHOWN,
    ),
  );
  if (keys.length > 0 && !flags.dryRun) {
    await confirm(flags, `delete ${both(keys.length, 0)} for good on ${target.name}`);
    await discardParked(target.platform, keys);
  }
  const line =
    keys.length > 0 ? `${both(keys.length, 0)} ${flags.dryRun ? "would be deleted" : "deleted"}.` : nothing(prefix);
  answer(flags, { target: target.name, dryRun: flags.dryRun === true, discarded: keys }, [line]);
};
