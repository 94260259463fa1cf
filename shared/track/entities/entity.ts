import { ascending } from "../../text/sorting.ts";
import type { Row, Value } from "../tms/model.ts";
import { ROOT } from "../tms/shape.ts";
import type { EventDetails, Phase } from "./declarations.ts";
import type { DomainEvent, MemberChange } from "./domain-event.ts";

export type Details = { readonly [Field in keyof EventDetails]?: string };

/** Something that happened to an entity. Its fields are those of a signal's event. */
export interface BusinessEvent extends Details {
  readonly eventCode: string;
  /** When the source committed it. */
  readonly creationTS: string;
  readonly eventDate: string;
  /** `u` for a correction. */
  readonly operationType?: "u";
}

export interface TimelineEntry extends BusinessEvent {
  /** The key of the milestone that it shows, by which a correction finds it. */
  readonly milestone?: string;
  /** For a new estimate, the one before it. */
  readonly previous?: string;
  /** When it was taken back. */
  readonly undoneAt?: string;
}

/** A milestone that holds. Its times are empty if it was already there when Velocity first saw the entity. */
export interface Milestone extends BusinessEvent {
  /** Why no signal told of it: it was `found` in a snapshot, or its order is closed and it is `due` if that reopens. */
  readonly untold?: "found" | "due";
}

/** One stretch of an order's journey: a leg, or a whole trip if the TMS has no legs. */
export interface Stretch {
  readonly legId?: string;
  readonly origin?: string;
  readonly destination?: string;
  readonly tripId?: string;
  readonly tripNumber?: string;
  readonly departedAt?: string;
  /** Set once the goods have left: the time of the commit that said so, or empty if that is not known. */
  readonly leftAt?: string;
  readonly arrived?: boolean;
  /** The goods are no longer booked on it, so only this record remembers it. */
  readonly unloaded?: true;
}

/** How far an entity has come. Its rows alone cannot say, since a TMS overwrites statuses and reuses links. */
export interface Progress {
  /** The meaning of the last status that had one. */
  readonly declared?: Phase;
  /** `declared`, unless a milestone from another source, such as the status history, closes the entity. */
  readonly phase?: Phase;
  /** The time of the commit that closed it, or empty if that is not known. */
  readonly closedAt?: string;
  /** Milestones from other sources that no longer count, since the status that agreed with them was taken back. */
  readonly overruled: readonly string[];
  readonly journey: readonly Stretch[];
}

export const NO_PROGRESS: Progress = { overruled: [], journey: [] };

/** A transaction's place in the source's history. */
export type Commit = Pick<DomainEvent, "at" | "position" | "transaction">;

export interface MemberRow {
  readonly revision: number;
  readonly row: Row;
}

export interface Entity {
  readonly key: string;
  readonly kind: string;
  readonly id: string;
  /** By part and id. */
  readonly members: Map<string, Map<string, MemberRow>>;
  /** The sequence number of the last domain event that was applied. */
  sequence: number;
  /** `awaited` until the root row arrives. */
  life: "awaited" | "present" | "deleted";
  /** Events that wait for the root row, or for a missing change to it. */
  waiting: DomainEvent[];
  /** The changes received so far of a domain event that spans several records. */
  staged: MemberChange[];
  progress: Progress;
  /** By key. */
  milestones: Record<string, Milestone>;
  /** In order of time. */
  timeline: TimelineEntry[];
  /** The entries that were taken back. */
  undone: TimelineEntry[];
  /** While it is closed: the estimate that its customer last heard. */
  lastEstimate?: Value;
  /** For whom texts were written, by their digest. Only that customer sees them. */
  writtenFor: Record<string, string>;
  /** The last commit in which a customer lost it. */
  handover?: Commit;
  /** The random part of its tracking link. */
  secret?: string;
  /** The domain keys before and after a change of the primary key. */
  formerKey?: string;
  laterKey?: string;
  /** The digests of texts that came from `formerKey`. They stay hidden until that entity says whose they are. */
  unverified?: string[];
  lastSignalId: number;
  /** Signals that may not have been published yet, as JSON, each with the sequence number that caused it. */
  outbox: { readonly sequence: number; readonly signal: object }[];
}

export function newEntity({ key, kind, id }: Pick<Entity, "key" | "kind" | "id">): Entity {
  const empty = { waiting: [], staged: [], milestones: {}, timeline: [], undone: [], writtenFor: {}, outbox: [] };
  const start = { sequence: 0, life: "awaited", progress: NO_PROGRESS, lastSignalId: 0 } as const;
  return { key, kind, id, members: new Map(), ...start, ...empty };
}

/** Whether a change to its root row is missing. Nothing of it may then be shown, since its customer is not certain. */
export const isStale = ({ waiting }: Entity): boolean => waiting.at(-1)?.stale === true;

export const textOf = (value: Value | undefined): string => String(value ?? "");
export const optionalText = (value: Value | undefined): string | undefined => textOf(value) || undefined;

export const byId = (a: Pick<Row, "id">, b: Pick<Row, "id">): number =>
  a.id.length - b.id.length || ascending(a.id, b.id);

export function rowsOf({ members }: Entity, part: string): Row[] {
  return Array.from(members.get(part)?.values() ?? [], ({ row }) => row).sort(byId);
}

/** Undefined until the root row has arrived, and once it is deleted. */
export const rootOf = (entity: Entity): Row | undefined => rowsOf(entity, ROOT)[0];
