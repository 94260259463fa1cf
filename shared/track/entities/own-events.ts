import { ProjectError } from "../../platform/project.ts";
import { codeKey, EVENT_NAMES } from "../../signals/signal.ts";
import { isObject } from "../../text/json.ts";
import { quote, suggest } from "../../text/names.ts";
import { isoOf, parseTime } from "../../time/parse.ts";
import { mapping } from "../tms/mapping.ts";
import type { Row } from "../tms/model.ts";
import { tableOf } from "../tms/shape.ts";
import { BUILT_IN_EVENTS, OUTCOMES, onChange, RETRACTION } from "./built-in-events.ts";
import { DETAIL_FIELDS, type EventDeclaration, type EventDetails } from "./declarations.ts";
import type { EventDefinition, Evidence } from "./definition.ts";
import { type Details, optionalText, textOf } from "./entity.ts";
import { sourceCodeKey, sourceCodes } from "./statuses.ts";
import { byTime } from "./times.ts";

/** Each source of events, with the options that go with it. */
const SOURCES: Readonly<Record<string, readonly string[]>> = {
  history: ["undoneBy", "onRoute"],
  holds: [],
  becomes: ["details"],
  changes: ["details"],
  when: [],
};

/** Checks a project's events, so that a mistake stops a synth or a run and not a batch. */
export function ownEvents(declarations: readonly EventDeclaration[]): EventDefinition[] {
  if (!Array.isArray(declarations)) throw new ProjectError("track.events is not a list; write events: [{ code, … }]");
  const definitions = declarations.map((one, n) => definitionOf(one, `track.events[${n}]`));
  for (const [n, { entity, code }] of definitions.entries()) {
    const named = definitions.some((other) => other.entity === entity && other.code === code && other.name);
    if (!named && !EVENT_NAMES.has(codeKey(code))) {
      throw new ProjectError(`track.events[${n}]: customers would see only the code ${code}; give it a name`);
    }
  }
  return definitions;
}

function definitionOf(declaration: EventDeclaration, where: string): EventDefinition {
  function refuse(problem: string): never {
    throw new ProjectError(`${where}: ${problem}`);
  }
  if (!isObject(declaration as unknown)) refuse('it is not an event; write { code: "HUB", name: "…", history: […] }');
  const { entity = "order", code: written, name } = declaration;
  if (typeof written !== "string" || !/^[\w.-]{1,64}$/.test(written)) {
    refuse(`its code is ${quote(written)}; use letters and digits, such as "HUB"`);
  }
  const names = isObject(name) ? Object.values(name) : [name ?? ""];
  if (names.length === 0 || names.some((one) => typeof one !== "string")) {
    refuse(`its name is ${quote(name)}; write a text, or one for each language: { en: "…", it: "…" }`);
  }
  if (codeKey(written) === codeKey(RETRACTION)) refuse(`${RETRACTION} takes back other events; use another code`);
  const { table, parts = {} } =
    mapping.entities[entity] ??
    refuse(`there is no entity ${entity}; ${suggest(entity, Object.keys(mapping.entities))}`);
  const [source, ...others] = Object.keys(SOURCES).filter((key) => key in declaration);
  if (!source || others.length > 0) refuse(`give it exactly one of ${Object.keys(SOURCES).join(", ")}`);
  const keys = ["code", "entity", "name", source, ...(SOURCES[source] ?? [])];
  for (const [key, value] of Object.entries(declaration)) {
    if (!keys.includes(key)) refuse(`an event with ${source} has no ${key}; ${suggest(key, keys)}`);
    if (["holds", "when", "details"].includes(key) && typeof value !== "function") refuse(`${key} must be a function`);
  }
  const isSame = (one: { entity: string; code: string }): boolean =>
    one.entity === entity && codeKey(one.code) === codeKey(written);
  const outcome = OUTCOMES.find(isSame);
  const named = { entity, name, code: (outcome ?? BUILT_IN_EVENTS.find(isSame))?.code ?? written };

  if ("history" in declaration) {
    if (!parts.events) refuse(`the ${entity} has no status history; add the table "event" to the mapping`);
    const codes = sourceCodes(`${where}.history`, declaration.history);
    const undoing = sourceCodes(`${where}.undoneBy`, declaration.undoneBy);
    const { onRoute } = declaration;
    return {
      ...named,
      holds: ({ rows }) => fromHistory(rows("events"), codes, undoing).map((one) => ({ ...one, onRoute })),
    };
  }
  if ("holds" in declaration) return { ...named, holds: (state) => evidenceOf(declaration.holds(state)) };
  if (outcome)
    refuse(`${outcome.code} closes the ${entity}; declare it under track.statuses, or with history or holds`);
  if ("when" in declaration) return { ...named, when: (step) => declaration.when(step).map(checked) };

  const field = "changes" in declaration ? declaration.changes : "status";
  const fields = Object.keys(tableOf(table).fields);
  if (!fields.includes(field)) refuse(`the ${entity} has no field ${field}; ${suggest(String(field), fields)}`);
  const when = onChange(field, (root) => checked(declaration.details?.(root) ?? {}));
  if ("changes" in declaration) return { ...named, when };
  const statuses = sourceCodes(`${where}.becomes`, declaration.becomes);
  const has = ({ status }: Row): boolean => statuses.has(sourceCodeKey(status));
  return { ...named, when: (step) => (has(step.after.root) && !has(step.before.root) ? when(step) : []) };
}

