import { type Command, Option } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { type ResendRequest, resendPlan } from "../../shared/export/operations/resend/resend.ts";
import { FAILURES, SENT, stillFailing } from "../../shared/export/operations/resend/select.ts";
import {
  countsOf,
  MAX_PER_RESEND,
  type ResendCounts,
  type ResendStep,
} from "../../shared/export/operations/resend/steps.ts";
import { WAITS } from "../../shared/export/operations/waiting.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { needsQuestion, openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { addresses, among, checkSelection, name, withSelection } from "./arguments.ts";
import {
  answer,
  bad,
  type ChangeFlags,
  confirm,
  dim,
  firstOf,
  good,
  mailNote,
  safe,
  say,
  table,
  wary,
  withChangeFlags,
  withOutput,
} from "./terminal.ts";

interface ResendFlags extends ResendRequest, TargetFlags, ChangeFlags {
  readonly all?: boolean;
}

const SHOWN = 50;

export function define(command: Command): void {
  command
    .description("send failed and bounced deliveries again, or the mail that a mended rule has missed")
    .argument("[id]", "one delivery, or a digest", name);
  withSelection(command)
    .option("--all", "every partner's")
    .addOption(
      new Option("--missed", "judge the kept events by today's rules, and send those that had no mail").conflicts([
        "status",
        "again",
        "render",
        "to",
      ]),
    )
    .option(
      "--status <list>",
      "failed, bounced or both (default); with --again, sent and delivered",
      among([...FAILURES, ...SENT]),
    )
    .option("--again", "send what was sent already")
    .option("--render", "with today's template and subject, in place of the stored ones")
    .option("--to <addresses>", "send a copy here, in place of the rule's recipients", addresses);
  withOutput(
    withChangeFlags(command),
    "resend --partner ACME --since 2d",
    "resend --missed --partner ACME --since 2d",
    "resend --again --render --partner ACME --since yesterday",
    "resend 3f9c0e6b1d2a4c5e7f8091ab --to support@example.com",
  );
  withTargetFlags(command).action(resend);
}

async function resend(id: string | undefined, flags: ResendFlags): Promise<void> {
  if (id && flags.missed)
    throw new UsageError("a missed event has no delivery's id; use --object, --partner or --rule");
  checkSelection("resend", id, flags);
  await using target = await openTarget(flags, exportPart);
  const plan = await resendPlan(target.platform, { ...flags, id });
  const { steps: planned, more } = plan;
  say(flags, planned.length > 0 ? listing(planned) : []);

  const acts = plan.writes && !flags.dryRun;
  if (acts && needsQuestion(target, Boolean(id) && planned.length <= 1 && !flags.to))
    await confirm(flags, `${proposal(planned)} on ${target.name}`);
  const steps = acts ? await plan.apply() : planned;
  // Even with nothing to do: a state folder has no pollers that would finish what an interrupted resend queued.
  const mails = flags.dryRun ? undefined : await target.settle?.();
  const overtaken = steps.filter((step, at) => step.action !== planned[at]?.action);

  const counts = countsOf(steps);
  const failedAgain = acts && mails ? await stillFailing(new DeliveryLog(target.platform), steps) : [];
  answer(flags, { target: target.name, dryRun: flags.dryRun === true, ...counts, more, mails, deliveries: steps }, [
    ...(overtaken.length > 0 ? ["", ...listing(overtaken)] : []),
    ...(steps.length > 0 ? ["", summary(counts, flags)] : [nothing(flags)]),
    ...failedAgain.map((delivery) => bad(`${safe(delivery.id)} failed again: ${safe(delivery.reason)}`)),
    ...mailNote(mails),
    ...(more ? [`One run takes the oldest ${MAX_PER_RESEND.toLocaleString("en")}. Run it again for the rest.`] : []),
  ]);
  if (counts.blocked > 0 || failedAgain.length > 0 || more) process.exitCode = EXIT_PROBLEMS;
}

function proposal(steps: readonly ResendStep[]): string {
  const { resent, skipped } = countsOf(steps);
  return `resend ${plural(resent, "delivery", "deliveries")}${skipped > 0 ? ` and skip ${skipped}` : ""}`;
}

function summary({ resent, skipped, blocked }: ResendCounts, { dryRun }: ResendFlags): string {
  const parts = [
    `${plural(resent, "delivery", "deliveries")} ${dryRun ? "would be queued" : "queued"}`,
    ...(skipped > 0 ? [`${skipped} ${dryRun ? "would be skipped" : "skipped"}`] : []),
    ...(blocked > 0 ? [`${blocked} blocked`] : []),
  ];
  return `${parts.join(", ")}.${dryRun ? " Nothing was changed." : ""}`;
}

const PAINTS = { resend: good, requeue: good, skip: wary, blocked: bad, none: dim };

function listing(steps: readonly ResendStep[]): string[] {
  const rows = steps.map((step) => {
    const { id, was, tradingPartner, objectNumber, eventCode, ruleId } = step;
    const names = [id, was, tradingPartner, objectNumber, eventCode, ruleId].map((cell) => safe(cell, 30));
    return [...names, PAINTS[step.action](step.action), safe(detailOf(step))];
  });
  return firstOf(table(["delivery", "was", "partner", "object", "event", "rule", "action", ""], rows), SHOWN + 1);
}

function detailOf(step: ResendStep): string {
  if (step.action !== "resend") return step.why;
  const { to, rendered, copyOf, was, waitsFor } = step;
  const held = waitsFor ? `, held ${WAITS[waitsFor]}` : "";
  return `to ${to.join(", ")}${rendered && was !== "missed" ? ", rendered afresh" : ""}${copyOf ? `, as a copy of ${copyOf}` : ""}${held}`;
}

function nothing({ missed, again }: ResendFlags): string {
  if (missed) return "Nothing was missed: today's rules owe no mail for the kept events of this selection.";
  return `No ${again ? "sent" : "failed or bounced"} delivery matches.`;
}
