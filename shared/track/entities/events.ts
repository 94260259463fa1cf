import { trackProject } from "../project.ts";
import { BUILT_IN_EVENTS, DEPARTURE, ESTIMATE, OUTCOMES, POSITION } from "./built-in-events.ts";
import type { EventDefinition } from "./definition.ts";
import { ownEvents } from "./own-events.ts";

const OWN_EVENTS = ownEvents(trackProject.events ?? []);
const byKind = Map.groupBy([...BUILT_IN_EVENTS, ...OWN_EVENTS], ({ entity }) => entity);

export const definitionsOf = (kind: string): readonly EventDefinition[] => byKind.get(kind) ?? [];

export const outcomeOf = (kind: string, code: string): (typeof OUTCOMES)[number] | undefined =>
  OUTCOMES.find((outcome) => outcome.entity === kind && outcome.code === code);

export const hasOwnDepartures = OWN_EVENTS.some(({ entity, code }) => entity === "order" && code === DEPARTURE);

/** Whether only an open order gives events of this code. */
export const isOfOpenOrders = (kind: string, code: string): boolean =>
  kind === "order" && [DEPARTURE, POSITION, ESTIMATE].includes(code);

/** An event's place in its signal. An outcome comes last. */
export function rankOf(kind: string, code: string): number {
  const definitions = definitionsOf(kind);
  return outcomeOf(kind, code) ? definitions.length : definitions.findIndex((one) => one.code === code);
}
