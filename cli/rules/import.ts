import { exportPart } from "../../functions/export/part.ts";
import type { RefreshResult } from "../../functions/export/refresh-rules/handler.ts";
import type { Change } from "../../shared/export/operations/rules/changes.ts";
import { hasFiles } from "../../shared/export/operations/rules/files.ts";
import { planImport, refuseBlindPrune, type Tally } from "../../shared/export/operations/rules/import.ts";
import { isHarmful } from "../../shared/export/operations/rules/proposal.ts";
import { writeChanges } from "../../shared/export/operations/rules/write.ts";
import { capitalized } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { answer, bad, type ChangeFlags, confirm, dim, firstOf, mailNote, safe, say } from "../operate/terminal.ts";
import { openTarget, type Target, type TargetFlags } from "../target/target.ts";
import type { RuleFlags } from "./load.ts";
import { readSources } from "./sources.ts";
import { changeLines, heldMailLines, problemLine, warningLine } from "./views.ts";

interface ImportFlags extends RuleFlags, TargetFlags, ChangeFlags {
  readonly prune?: boolean;
}

const SHOWN_LINES = 500;

export async function importItems(path: string | undefined, flags: ImportFlags): Promise<void> {
  const files = await readSources(path, flags);
  if (!hasFiles(files)) throw new UsageError("give a file or a folder to import");
  if (flags.prune) refuseBlindPrune(files);
  await using target = await openTarget(flags, exportPart);
  const { changes, problems, warnings, heldMail, tallies } = await planImport(target.platform, files, flags);
  say(flags, [
    ...firstOf(changes.flatMap(changeLines), flags.dryRun ? Infinity : SHOWN_LINES, "--dry-run lists all"),
    ...(changes.length > 0 ? [""] : []),
    ...problems.map(problemLine),
    ...warnings.map(warningLine),
    ...tallies.map(tallyLine),
    ...heldMailLines(heldMail),
  ]);

  const writes = changes.length > 0 && !flags.dryRun;
  const harmful = problems.filter(isHarmful).length;
  const despite = harmful > 0 ? ` in spite of ${plural(harmful, "problem")}` : "";
  if (writes) await confirm(flags, `write ${plural(changes.length, "change")} to ${target.name}${despite}`);
  const conflicts = writes ? await writeChanges(target.platform, changes) : [];
  const outcome = writes ? await publish(target) : undefined;
  const mails = outcome && (await target.settle?.());

  const written = writes ? changes.length - conflicts.length : 0;
  const entry = ({ kind, key, action, differences }: Change): object => ({ kind, key, action, differences });
  const result = {
    target: target.name,
    dryRun: flags.dryRun === true,
    changes: changes.map(entry),
    problems,
    warnings,
    heldMail: heldMail.effects,
    written,
  };
  answer(flags, { ...result, conflicts: conflicts.map(entry), version: outcome?.version, mails }, [
    ...conflicts.map(
      ({ kind, key }) =>
        `${bad(`${kind} ${safe(key)}:`)} somebody edited it meanwhile, and that edit stays; import again to see the difference`,
    ),
    outcome ? `${plural(written, "change")} written. ${outcome.note}` : "Nothing was changed.",
    ...mailNote(mails),
  ]);
  if (harmful > 0 || conflicts.length > 0 || outcome?.failed) process.exitCode = EXIT_PROBLEMS;
}

function tallyLine({ kind, add, change, remove, unchanged, kept }: Tally): string {
  const counts = { "to add": add, "to change": change, "to delete": remove, unchanged };
  const parts = Object.entries(counts).flatMap(([what, count]) =>
    count > 0 ? [`${count.toLocaleString("en")} ${what}`] : [],
  );
  const note = kept > 0 ? dim(` ${kept} not in the file, and kept; --prune deletes such items.`) : "";
  return `${capitalized(kind)}s: ${parts.join(", ") || "none"}.${note}`;
}

async function publish(target: Target): Promise<{ version?: number; note: string; failed?: true }> {
  const later = "The next refresh puts them in force.";
  try {
    const { version } = await target.invoke<RefreshResult>("refresh-rules");
    return { version, note: version === undefined ? later : `Version ${version} of the rules is in force.` };
  } catch (error) {
    console.error(`velocity: could not refresh the rules now: ${safe((error as Error).message)}`);
    return { note: later, failed: true };
  }
}
