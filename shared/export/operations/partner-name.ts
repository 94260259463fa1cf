import { matchKey } from "../../signals/signal.ts";
import { quote, suggest } from "../../text/names.ts";
import { UsageError } from "../../text/usage-error.ts";
import type { Snapshot } from "../rules/snapshot.ts";

/** The partners that have an item or a rule in force. */
export function partnersIn(snapshot: Snapshot | undefined): string[] {
  const { partners = [], rules = [] } = snapshot?.ruleSet ?? {};
  return [...new Set([...partners, ...rules].map(({ tradingPartner }) => tradingPartner))];
}

/** A partner's name as the first of `known` spells it. A name that is not there is refused, with the nearest that is. */
export function knownPartner(name: string, known: readonly string[]): string {
  const partner = known.find((one) => matchKey(one) === matchKey(name));
  if (partner !== undefined) return partner;
  const advice = known.length > 0 ? `; ${suggest(name, [...new Set(known)])}` : "";
  throw new UsageError(`there is no partner ${quote(name)}${advice}`);
}
