import { mapConcurrently } from "../../../platform/concurrency.ts";
import { codeKey } from "../../../signals/signal.ts";
import { digestOf } from "../../../text/digest.ts";
import { type Delivery, hasFailed } from "../../deliveries/delivery.ts";
import type { DeliveryLog } from "../../deliveries/log.ts";
import { type Identity, identityOf, isSameObject, qualified } from "../../matching/identity.ts";
import type { LastSentStore } from "../../matching/last-sent.ts";
import type { Match } from "../../matching/match.ts";
import { Memory } from "../../matching/memory.ts";
import { afterSending, decide, type LastSent, lastDeliveryIdOf, positionOf } from "../../matching/repeats.ts";
import { byPosition, positionIn, searchLog } from "../log/search.ts";
import { overtakenBy } from "./later-mail.ts";

type Other = Delivery & { readonly object: Identity };

/** What one rule's recipients have been told of one object, which decides whether a failed delivery is still worth a mail. */
export class EarlierMail {
  readonly #stored: Memory;
  readonly #planned = new Memory();
  readonly #own: readonly Delivery[];
  readonly #others: readonly Other[];

  /** `own` are the deliveries to be judged, and `matches` their events. */
  static async load(
    own: readonly Delivery[],
    matches: readonly Match[],
    log: DeliveryLog,
    lastSent: LastSentStore,
  ): Promise<EarlierMail> {
    const [{ objectNumber, ruleId, lane }] = own as [Delivery];
    const since = own.map(({ recordedAt }) => recordedAt).sort()[0];
    const codes = new Set(own.map(({ eventCode }) => codeKey(eventCode)));
    const listed = await Array.fromAsync(searchLog(log, { object: objectNumber, rule: ruleId, since }, "oldest"));
    const stored = await lastSent.load(matches);
    // The index may lag, so the last ones sent are added, and each status is taken from the item itself.
    const ids = new Set([
      ...listed.filter((other) => other.lane === lane && codes.has(codeKey(other.eventCode))).map(({ id }) => id),
      ...matches.flatMap((match) => lastDeliveryIdOf(match, stored.lastOf(match)) ?? []),
    ]);
    for (const { id } of own) ids.delete(id);
    const others = await log.getMany(ids);
    const objects = await mapConcurrently(others, async (other) => ({ ...other, object: await log.objectOf(other) }));
    return new EarlierMail(stored, own, objects.sort(byPosition));
  }

  private constructor(stored: Memory, own: readonly Delivery[], others: readonly Other[]) {
    this.#stored = stored;
    this.#own = own;
    this.#others = others;
  }

  /** To be asked in the order of the events. */
  whyNeedless(delivery: Delivery, match: Match): string | undefined {
    return this.#replacement(delivery, match) ?? this.#revocation(match) ?? this.#repetition(match);
  }

  /** Notes that it will leave, and gives what `export` is to remember of it, by key. */
  leaves(match: Match): Map<string, LastSent> {
    const memory = this.#planned.lastOf(match) ? this.#planned : this.#stored;
    const last = afterSending(match, memory.lastOf(match));
    this.#planned.items.set(this.#planned.keyOf(match), last);
    return new Map([[this.#stored.keyOf(match), last]]);
  }

  /** An old estimate must not arrive after the one that replaced it. */
  #replacement(delivery: Delivery, match: Match): string | undefined {
    const last = this.#stored.lastOf(match);
    if (Date.parse(delivery.publishedAt) < (last?.restartedAt ?? 0)) {
      return `a later ${delivery.eventCode} has come since, on a new topic`;
    }
    const isOfSeries = (other: Other): boolean => {
      const { id, object } = other;
      const plain = digestOf(match.series, positionIn(other));
      const ids = [plain, digestOf(plain, last?.restartedAt ?? "")].flatMap((one) => [one, qualified(one, object)]);
      return isSameObject(object, identityOf(match.signal)) && ids.includes(id);
    };
    const isNotLost = (other: Delivery): boolean =>
      !hasFailed(other) && other.status !== "skipped" && other.partner === delivery.partner;
    const later = this.#others.findLast(
      (other) => byPosition(other, delivery) > 0 && isNotLost(other) && isOfSeries(other),
    );
    return later && overtakenBy(later, delivery.eventCode);
  }

  /** If A was sent, B failed and A came again, then B is out of date. The second A was a repeat, so the log does not have it. */
  #revocation(match: Match): string | undefined {
    const last = this.#stored.lastOf(match);
    if (last?.withdrawn && last.withdrawn > positionOf(match)) return "a later REV has taken it back";
    if (!last || last.position <= positionOf(match)) return undefined;
    const lastId = lastDeliveryIdOf(match, last);
    const isLogged = [this.#own, this.#others].some((some) => some.some(({ id }) => id === lastId));
    const differs = decide(match, { ...last, position: "", lapsed: undefined, withdrawn: undefined }).send;
    return !isLogged && differs ? `a later ${match.event.eventCode} has taken it back` : undefined;
  }

  /** Only earlier events count. `export` also remembers this one and later ones that failed, which nobody has received. */
  #repetition(match: Match): string | undefined {
    const last = [this.#stored, this.#planned]
      .flatMap((memory) => memory.lastOf(match) ?? [])
      .filter(({ position }) => position < positionOf(match))
      .sort((a, b) => a.position.localeCompare(b.position))
      .at(-1);
    return last && !decide(match, last).send ? `it repeats ${lastDeliveryIdOf(match, last)}` : undefined;
  }
}
