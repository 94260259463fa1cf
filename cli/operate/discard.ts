import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { discardHeld, MAX_PER_DISCARD, selectHeld, selectHeldById } from "../../shared/export/operations/discard.ts";
import type { Listed, Selection } from "../../shared/export/operations/log/search.ts";
import { plural } from "../../shared/text/plural.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { checkSelection, name, withSelection } from "./arguments.ts";
import { listing } from "./log-view.ts";
import { answer, type ChangeFlags, confirm, firstOf, say, withChangeFlags, withOutput } from "./terminal.ts";

type DiscardFlags = Selection & TargetFlags & ChangeFlags;

const SHOWN = 50;

export function define(command: Command): void {
  command
    .description("close held deliveries without sending them; the log keeps each as skipped")
    .argument("[id]", "one delivery", name);
  withOutput(withChangeFlags(withSelection(command)), "discard --partner ACME --event GEO --until yesterday");
  withTargetFlags(command).action(discard);
}

async function discard(id: string | undefined, flags: DiscardFlags): Promise<void> {
  checkSelection("discard", id, flags);
  await using target = await openTarget(flags, exportPart);
  const { items, more } = id ? await selectHeldById(target.platform, id) : await selectHeld(target.platform, flags);
  const counted = (deliveries: readonly Listed[]): string =>
    plural(deliveries.length, "held delivery", "held deliveries");
  say(flags, items.length > 0 ? [...firstOf(listing(items), SHOWN + 1), ""] : []);

  const acts = !flags.dryRun && items.length > 0;
  if (acts) await confirm(flags, `discard ${counted(items)} on ${target.name}`);
  const discarded = acts ? await discardHeld(target.platform, items) : items;
  const left = items.length - discarded.length;
  answer(
    flags,
    { target: target.name, dryRun: flags.dryRun === true, discarded: discarded.map(({ id }) => id), more },
    [
      items.length === 0 ? "No held delivery matches." : `${counted(discarded)} ${acts ? "" : "would be "}discarded.`,
      ...(left > 0 ? [`${plural(left, "other was", "others were")} no longer held.`] : []),
      ...(more ? [`One run takes the oldest ${MAX_PER_DISCARD.toLocaleString("en")}. Run it again for the rest.`] : []),
    ],
  );
  if (left > 0 || more) process.exitCode = EXIT_PROBLEMS;
}
