import { structuredPatch } from "diff";
import type { Change, Difference } from "../../shared/export/operations/rules/changes.ts";
import type { Warning } from "../../shared/export/operations/rules/files.ts";
import type { HeldMailEffects } from "../../shared/export/operations/rules/held-mail.ts";
import { isHarmful, type Problem } from "../../shared/export/operations/rules/proposal.ts";
import { plural } from "../../shared/text/plural.ts";
import { bad, bold, dim, good, safe, wary } from "../operate/terminal.ts";

const CONSEQUENCES: Partial<Record<Problem["inForce"], string>> = {
  "last good version": "the last good version stays in force",
  "switched off": "harmless while it is switched off",
};

export function problemLine(problem: Problem): string {
  const consequence = CONSEQUENCES[problem.inForce];
  const where = (isHarmful(problem) ? bad : wary)(`${safe(problem.where)}:`);
  return `${where} ${safe(problem.problem)}${consequence ? dim(` [${consequence}]`) : ""}`;
}

export const warningLine = ({ where, warning }: Warning): string =>
  `${wary(`${safe(where)}:`)} warning: ${safe(warning)}`;

const MARKS = { add: good("+"), change: wary("~"), delete: bad("-") };

export function changeLines({ kind, key, action, differences }: Change): string[] {
  const heading = `${MARKS[action]} ${bold(`${kind} ${safe(key)}`)}`;
  if (action === "change") return [heading, ...differences.flatMap(differenceLines).map((line) => `    ${line}`)];
  const values = differences.map(({ attribute, from, to = from ?? "" }) => {
    const value = attribute === "body" ? `of ${plural(to.trim().split("\n").length, "line")}` : safe(to, 60);
    return `${dim(safe(attribute))} ${value}`;
  });
  return [`${heading}  ${values.join(", ")}`.trimEnd()];
}

function differenceLines({ attribute, from, to }: Difference): string[] {
  const label = `${safe(attribute)}:`;
  const shown = (text: string | undefined, paint: typeof bad): string =>
    text === undefined ? dim("(none)") : paint(safe(text));
  if (attribute !== "body") return [`${label} ${shown(from, bad)} → ${shown(to, good)}`];
  const lined = (text = ""): string => `${text.trimEnd()}\n`;
  const patch = structuredPatch("", "", lined(from), lined(to), "", "", { context: 2, maxEditLength: 2_000 });
  if (!patch) return [`${label} rewritten`];
  const paint = (line: string): string =>
    (({ "+": good, "-": bad })[line.charAt(0)] ?? dim)(safe(line.replaceAll("\t", "  ")));
  return patch.hunks.flatMap(({ newStart, lines }) => [
    `${safe(attribute)}, from line ${newStart}:`,
    ...lines.map(paint),
  ]);
}

export function heldMailLines({ effects, more }: HeldMailEffects): string[] {
  const lines = effects.map(({ partner, ruleId, count, waitsFor, recipients = [], stopped }) => {
    const when = { pause: " when the pause ends", digest: " with the next digest", now: "" }[waitsFor ?? "now"];
    const fate = stopped
      ? `${bad(`stopped${when}`)}, as ${safe(stopped)}. Stopped mail is logged as failed, and can be resent`
      : `${wary(`released${when}`)} to ${safe(recipients.join(", "))}`;
    return `${plural(count, "held mail")} of ${safe(partner)} (rule ${safe(ruleId)}) will be ${fate}.`;
  });
  return more ? [...lines, "More mail is held than was counted here."] : lines;
}
