import { matchKey } from "../../signals/signal.ts";
import { quote, suggest } from "../../text/names.ts";
import { ascending } from "../../text/sorting.ts";
import type { Policy } from "../destinations/guard.ts";
import type { TypedItem } from "./attributes.ts";
import { doubtsAcross } from "./cross-checks.ts";
import { destinationDoubts, endpointGaps } from "./destination-checks.ts";
import type { Reading } from "./item-reader.ts";
import { readPartner, readRule, readTemplate } from "./items.ts";
import type { Addressing, Partner, Rule, RuleSet, Template } from "./model.ts";
import { EDITED_TABLES, type ItemKind } from "./resources.ts";
import { unretracted } from "./retractions.ts";
import { Snapshot } from "./snapshot.ts";

export const MAX_RULES = 100_000;
export const OK = "OK";

export type TypedItems = Readonly<Record<ItemKind, readonly TypedItem[]>>;

export interface Verdict {
  readonly kind: ItemKind;
  readonly key: string;
  readonly problems: readonly string[];
  /** What is doubtful but legal. Warnings change nothing about what is in force. */
  readonly warnings: readonly string[];
  /** What is in force as a result. A rule that is `switched off` may have problems, but they harm nobody. */
  readonly inForce: "this" | "last good version" | "nothing" | "switched off";
}

export interface Review {
  readonly ruleSet: RuleSet;
  readonly verdicts: readonly Verdict[];
}

/** Decides what is in force, from the items as they are now and from what was in force before. */
export function review(items: TypedItems, previous: RuleSet, policy?: Policy, expectsRev = false): Review {
  const verdicts = new Map<string, Verdict>();
  const broken = new Set<string>();
  const judgeAll = <T>(kind: ItemKind, before: Map<string, T>, judge: Judge<T>): T[] =>
    inOrder(kind, items[kind], before).flatMap(({ key, item }) => {
      const { keep, ...verdict } = judge(item, before.get(key));
      verdicts.set(`${kind} ${key}`, { kind, key, warnings: [], ...verdict });
      if (verdict.problems.length > 0) broken.add(`${kind} ${matchKey(key)}`);
      return keep ? [keep] : [];
    });
  const isBroken: IsBroken = (kind, name) => broken.has(`${kind} ${matchKey(name)}`);

  const templates = judgeAll("template", indexed(previous.templates, "name"), templateJudge());
  const partners = judgeAll("partner", indexed(previous.partners, "tradingPartner"), partnerJudge(templates, isBroken));
  const defaults = new Snapshot(0, { rules: [], partners, templates });
  const rules = judgeAll("rule", indexed(previous.rules, "id"), ruleJudge(defaults, isBroken));
  const ruleSet = {
    rules: sorted(rules, "id"),
    partners: sorted(partners, "tradingPartner"),
    templates: sorted(templates, "name"),
  };
  const doubts = [...doubtsAcross(ruleSet.rules, defaults), ...destinationDoubts(ruleSet.rules, defaults, policy)];
  for (const { kind, key, warning } of expectsRev ? [...doubts, ...unretracted(ruleSet.rules)] : doubts) {
    const verdict = verdicts.get(`${kind} ${key}`);
    if (verdict?.inForce === "this")
      verdicts.set(`${kind} ${key}`, { ...verdict, warnings: [...verdict.warnings, warning] });
  }
  return { ruleSet, verdicts: [...verdicts.values()] };
}

export const needsMending = ({ problems, inForce }: Verdict): boolean =>
  problems.length > 0 && inForce !== "switched off";

const CONSEQUENCES: Record<Verdict["inForce"], string> = {
  this: "Until this is mended, its mail is logged as failed",
  "last good version": "The last good version stays in force",
  nothing: "Not in force",
  "switched off": "Switched off; mend this before you switch it on",
};

/** The verdict as it is written onto the item. */
export function statusOf({ problems, warnings, inForce }: Verdict): string {
  const findings = [...problems, ...warnings.map((warning) => `Warning: ${warning}`)];
  const text = findings.join(" | ").slice(0, 1_500).toWellFormed();
  if (problems.length > 0) return `${text} [${CONSEQUENCES[inForce]}]`;
  return text ? `${OK}. ${text}` : OK;
}

type Judgement<T> = Pick<Verdict, "problems" | "inForce"> & {
  readonly keep?: T;
  readonly warnings?: readonly string[];
};
/** Whether an item of that name is there, with a mistake. */
type IsBroken = (kind: ItemKind, name: string) => boolean;
type Judge<T> = (item: TypedItem, lastGood: T | undefined) => Judgement<T>;

/**
 * A sound item may still point at a template or at recipients that are not there. With no better version to fall back on,
 * it goes into force even so: its events are then logged as failed and can be resent, where otherwise they would pass unseen.
 */
function judged<T extends object>(
  { read, problems, warnings }: Reading<T>,
  lastGood: T | undefined,
  gapsOf: (whole: T) => string[] = () => [],
): Judgement<T> {
  const mistakes = problems.length > 0 ? problems : gapsOf(read as T);
  if (lastGood && mistakes.length > 0 && (problems.length > 0 || gapsOf(lastGood).length === 0)) {
    const all = [...warnings, ...stillMailed(read, lastGood, mistakes)];
    return { problems: mistakes, warnings: all, keep: lastGood, inForce: "last good version" };
  }
  if (problems.length > 0) return { problems, warnings, inForce: "nothing" };
  return { problems: mistakes, warnings, keep: read as T, inForce: "this" };
}

