import {
  asCustomerSees,
  customerOf,
  digestOfText,
  inheritTexts,
  privatePartsOf,
} from "../../../shared/track/entities/customer.ts";
import type { State } from "../../../shared/track/entities/declarations.ts";
import { domainKey, type MemberChange } from "../../../shared/track/entities/domain-event.ts";
import { type Entity, NO_PROGRESS, textOf } from "../../../shared/track/entities/entity.ts";
import { newSecret } from "../../../shared/track/entities/link.ts";
import { adopt } from "../../../shared/track/entities/milestones.ts";
import { firstPhaseOf } from "../../../shared/track/entities/statuses.ts";
import { mapping } from "../../../shared/track/tms/mapping.ts";
import type { Row } from "../../../shared/track/tms/model.ts";

/** A customer starts with a link of its own, and has been told nothing. */
export function beginForCustomer(entity: Entity): void {
  entity.secret = mapping.entities[entity.kind]?.oneCustomer ? newSecret() : undefined;
  entity.milestones = {};
  entity.timeline = [];
  entity.undone = [];
  entity.lastEstimate = undefined;
  entity.formerKey = undefined;
}

/** An inserted row starts as open, even with an unknown status. A row from a snapshot starts with no phase. */
export function beginLife(entity: Entity, inserted: boolean): void {
  beginForCustomer(entity);
  entity.life = "present";
  entity.laterKey = undefined;
  entity.progress = { ...NO_PROGRESS, declared: inserted ? firstPhaseOf(entity.kind) : undefined };
}

/** The row's primary key has changed. Its timeline stays under the former key, and the page joins the two. */
export function continueLife(entity: Entity, before: State, find: (key: string) => Entity | undefined): void {
  beginLife(entity, true);
  entity.formerKey = domainKey(entity.kind, before.root.id);
  const former = find(entity.formerKey);
  if (former && inheritTexts(entity, former)) {
    entity.progress = former.progress;
    entity.milestones = { ...former.milestones };
    entity.lastEstimate = former.lastEstimate;
    return;
  }
  entity.unverified = privatePartsOf(entity.kind).flatMap((part) =>
    before.rows(part).map((row) => digestOfText(part, row)),
  );
  adopt(entity, asCustomerSees(entity, before), { snapshot: true });
}

export function endLife(entity: Entity, { replacedBy }: MemberChange): void {
  entity.life = "deleted";
  entity.laterKey = replacedBy && domainKey(entity.kind, replacedBy);
}

/** The stream repeats the insert of a row that a snapshot has just read. Any other insert is a new row under an old id. */
export const isSameRow = (a: Row, b: Row): boolean =>
  textOf(a.number) === textOf(b.number) && customerOf(a) === customerOf(b);
