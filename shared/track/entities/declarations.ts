import type { Row, Value } from "../tms/model.ts";

/** What a status can mean, for each kind of entity. The first is where a new row starts. */
export const PHASES = {
  order: ["open", "inTransit", "delivered", "cancelled", "closed"],
  pickup: ["open", "done", "failed", "cancelled", "closed"],
  trip: ["planned", "departed", "arrived", "cancelled"],
} as const;

export type Phase = (typeof PHASES)[keyof typeof PHASES][number];

/** A status or event code as the TMS stores it. Letter case, outer spaces and a number's leading zeros do not count. */
export type SourceCode = string | number;

/** The TMS's statuses, listed by what they mean. `unknown` is the meaning of any other; without it, one alarms. */
export type Statuses = {
  readonly [Kind in keyof typeof PHASES]?: { readonly [P in (typeof PHASES)[Kind][number]]?: readonly SourceCode[] } & {
    readonly unknown?: (typeof PHASES)[Kind][number] | "unchanged";
  };
};

/** An entity at one moment. */
export interface State {
  readonly root: Row;
  /** Sorted by id. A part that the mapping lacks has no rows. */
  rows(part: string): readonly Row[];
}

/** What one transaction did to one entity. */
export interface Step {
  /** For an entity that is `created`, this is `after` without its parts. */
  readonly before: State;
  readonly after: State;
  /** In this step the root row was inserted, or went to another customer. */
  readonly created: boolean;
  /** The step is the creation, or a row that belongs to it and came separately. */
  readonly isNew: boolean;
  /** Whether any row of the part changed. It spares a definition the reading of a long list. */
  touched(part: string): boolean;
  /** The id that a row of `after` had in `before`. It differs only if the row's key changed. */
  formerId(part: string, id: string): string;
}

export const DETAIL_FIELDS = ["eventDate", "place", "reason", "anomaly", "eventTripID", "eventTripNumber"] as const;

/** What an event says beside its code. Without `eventDate`, it happened when it was committed. */
export type EventDetails = { readonly [Field in (typeof DETAIL_FIELDS)[number]]?: Value | boolean };

interface NamedEvent {
  readonly code: string;
  /** By default `order`. */
  readonly entity?: string;
  /** What the page calls it: one text, or one for each language. The built-in codes need none. */
  readonly name?: string | Readonly<Record<string, string>>;
}

/** A milestone for each row of the status history that has one of these codes. */
interface FromHistory {
  readonly history: readonly SourceCode[];
  /** A later row with one of these codes takes the milestone back, for a TMS that never deletes history. */
  readonly undoneBy?: readonly SourceCode[];
  /** The goods were at the row's place: the order is in transit, and the place is on its route. */
  readonly onRoute?: boolean;
}

/** A milestone for as long as the function gives details. In a list, each has an `id` that stays when it is mended. */
interface FromState {
  readonly holds: (state: State) => EventDetails | readonly (EventDetails & { id: string })[] | boolean | undefined;
}

/** News when the status becomes one of these. It is not taken back when the status moves on. */
interface FromStatus {
  readonly becomes: readonly SourceCode[];
  readonly details?: (root: Row) => EventDetails;
}

/** News when this field of the root row changes. */
interface FromField {
  readonly changes: string;
  readonly details?: (root: Row) => EventDetails;
}

/** News for each entry that the function gives. */
interface FromStep {
  readonly when: (step: Step) => readonly EventDetails[];
}

/** One of a project's own events, or a further source for a built-in code. */
export type EventDeclaration = NamedEvent & (FromHistory | FromState | FromStatus | FromField | FromStep);
