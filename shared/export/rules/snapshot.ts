import { codeKey, matchKey, type Occurrence, type Signal, textKey } from "../../signals/signal.ts";
import { memoized } from "../../text/memo.ts";
import type { Endpoint } from "../destinations/endpoint.ts";
import { BUILT_IN_TEMPLATES, DEFAULT_TEMPLATE } from "../documents/built-in.ts";
import { templateNamed } from "../documents/formats.ts";
import { type Addressing, ANY, type Partner, type Rule, type RuleSet, type Template } from "./model.ts";
import { splitList } from "./values.ts";

/** As much of a rule as says where its documents go. With no choices of its own, it stands for its partner. */
export type Addressed = Addressing & Pick<Rule, "id" | "tradingPartner">;

/** A rule's mail, with its partner's defaults filled in. */
export interface Route {
  /** With the rule's own choices in place of the partner's. */
  readonly partner: Partner;
  /** Mail addresses, or the endpoint's URL alone. */
  readonly recipients: readonly string[];
  readonly endpoint?: Endpoint;
  readonly subject?: string;
  readonly templateName: string;
  /** Nothing if no template has that name. */
  readonly template?: Template;
}

/** One object type's active rules, by event code and then by partner. Codes are few, so this order needs the fewest maps. */
type RuleIndex = Map<string, Map<string, Rule[]>>;

const NONE: readonly Rule[] = [];

/** One immutable version of the rules, indexed for matching. */
export class Snapshot {
  readonly version: number;
  readonly ruleSet: RuleSet;
  readonly #indexes = new Map<number, RuleIndex>();
  readonly #partners: Map<string, Partner>;
  readonly #templates: Map<string, Template>;
  /** The partners that rules name by a number, by that number without its leading zeros. */
  #numbered?: Map<string, string[]>;
  #rulesById?: Map<string, Rule>;

  constructor(version: number, ruleSet: RuleSet) {
    this.version = version;
    this.ruleSet = ruleSet;
    this.#partners = new Map(ruleSet.partners.map((partner) => [matchKey(partner.tradingPartner), partner]));
    this.#templates = new Map(
      [...BUILT_IN_TEMPLATES, ...ruleSet.templates].map((template) => [matchKey(template.name), template]),
    );
    // One string for each partner, and not one for each rule, keeps a large index in the processor's cache.
    const partnerKey = memoized(textKey, Infinity);
    for (const rule of ruleSet.rules) if (rule.active) this.#addToIndex(rule, partnerKey(rule.tradingPartner));
  }

  /** The active rules for an event's partner, object type, code, mode and depot. Their conditions are still to be met. */
  candidates({ signal, event }: Pick<Occurrence, "signal" | "event">): readonly Rule[] {
    const index = this.#indexes.get(signal.businessObjectType);
    const partner = textKey(signal.tradingPartner);
    if (!index || partner === "") return NONE;
    const ofCode = index.get(codeKey(event.eventCode));
    const ofAnyCode = index.get(ANY);
    const own = joined(ofCode?.get(partner), ofAnyCode?.get(partner));
    const found = joined(own, joined(ofCode?.get(ANY), ofAnyCode?.get(ANY)));
    return found ? [...new Set(found)].filter((rule) => fitsMode(rule, signal) && fitsDepot(rule, signal)) : NONE;
  }

  /** For a signal whose partner no item names: a rule that would take it, if leading zeros did not count. */
  ruleButForZeros(signal: Signal): Rule | undefined {
    const isNumber = (name: string): boolean => /^\d+$/.test(name);
    const partner = matchKey(signal.tradingPartner);
    if (!isNumber(partner) || this.#partners.has(partner)) return undefined;
    this.#numbered ??= Map.groupBy(
      new Set(this.ruleSet.rules.map(({ tradingPartner }) => tradingPartner).filter(isNumber)),
      codeKey,
    );
    const spellings = this.#numbered.get(codeKey(partner)) ?? [];
    if (spellings.includes(partner)) return undefined;
    return spellings
      .flatMap((tradingPartner) =>
        signal.signalingEvent.flatMap((event) => this.candidates({ signal: { ...signal, tradingPartner }, event })),
      )
      .find(({ tradingPartner }) => tradingPartner !== ANY);
  }

  rule(id: string): Rule | undefined {
    this.#rulesById ??= new Map(this.ruleSet.rules.map((rule) => [rule.id, rule]));
    return this.#rulesById.get(id);
  }

  partner(tradingPartner: string): Partner | undefined {
    return this.#partners.get(matchKey(tradingPartner));
  }

  get templateNames(): string[] {
    return [...BUILT_IN_TEMPLATES, ...this.ruleSet.templates].map(({ name }) => name);
  }

  /** A template may also be called as its file is: `status.json` for `status`, and `status` for `status.xml`. */
  template(name: string): Template | undefined {
    const key = matchKey(name);
    return (
      this.#templates.get(key) ?? this.#templates.get(templateNamed(key).name) ?? this.#templates.get(`${key}.xml`)
    );
  }

  /** A staff rule takes its defaults from the partner `*`, never from the customer whose event it matched. */
  route(rule: Addressed): Route {
    const partner = this.partner(rule.tradingPartner) ?? { tradingPartner: rule.tradingPartner };
    const templateName = rule.template ?? partner.template ?? DEFAULT_TEMPLATE;
    const url = rule.deliverTo ?? (rule.recipients ? undefined : partner.deliverTo);
    return {
      partner: {
        ...partner,
        fileName: rule.fileName ?? partner.fileName,
        codes: rule.codes ? { ...partner.codes, ...rule.codes } : partner.codes,
        language: rule.language ?? partner.language,
        replyTo: rule.replyTo ?? partner.replyTo,
      },
      recipients: url ? [url] : (rule.recipients ?? partner.recipients ?? []),
      endpoint: url
        ? { url, secret: rule.secret ?? partner.secret, hostKey: rule.hostKey ?? partner.hostKey }
        : undefined,
      subject: rule.subject ?? partner.subject,
      templateName,
      template: this.template(templateName),
    };
  }

  #addToIndex(rule: Rule, partner: string): void {
    const index = getOrAdd(this.#indexes, rule.businessObjectType, (): RuleIndex => new Map());
    for (const code of rule.eventCodes) {
      const byPartner = getOrAdd(index, codeKey(code), () => new Map<string, Rule[]>());
      // An array that begins empty reserves room for 17 entries, and most have one.
      if (!byPartner.get(partner)?.push(rule)) byPartner.set(partner, [rule]);
    }
  }
}

/** Allocates nothing unless both lists exist, since it runs for every event and most match no rule. */
const joined = (some?: Rule[], others?: Rule[]): Rule[] | undefined =>
  some && others ? [...some, ...others] : (some ?? others);

/** The whole text counts too, since one mode's name may hold a comma. */
const modeKeys = memoized((modes) => new Set([modes, ...splitList(modes)].map(codeKey)));

export function fitsMode({ transportMode }: Rule, signal: Signal): boolean {
  return transportMode === undefined || modeKeys(transportMode).has(codeKey(signal.transportMode));
}

export function fitsDepot({ depots }: Rule, signal: Signal): boolean {
  return depots === undefined || depots.some((depot) => codeKey(depot) === codeKey(signal.depot));
}

function getOrAdd<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  const value = map.get(key) ?? create();
  map.set(key, value);
  return value;
}