/** In order of time. */
function fromHistory(rows: readonly Row[], codes: ReadonlySet<string>, undoing: ReadonlySet<string>): Evidence[] {
  const standing: Row[] = [];
  const inOrderOfTime = (a: Row, b: Row): number => byTime(textOf(a.at), textOf(b.at));
  // Serial keys tell in which sequence rows were written. Times do so less well, since scans are keyed in late.
  const isSerial = rows.every(({ id }) => /(^|\/)\d+$/.test(id));
  for (const row of isSerial ? rows : rows.toSorted(inOrderOfTime)) {
    if (codes.has(sourceCodeKey(row.code))) standing.push(row);
    else if (undoing.has(sourceCodeKey(row.code))) standing.pop();
  }
  return standing.sort(inOrderOfTime).map(({ id, at, place, reason }) => ({
    id,
    part: "events",
    eventDate: optionalText(at),
    place: optionalText(place),
    reason: optionalText(reason),
  }));
}

function evidenceOf(
  result: EventDetails | readonly (EventDetails & { id: string })[] | boolean | undefined,
): Evidence[] {
  if (!Array.isArray(result))
    return result ? [{ ...checked(result === true ? {} : (result as EventDetails)), id: "own" }] : [];
  if (new Set(result.flatMap(({ id }) => id ?? [])).size < result.length)
    throw new Error("each entry needs an id of its own");
  return result.map(({ id, ...details }) => ({ ...checked(details), id: `own/${id}` }));
}

/** A project's function may give anything, and a signal must be readable. */
function checked(details: EventDetails): Details {
  if (!isObject(details)) throw new Error(`it gave ${quote(details)}; give details such as { place: "Roma" }`);
  const texts = Object.entries(details).flatMap(([field, value]) => {
    if (!DETAIL_FIELDS.some((known) => known === field)) {
      throw new Error(`an event has no ${field}; ${suggest(field, DETAIL_FIELDS)}`);
    }
    const text = value === false ? "" : textOf(value as Details["place"]);
    return text ? [[field, field === "eventDate" ? isoOfText(text) : text]] : [];
  });
  return Object.fromEntries(texts);
}

function isoOfText(text: string): string {
  try {
    return isoOf(parseTime(text));
  } catch (cause) {
    throw new Error(`its eventDate is ${quote(text)}; ${(cause as Error).message}`, { cause });
  }
}
