import { distance } from "fastest-levenshtein";
import { codeKey, type Occurrence, objectTypeName, textKey } from "../../../signals/signal.ts";
import { memoized } from "../../../text/memo.ts";
import { firstFew, nameKey, quote } from "../../../text/names.ts";
import { ConditionError, conditionHolds } from "../../rules/condition.ts";
import { readRule } from "../../rules/items.ts";
import { ANY, type Rule } from "../../rules/model.ts";
import { needsMending } from "../../rules/review.ts";
import { fitsDepot, fitsMode, type Snapshot } from "../../rules/snapshot.ts";
import type { Proposal } from "../rules/proposal.ts";

/** From the nearest miss to the furthest. */
const ATTRIBUTES = [
  "mistake",
  "active",
  "condition",
  "depots",
  "transportMode",
  "tradingPartner",
  "businessObjectType",
  "eventCode",
] as const;

export interface Miss {
  readonly ruleId: string;
  readonly on: (typeof ATTRIBUTES)[number];
  readonly why: string;
}

/** A rule in force, or as much as can be read of an item whose mistake keeps it out of force. */
type Candidate = Partial<Rule> & { readonly id: string; readonly mistake?: string };

/** Says why rules did not match. Only `matcher` decides whether they did. */
export class NearMisses {
  readonly #all: readonly Candidate[];
  readonly #ofPartner: (partner: string) => readonly Candidate[];

  constructor(snapshot: Snapshot, { verdicts, comparisons }: Proposal) {
    const flawed = verdicts
      .filter((verdict) => verdict.kind === "rule" && needsMending(verdict) && verdict.inForce !== "this")
      .map(({ key, problems, inForce }): Candidate => {
        const what = inForce === "nothing" ? "it is not in force" : "its latest edit is not in force";
        return {
          ...readRule(comparisons.rule.items.get(key) ?? {}).read,
          id: key,
          mistake: `${what}: ${problems.join(" | ")}`,
        };
      });
    this.#all = [...flawed, ...snapshot.ruleSet.rules];
    const byPartner = Map.groupBy(this.#all, ({ tradingPartner = "" }) => textKey(tradingPartner));
    const partners = [...byPartner.keys()];
    const spellings = Map.groupBy(partners, nameKey);
    this.#ofPartner = memoized((partner) => {
      // Every other customer's rule fails on the partner alone. That is near only if the name looks mistyped.
      const mistyped = byPartner.has(partner)
        ? []
        : partners.filter((other) => distance(other, partner) <= partner.length / 4);
      const near = new Set([partner, ANY, ...(spellings.get(nameKey(partner)) ?? []), ...mistyped]);
      return [...near].flatMap((name) => byPartner.get(name) ?? []);
    });
  }

  has(ruleId: string): boolean {
    return this.#all.some(({ id }) => id === ruleId);
  }

  serves(partner: string): boolean {
    const key = textKey(partner);
    return this.#ofPartner(key).some(({ tradingPartner = "" }) => textKey(tradingPartner) === key);
  }

  /** The rules that fail on one thing only, nearest first. */
  near(occurrence: Occurrence, matched: readonly Rule[]): Miss[] {
    const isServed = matched.some(({ tradingPartner }) => tradingPartner !== ANY);
    const misses = this.#ofPartner(textKey(occurrence.signal.tradingPartner))
      .filter(({ id }) => !matched.some((rule) => rule.id === id))
      .flatMap((rule) => {
        const [only, second] = missesOf(rule, occurrence).take(2);
        // That a rule is for other events is worth saying only of the partner's own, and only if it gets nothing.
        const isForOthers = only?.on === "eventCode" || only?.on === "businessObjectType";
        return only && !second && !(isForOthers && (isServed || rule.tradingPartner === ANY)) ? [{ only, rule }] : [];
      })
      .sort((a, b) => rankOf(a) - rankOf(b))
      .map(({ only }) => only);
    return misses.filter((miss, at) => misses.findIndex(({ ruleId }) => ruleId === miss.ruleId) === at);
  }

  /** All that one rule fails on. */
  of(ruleId: string, occurrence: Occurrence): Miss[] {
    const rule = this.#all.find(({ id }) => id === ruleId);
    return rule ? [...missesOf(rule, occurrence)] : [];
  }
}

/** The question is nearly always about the customer's mail, so the staff's rules come after its own. */
const rankOf = ({ only, rule }: { only: Miss; rule: Candidate }): number =>
  ATTRIBUTES.indexOf(only.on) + (rule.tradingPartner === ANY ? ATTRIBUTES.length : 0);

function* missesOf(rule: Candidate, occurrence: Occurrence): Generator<Miss> {
  const { signal, event } = occurrence;
  const { tradingPartner, businessObjectType: type, eventCodes, depots, transportMode, condition } = rule;
  const miss = (on: Miss["on"], why: string): Miss => ({ ruleId: rule.id, on, why });
  const wants = (on: Miss["on"], what: string, wanted: readonly string[], given: string): Miss =>
    miss(on, `it takes ${what} ${firstFew(wanted, 10)}, and ${given ? `this is ${given}` : "this has none"}`);

  const partner = textKey(signal.tradingPartner);
  if (tradingPartner && (partner === "" || ![ANY, partner].includes(textKey(tradingPartner)))) {
    yield wants("tradingPartner", "partner", [tradingPartner], signal.tradingPartner);
  }
  if (type !== undefined && type !== signal.businessObjectType) {
    const named = (number: number): string => `${number} (${objectTypeName(number)})`;
    yield wants("businessObjectType", "object type", [named(type)], named(signal.businessObjectType));
  }
  if (eventCodes && !eventCodes.some((code) => [ANY, codeKey(event.eventCode)].includes(codeKey(code)))) {
    yield wants("eventCode", "code", eventCodes, event.eventCode);
  }
  if (!fitsMode(rule as Rule, signal))
    yield wants("transportMode", "transport mode", [transportMode ?? ""], signal.transportMode);
  if (!fitsDepot(rule as Rule, signal)) yield wants("depots", "depot", depots ?? [], signal.depot);
  if (rule.active === false) yield miss("active", "it is switched off");
  if (rule.mistake) yield miss("mistake", rule.mistake);
  if (condition && isFalse(condition, occurrence))
    yield miss("condition", `${condition} is false${valuesIn(condition, occurrence)}`);
}

function isFalse(condition: string, occurrence: Occurrence): boolean {
  try {
    return !conditionHolds(condition, occurrence);
  } catch (error) {
    if (error instanceof ConditionError) return false;
    throw error;
  }
}

function valuesIn(condition: string, { signal, event }: Occurrence): string {
  const paths = condition.matchAll(
    /\bsignal\.details(?:\.(\w+)\b(?!\()|\[["']([^"']+)["']\])|\b(signal|event)\.(\w+)/g,
  );
  const values = [...paths].flatMap(([path, dotted, indexed, root, field]) => {
    const holder: Record<string, unknown> = root === "signal" ? signal : root === "event" ? event : signal.details;
    const name = field ?? dotted ?? indexed ?? "";
    const value = (Object.hasOwn(holder, name) ? holder[name] : undefined) ?? "";
    return typeof value === "object" ? [] : [`${path} is ${typeof value === "string" ? quote(value) : value}`];
  });
  return values.length > 0 ? `, as ${[...new Set(values)].join(" and ")}` : "";
}
