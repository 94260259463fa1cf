// This is `velocity/project`. It runs before the project is known, so nothing that it imports may read a section at import.
import type { Job } from "../shared/analytics/windows/job.ts";
import type { SignalsFunction } from "../shared/signals/own-records.ts";
import type { TrackProject } from "../shared/track/project.ts";
import type { Languages } from "../shared/wording/english.ts";

export { busDelays } from "../shared/analytics/bus-delays.ts";
export { driveHealth } from "../shared/analytics/drive-health.ts";
export * from "../shared/analytics/windows/aggregates.ts";
export type { Fields } from "../shared/analytics/windows/fields.ts";
export { defineJob, type Job, query } from "../shared/analytics/windows/job.ts";
export { days, fromTheStart, months, weeks } from "../shared/analytics/windows/windows.ts";
export type { OwnEvent, OwnSignal, SignalsFunction, SourceRecord } from "../shared/signals/own-records.ts";
export { ascending } from "../shared/text/sorting.ts";
export type { EventDeclaration, State, Statuses, Step } from "../shared/track/entities/declarations.ts";
export type { TrackProject } from "../shared/track/project.ts";
export { date, decimal, integer, type Mapping, type Row, reference, text, time } from "../shared/track/tms/model.ts";
export type { Language, Languages } from "../shared/wording/english.ts";

/** What a company adapts. Each section is optional, and reaches only the functions that use it. */
export interface Project {
  /** Makes signals of the records on the signaling topic. Without it, each record must be a signal already. */
  readonly signals?: SignalsFunction;
  /** The tables of the TMS, and the events that their changes give. Without it, the example TMS. */
  readonly track?: TrackProject;
  /** The jobs that the analytics part runs. Without it, bus delays and drive health. */
  readonly analytics?: readonly Job[];
  /** More languages for mail and the tracking page, or changes to English and Italian. */
  readonly languages?: Languages;
}

/** Gives the default export of `velocity.project.ts` its type. */
export function defineProject(project: Project): Project {
  return project;
}
