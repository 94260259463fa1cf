import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { applyPause, MAX_COUNTED, type PausePlan, planPause } from "../../shared/export/operations/pause.ts";
import { plural } from "../../shared/text/plural.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { name } from "./arguments.ts";
import { answer, type ChangeFlags, confirm, mailNote, safe, withChangeFlags, withOutput } from "./terminal.ts";

const DESCRIPTIONS = {
  pause: "hold a partner's mail, in order, until it is resumed",
  resume: "end a partner's pause, and send what was held",
};

/** Both `pause` and `resume`. */
export function define(command: Command): void {
  const verb = command.name() as keyof typeof DESCRIPTIONS;
  command.description(DESCRIPTIONS[verb]).argument("<partner>", "its tradingPartner; '*' is your own staff", name);
  withOutput(withChangeFlags(command), `${verb} ACME`);
  withTargetFlags(command).action(async (partner: string, flags: TargetFlags & ChangeFlags) => {
    await using target = await openTarget(flags, exportPart);
    const plan = await planPause(target, partner, verb === "pause");
    const { paused, held, change } = plan;
    if (!flags.dryRun) {
      const release = !paused && held > 0 ? ` and release ${heldMail(plan)}` : "";
      if (change) await confirm(flags, `${verb} ${safe(plan.partner)}${release} on ${target.name}`);
      await applyPause(target, plan);
    }
    const mails = flags.dryRun || paused ? undefined : await target.settle?.();
    const dryRun = flags.dryRun === true;
    const result = { target: target.name, dryRun, partner: plan.partner, paused, changed: !!change, held, mails };
    answer(flags, result, [summary(plan, dryRun), ...mailNote(mails)]);
  });
}

const heldMail = ({ held }: PausePlan): string =>
  `${held === MAX_COUNTED ? "at least " : ""}${plural(held, "held delivery", "held deliveries")}`;

function summary(plan: PausePlan, dryRun: boolean): string {
  const { paused, change, held, digest } = plan;
  const partner = safe(plan.partner);
  if (!change) return `${partner} is ${paused ? `paused already, with ${heldMail(plan)}` : "not paused"}.`;
  if (dryRun)
    return `${partner} would be ${paused ? "paused" : "resumed"}. It has ${heldMail(plan)}. Nothing was changed.`;
  if (paused) return `${partner} is paused. Its mail is held until \`velocity resume\`; \`velocity discard\` drops it.`;
  const when = digest ? "with its next digest" : "within a minute";
  return `${partner} is resumed.${held > 0 ? ` Its ${heldMail(plan)} will leave ${when}, in order.` : ""}`;
}