/** Warns that an address which an edit removes still gets mail, because that edit has a mistake elsewhere. */
function stillMailed(edit: Addressing, lastGood: Partial<Rule>, mistakes: readonly string[]): string[] {
  if (lastGood.active === false || mistakes.some((mistake) => mistake.startsWith("recipients "))) return [];
  const kept = new Set(edit.recipients?.map(matchKey));
  const removed = lastGood.recipients?.filter((address) => !kept.has(matchKey(address))) ?? [];
  return removed.length > 0 ? [`until this is mended, mail still goes to ${removed.join(", ")}`] : [];
}

function templateJudge(): Judge<Template> {
  const taken = uniqueNames();
  return (item, lastGood) => taken(item.name) ?? judged(readTemplate(item, lastGood), lastGood);
}

function partnerJudge(templates: readonly Template[], isBroken: IsBroken): Judge<Partner> {
  const taken = uniqueNames();
  const known = new Snapshot(0, { rules: [], partners: [], templates });
  return (item, lastGood) => {
    const reading = readPartner(item, lastGood);
    const judgement = taken(item.tradingPartner);
    if (judgement) return judgement;
    const { keep, ...verdict } = judged(reading, lastGood, (partner) => [
      ...missingTemplate(partner, known, isBroken),
      ...endpointGaps(partner, known),
    ]);
    // Pausing works whatever else is wrong.
    const paused = { tradingPartner: String(item.tradingPartner), ...keep, paused: true };
    return { ...verdict, keep: reading.read.paused ? paused : keep };
  };
}

function ruleJudge(defaults: Snapshot, isBroken: IsBroken): Judge<Rule> {
  const gapsOf = (rule: Rule): string[] => [
    ...missingTemplate(rule, defaults, isBroken),
    ...missingRecipients(rule, defaults, isBroken),
    ...endpointGaps(rule, defaults),
  ];
  let active = 0;
  return (item, lastGood) => {
    const reading = readRule(item, lastGood);
    if (reading.read.active === false) {
      const { keep, problems } = judged(reading, lastGood);
      return { problems, keep: keep && { ...keep, active: false }, inForce: "switched off" };
    }
    const judgement = judged(reading, lastGood?.active || reading.problems.length > 0 ? lastGood : undefined, gapsOf);
    if (!judgement.keep?.active) return { ...judgement, inForce: "nothing" };
    if (++active <= MAX_RULES) return judgement;
    const limit = MAX_RULES.toLocaleString("en");
    return { problems: [`${limit} other rules are active, which is the limit; switch some off`], inForce: "nothing" };
  };
}

function missingTemplate({ template }: Addressing, known: Snapshot, isBroken: IsBroken): string[] {
  if (template === undefined || known.template(template) !== undefined) return [];
  if (isBroken("template", template))
    return [`template is ${quote(template)}, which has a mistake; mend that template`];
  return [
    `template is ${quote(template)}, but no such template is in force; ${suggest(template, known.templateNames)}`,
  ];
}

function missingRecipients(rule: Rule, defaults: Snapshot, isBroken: IsBroken): string[] {
  if (defaults.route(rule).recipients.length > 0) return [];
  const mend = isBroken("partner", rule.tradingPartner) ? "mend" : "give recipients to this rule or to";
  return [`it has nobody to mail; ${mend} the partner ${quote(rule.tradingPartner)}`];
}

/** `ACME` and `Acme` are two keys to DynamoDB, and one name to Velocity. */
function uniqueNames(): (name: unknown) => Judgement<never> | undefined {
  const holders = new Map<string, string>();
  return (name) => {
    const holder = holders.get(matchKey(String(name)));
    if (holder !== undefined)
      return { problems: [`${quote(holder)} is the same name; delete one of the two`], inForce: "nothing" };
    holders.set(matchKey(String(name)), String(name));
    return undefined;
  };
}

/** Items already in force come first, so that a new one never takes their name or their place under the limit. */
function inOrder(
  kind: ItemKind,
  items: readonly TypedItem[],
  before: Map<string, unknown>,
): { key: string; item: TypedItem }[] {
  const keyed = sorted(
    items.map((item) => ({ key: String(item[EDITED_TABLES[kind].partitionKey.name]), item })),
    "key",
  );
  const wasInForce = ({ key }: { key: string }): boolean =>
    before.has(key) && (before.get(key) as Rule).active !== false;
  return [...keyed.filter(wasInForce), ...keyed.filter((entry) => !wasInForce(entry))];
}

function indexed<K extends string, T extends Record<K, string>>(items: readonly T[], key: K): Map<string, T> {
  return new Map(items.map((item) => [item[key], item]));
}

function sorted<K extends string, T extends Record<K, string>>(items: T[], key: K): T[] {
  return items.sort((a, b) => ascending(a[key], b[key]));
}
