import { exportPart } from "../../functions/export/part.ts";
import { checkRules } from "../../shared/export/operations/rules/check.ts";
import { hasFiles } from "../../shared/export/operations/rules/files.ts";
import { isHarmful, storedRulesOf } from "../../shared/export/operations/rules/proposal.ts";
import { plural } from "../../shared/text/plural.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { answer, dim, good, type OutputFlags } from "../operate/terminal.ts";
import { hasTarget, openTarget, type TargetFlags } from "../target/target.ts";
import type { RuleFlags } from "./load.ts";
import { readSources } from "./sources.ts";
import { problemLine, warningLine } from "./views.ts";

export async function check(path: string | undefined, flags: RuleFlags & TargetFlags & OutputFlags): Promise<void> {
  const files = await readSources(path, flags);
  await using target = !hasFiles(files) || hasTarget(flags) ? await openTarget(flags, exportPart) : undefined;
  const { checked, problems, warnings, unchecked } = await checkRules(
    target && (await storedRulesOf(target.platform)),
    files,
  );
  const harmful = problems.filter(isHarmful).length;
  const harmless = problems.length - harmful + warnings.length;
  const verdict = harmful > 0 ? plural(harmful, "problem") : good("no problems");
  answer(
    flags,
    {
      checked: Object.fromEntries(checked.map(({ kind, count }) => [`${kind}s`, count])),
      problems,
      warnings,
      unchecked,
    },
    [
      ...problems.map(problemLine),
      ...warnings.map(warningLine),
      `${checked.map(({ kind, count }) => plural(count, kind)).join(", ")}: ${verdict}${harmless > 0 ? `, ${plural(harmless, "warning")}` : ""}.`,
      ...unchecked.map((what) => dim(`Not checked: ${what}, or name a stack.`)),
    ],
  );
  if (harmful > 0) process.exitCode = EXIT_PROBLEMS;
}
