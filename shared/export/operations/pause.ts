import type { RunningStack } from "../../platform/running-stack.ts";
import { DeliveryLog } from "../deliveries/log.ts";
import { attributeNames } from "../rules/attributes.ts";
import { SnapshotStore } from "../rules/snapshot-store.ts";
import { EditedTable } from "../rules/tables.ts";
import { searchLog, take } from "./log/search.ts";
import { knownPartner, partnersIn } from "./partner-name.ts";
import type { Change } from "./rules/changes.ts";
import { writeChanges } from "./rules/write.ts";

/** What a pause or a resume would do. */
export interface PausePlan {
  /** As the tables spell it. */
  readonly partner: string;
  readonly paused: boolean;
  /** Nothing if the partner's item says so already. */
  readonly change?: Change;
  /** How many of its deliveries are held now, counted up to `MAX_COUNTED`. */
  readonly held: number;
  /** It has a digest, so held mail leaves with the next one. */
  readonly digest: boolean;
}

export const MAX_COUNTED = 10_000;

/** It only reads. A partner that has neither an item nor a rule is refused. */
export async function planPause({ platform }: RunningStack, name: string, paused: boolean): Promise<PausePlan> {
  const items = await new EditedTable(platform, "partner").scan();
  const snapshot = await new SnapshotStore(platform).latest();
  const inForce = snapshot?.partner(name);
  // Of two items that differ in letter case only, one is in force.
  const partner = knownPartner(name, [inForce?.tradingPartner ?? [], [...items.keys()], partnersIn(snapshot)].flat());

  const seen = items.get(partner);
  const written = Object.keys(seen ?? {});
  const spellings = written.filter((_, at) => attributeNames("partner", written)[at] === "paused");
  const wanted = paused ? "Y" : "N";
  const saysSo = spellings.length === 0 ? !paused : spellings.every((one) => seen?.[one]?.S === wanted);
  const change: Change = {
    kind: "partner",
    key: partner,
    action: seen ? "change" : "add",
    differences: [{ attribute: "paused", to: wanted }],
    seen,
    set: { paused: wanted },
    remove: spellings.filter((one) => one !== "paused"),
  };
  const held = await take(searchLog(new DeliveryLog(platform), { partner, status: ["held"] }, "oldest"), MAX_COUNTED);
  return { partner, paused, change: saysSo ? undefined : change, held: held.items.length, digest: !!inForce?.digest };
}

/** Edits the partner's item and puts that in force. It throws unless the partner then is as the plan wants it. */
export async function applyPause(stack: RunningStack, { partner, paused, change }: PausePlan): Promise<void> {
  const { platform } = stack;
  const overtaken = await writeChanges(platform, change ? [change] : []);
  if (overtaken.length > 0) throw new Error(`somebody edited the partner ${partner} meanwhile; try again`);
  // A scheduled refresh that read the table before the edit may publish first, and then this one publishes nothing.
  for (let tries = 0; tries < 3; tries++) {
    if ((await stack.invoke<{ version?: number }>("refresh-rules")).version !== undefined) break;
  }
  const inForce = (await new SnapshotStore(platform).latest())?.partner(partner);
  if ((inForce?.paused ?? false) === paused) return;
  const status = (await new EditedTable(platform, "partner").scan()).get(partner)?.status?.S;
  throw new Error(`${partner} is still ${paused ? "not " : ""}paused, as its item is not in force: ${status}`);
}
