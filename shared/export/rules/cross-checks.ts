import { codeKey, matchKey } from "../../signals/signal.ts";
import { nameKey, quote } from "../../text/names.ts";
import { ANY, type Partner, type Rule } from "./model.ts";
import type { ItemKind } from "./resources.ts";
import type { Snapshot } from "./snapshot.ts";

export interface Doubt {
  readonly kind: ItemKind;
  readonly key: string;
  readonly warning: string;
}

/** The warnings that come from comparing the items in force with each other. `snapshot` has the partners. */
export function* doubtsAcross(allRules: readonly Rule[], snapshot: Snapshot): Generator<Doubt> {
  const { partners } = snapshot.ruleSet;
  const rules = allRules.filter(({ active }) => active);
  yield* overlaps(rules, snapshot);
  yield* borrowedAddresses(rules, partners);
  yield* lookalikes(rules, snapshot);
  yield* idlePartners(allRules, partners);
}

/** The same for the rules of one partner and object type. */
export const audienceOf = (rule: Rule): string => `${rule.businessObjectType} ${matchKey(rule.tradingPartner)}`;

/** The search for overlaps stops after this many pairs of a code and an address, so that a refresh cannot time out. */
const MAX_COMPARISONS = 1_000_000;

/** Rules that send the same mail to one address for one event. */
function* overlaps(rules: readonly Rule[], snapshot: Snapshot): Generator<Doubt> {
  const groups = Map.groupBy(rules, audienceOf);
  let comparisons = 0;
  for (const group of groups.values()) {
    if (group.length < 2) continue;
    const senders = new Map<string, string>();
    // Each rule is compared with those that take at least as much, so the widest are filed first.
    for (const rule of group.toSorted((a, b) => narrowness(a) - narrowness(b))) {
      const { recipients, templateName, subject } = snapshot.route(rule);
      const filter = filterOf(rule);
      const codes = rule.eventCodes.map(codeKey);
      comparisons += recipients.length * codes.length;
      if (comparisons > MAX_COMPARISONS) return;
      let twin: { id: string; recipient: string } | undefined;
      for (const recipient of recipients) {
        const mail = `${recipient.toLowerCase()}\n${matchKey(templateName)}\n${subject ?? ""}\n`;
        for (const code of [...codes, ANY]) {
          const id = senders.get(`${mail}${code}\n${filter}`) ?? senders.get(`${mail}${code}\n`);
          if (id !== undefined) twin ??= { id, recipient };
        }
        for (const code of codes) senders.set(`${mail}${code}\n${filter}`, rule.id);
      }
      if (!twin) continue;
      const warning = `rule ${twin.id} sends the same mail to ${twin.recipient}, who gets it twice; change or remove one`;
      yield { kind: "rule", key: rule.id, warning };
    }
  }
}

function filterOf({ transportMode, depots, condition }: Rule): string {
  if (!transportMode && !depots && !condition) return "";
  return JSON.stringify([transportMode?.toLowerCase(), depots?.map(codeKey).sort(), condition]);
}

const narrowness = ({ transportMode, depots, condition, eventCodes }: Rule): number =>
  (transportMode || depots || condition ? 2 : 0) + (eventCodes.includes(ANY) ? 0 : 1);

/** A row that was copied with its address, or a `*` that was meant for one customer, shows one customer another's data. */
function* borrowedAddresses(rules: readonly Rule[], partners: readonly Partner[]): Generator<Doubt> {
  const listed = partners.flatMap(({ tradingPartner, recipients = [] }) =>
    recipients.map((address) => ({ tradingPartner, address: address.toLowerCase() })),
  );
  const owners = Map.groupBy(listed, ({ address }) => address);
  for (const { id, tradingPartner, recipients = [] } of rules) {
    for (const address of recipients) {
      // An address that several partners list belongs to staff or to an agent.
      const [owner, second] = owners.get(address.toLowerCase()) ?? [];
      if (!owner || second || [ANY, matchKey(tradingPartner)].includes(matchKey(owner.tradingPartner))) continue;
      const whose = tradingPartner === ANY ? "every partner's" : `${tradingPartner}'s`;
      const warning = `recipients has ${address}, an address of the partner ${quote(owner.tradingPartner)}, which will see ${whose} events`;
      yield { kind: "rule", key: id, warning };
      break;
    }
  }
}

/** Names that differ only in punctuation or leading zeros, and two partners' names in one cell. */
function* lookalikes(rules: readonly Rule[], snapshot: Snapshot): Generator<Doubt> {
  const looseKey = (name: string): string => codeKey(nameKey(name));
  const names = snapshot.ruleSet.partners.map(({ tradingPartner }) => tradingPartner);
  const spellings = Map.groupBy(names, looseKey);
  for (const { id, tradingPartner } of rules) {
    if (tradingPartner === ANY || snapshot.partner(tradingPartner)) continue;
    const parts = tradingPartner.split(/[\s,/&+]+/).filter((part) => snapshot.partner(part));
    const near = spellings.get(looseKey(tradingPartner)) ?? (parts.length > 1 ? parts : []);
    if (near.length === 0) continue;
    const warning = `tradingPartner is ${quote(tradingPartner)}, which is not ${near.map(quote).join(" or ")}; write it as the signals do`;
    yield { kind: "rule", key: id, warning };
  }
}

/** Partners whose pause or defaults apply to no rule, although their author probably thinks that they do. */
function* idlePartners(rules: readonly Rule[], partners: readonly Partner[]): Generator<Doubt> {
  const named = new Set(rules.map(({ tradingPartner }) => matchKey(tradingPartner)));
  for (const { tradingPartner: key, paused } of partners) {
    const isNamed = named.has(matchKey(key));
    if (matchKey(key) === ANY && (paused || !isNamed)) {
      yield { kind: "partner", key, warning: "the partner * governs only the rules for *, not the other partners" };
    } else if (paused && !isNamed) {
      yield { kind: "partner", key, warning: "no rule names this partner, so pausing it holds no mail" };
    }
  }
}
