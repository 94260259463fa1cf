import { firstFew } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { TRACK_WARNINGS } from "../../shared/track/changes/warnings.ts";
import { safe } from "../operate/terminal.ts";

type Kind = keyof typeof TRACK_WARNINGS;

const EXPLANATIONS: Readonly<Record<Kind, readonly [noun: string, what: string]>> = {
  incomplete: ["transaction", "lacked rows or an END; what came of each was applied"],
  missingColumn: ["column", "in the mapping, but missing from rows; correct the mapping"],
  unknownStatus: ["status code", "not among the project's statuses"],
  stale: ["key", "gave no signals or page while a change to its own row was parked or missing"],
  heldBack: ["key", "went on without the notes of a time in which a change to its own row is still missing"],
  outdated: ["row", "had a change that looks older than the last one known, which was dropped"],
  logRestart: ["row", "had a newer change at an earlier place in the log, as after a restore; it was applied"],
};

const KINDS = Object.keys(EXPLANATIONS) as Kind[];
const SHOWN_NAMES = 10;

/** Collects from the functions' logs what would raise an alarm on AWS, to repeat it on the terminal. */
export class Warnings {
  readonly #names = new Map(KINDS.map((kind) => [kind, new Set<string>()]));

  read({ message, name, transaction, kind, status }: Readonly<Record<string, unknown>>): void {
    const warning = KINDS.find((one) => TRACK_WARNINGS[one] === message);
    if (warning) this.#names.get(warning)?.add(String(name ?? transaction ?? `${kind} ${status}`));
  }

  count(kind: Kind): number {
    return this.#names.get(kind)?.size ?? 0;
  }

  print(): void {
    for (const [kind, names] of this.#names) warn([...names], ...EXPLANATIONS[kind]);
  }
}

export function warn(names: readonly string[], noun: string, what: string): void {
  if (names.length > 0) console.error(`${plural(names.length, noun)} ${what}: ${safe(firstFew(names, SHOWN_NAMES))}`);
}
