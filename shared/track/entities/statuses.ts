import { ProjectError } from "../../platform/project.ts";
import { codeKey } from "../../signals/signal.ts";
import { isObject } from "../../text/json.ts";
import { quote, suggest } from "../../text/names.ts";
import { trackProject } from "../project.ts";
import { mapping } from "../tms/mapping.ts";
import type { Row, Value } from "../tms/model.ts";
import { tableOf } from "../tms/shape.ts";
import { PHASES, type Phase, type SourceCode, type Statuses } from "./declarations.ts";

interface Meanings {
  readonly byCode: ReadonlyMap<string, Phase>;
  readonly unknown?: Phase | "unchanged";
}

const PHASES_OF: Readonly<Record<string, readonly Phase[]>> = PHASES;

export const sourceCodeKey = (code: Value | undefined): string => codeKey(String(code ?? ""));

/** Checks a list of the TMS's codes, and gives them in the form in which they are compared. */
export function sourceCodes(where: string, codes: readonly SourceCode[] | undefined): Set<string> {
  const isCode = (code: unknown): boolean => typeof code === "string" || typeof code === "number";
  if (codes === undefined || (Array.isArray(codes) && codes.every(isCode))) return new Set(codes?.map(sourceCodeKey));
  throw new ProjectError(`${where} is ${quote(codes)}; write a list of the TMS's codes, such as ["A", 10]`);
}

/** Checks a project's statuses. `withStatus` are the kinds of entity whose table has a status column. */
export function meaningsOf(statuses: Statuses, withStatus: readonly string[]): Map<string, Meanings> {
  for (const [kind, phases] of Object.entries(PHASES)) {
    const declared: unknown = statuses[kind as keyof Statuses];
    if (isObject(declared) || (declared === undefined && !withStatus.includes(kind))) continue;
    const mend = `list the TMS's statuses as { ${phases.map((phase) => `${phase}: […]`).join(", ")} }`;
    throw new ProjectError(
      `track.statuses.${kind} is ${declared === undefined ? "missing" : quote(declared)}; ${mend}`,
    );
  }
  return new Map(
    Object.entries(statuses).map(([kind, { unknown, ...lists } = {}]): [string, Meanings] => {
      const where = `track.statuses.${kind}`;
      const phases = PHASES_OF[kind];
      if (!phases) throw new ProjectError(`${where}: no such kind has statuses; ${suggest(kind, Object.keys(PHASES))}`);
      const byCode = new Map<string, Phase>();
      for (const [name, codes] of Object.entries(lists)) {
        const phase = phases.find((one) => one === name);
        if (!phase) throw new ProjectError(`${where}: a status cannot mean ${name}; ${suggest(name, phases)}`);
        for (const code of sourceCodes(`${where}.${name}`, codes)) {
          const other = byCode.get(code);
          if (other) throw new ProjectError(`${where}: ${quote(code)} is both ${other} and ${phase}; list it once`);
          byCode.set(code, phase);
        }
      }
      const choices = [...phases, "unchanged"];
      if (unknown !== undefined && !choices.includes(unknown)) {
        throw new ProjectError(`${where}.unknown is ${quote(unknown)}; ${suggest(String(unknown), choices)}`);
      }
      return [kind, { byCode, unknown }];
    }),
  );
}

const MEANINGS = meaningsOf(
  trackProject.statuses ?? {},
  Object.entries(mapping.entities).flatMap(([kind, { table }]) => ("status" in tableOf(table).fields ? kind : [])),
);

export const firstPhaseOf = (kind: string): Phase | undefined => PHASES_OF[kind]?.[0];

/** What the row's status means. Undefined for a status that leaves things as they were. */
export function declaredPhase(kind: string, { status }: Row): Phase | undefined {
  const code = sourceCodeKey(status);
  const { byCode, unknown } = MEANINGS.get(kind) ?? {};
  return byCode?.get(code) ?? (code === "" || unknown === "unchanged" ? undefined : unknown);
}

/** Whether the project neither lists the row's status nor sets `unknown`. */
export function isUndeclared(kind: string, { status }: Row): boolean {
  const [code, meanings] = [sourceCodeKey(status), MEANINGS.get(kind)];
  return code !== "" && meanings !== undefined && meanings.unknown === undefined && !meanings.byCode.has(code);
}

const OPEN: readonly (Phase | undefined)[] = ["open", "inTransit", "planned", "departed"];

/** An entity that has had only unknown statuses has no phase, and is neither open nor closed. */
export const isOpen = (phase: Phase | undefined): boolean => OPEN.includes(phase);
export const isClosed = (phase: Phase | undefined): boolean => phase !== undefined && !isOpen(phase);
