import type { Platform } from "../../../platform/platform.ts";
import { addresseeOf, type Waiting } from "../../deliveries/addressee.ts";
import { DeliveryLog } from "../../deliveries/log.ts";
import { readsSignal, rejudged } from "../../deliveries/rejudge.ts";
import type { Snapshot } from "../../rules/snapshot.ts";
import { deliveriesById } from "../log/entry.ts";
import { searchLog, take } from "../log/search.ts";
import type { Wait } from "../waiting.ts";

const MAX_HELD_COUNTED = 50_000;

interface Fate {
  /** What it still waits for. Nothing means that it meets its fate at once. */
  readonly waitsFor?: Wait;
  readonly recipients?: readonly string[];
  /** Why it fails instead of leaving. It can then be resent. */
  readonly stopped?: string;
}

/** What becomes of one rule's held mail. */
export interface HeldMailEffect extends Fate {
  readonly partner: string;
  readonly ruleId: string;
  readonly count: number;
}

export interface HeldMailEffects {
  readonly effects: readonly HeldMailEffect[];
  /** More is held than was counted. */
  readonly more: boolean;
}

/** The held mail whose fate would change, if `after` took the place of `before`. */
export async function effectsOnHeldMail(
  platform: Platform,
  before: Snapshot | undefined,
  after: Snapshot,
): Promise<HeldMailEffects> {
  const log = new DeliveryLog(platform);
  const { items, more } = await take(searchLog(log, { status: ["held"] }, "oldest"), MAX_HELD_COUNTED);
  const needsSignal = ({ ruleId }: Waiting): boolean =>
    [before?.rule(ruleId), after.rule(ruleId)].some((rule) => rule && readsSignal(rule));
  const whole = await deliveriesById(
    log,
    items.filter(needsSignal).map(({ id }) => id),
  );

  async function fateOf(row: Waiting & { readonly id: string }, snapshot: Snapshot): Promise<Fate> {
    const { paused, digest } = snapshot.partner(row.partner) ?? {};
    const delivery = whole.get(row.id);
    const addressee = delivery ? await rejudged(delivery, snapshot, log) : addresseeOf(row, snapshot);
    const fate = "stopped" in addressee ? addressee : { recipients: addressee.recipients };
    return { waitsFor: paused ? "pause" : digest && "digest", ...fate };
  }

  const effects = new Map<string, HeldMailEffect>();
  for (const row of items) {
    const fate = await fateOf(row, after);
    if (before && JSON.stringify(fate) === JSON.stringify(await fateOf(row, before))) continue;
    const { partner, ruleId } = row;
    const key = JSON.stringify([partner, ruleId, fate]);
    const name = before?.partner(partner)?.tradingPartner ?? partner;
    effects.set(key, { partner: name, ruleId, ...fate, count: (effects.get(key)?.count ?? 0) + 1 });
  }
  return { effects: [...effects.values()], more };
}
