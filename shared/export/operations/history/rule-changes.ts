import { matchKey } from "../../../signals/signal.ts";
import { MINUTE } from "../../../time/duration.ts";
import type { Digest, RuleSet } from "../../rules/model.ts";
import type { ItemKind } from "../../rules/resources.ts";
import { Snapshot } from "../../rules/snapshot.ts";
import type { SnapshotStore, StoredVersion } from "../../rules/snapshot-store.ts";
import type { Difference } from "../rules/changes.ts";

/** An item that came into force, changed there, or went out of force. */
export interface RuleChange {
  /** When it was put in force. ISO 8601 in UTC. */
  readonly at: string;
  readonly version: number;
  readonly kind: ItemKind;
  readonly key: string;
  readonly action: "added" | "changed" | "removed";
  readonly differences: readonly Difference[];
}

export interface RuleChanges {
  /** Oldest first. */
  readonly changes: readonly RuleChange[];
  /** Set when there were too many versions to read: nothing before this time was looked at. */
  readonly knownFrom?: string;
}

const MAX_VERSIONS = 50;

interface Item {
  readonly kind: ItemKind;
  readonly key: string;
  readonly attributes: ReadonlyMap<string, string>;
}

type Items = ReadonlyMap<string, Item>;

interface Subjects {
  readonly partners: readonly string[];
  /** Rules that bear on the partners' events without being theirs, such as the staff's. */
  readonly ruleIds: readonly string[];
}

/** What changed for these partners since a time: their rules, their own items, and the templates that they use. */
export async function ruleChanges(
  snapshots: SnapshotStore,
  versions: readonly StoredVersion[],
  { partners, ruleIds }: Subjects,
  since: string,
): Promise<RuleChanges> {
  const recent = versions.filter(({ publishedAt }) => publishedAt >= since);
  const read = recent.slice(-MAX_VERSIONS);
  const itemsAt = async (version?: StoredVersion): Promise<Items> =>
    version
      ? itemsOf((await snapshots.load(version)).ruleSet, new Set(partners.map(matchKey)), new Set(ruleIds))
      : new Map();

  const changes: RuleChange[] = [];
  // One at a time, since a snapshot may take 50 MB.
  let before: Items = read.length > 0 ? await itemsAt(versions.at(-read.length - 1)) : new Map();
  for (const version of read) {
    const after = await itemsAt(version);
    changes.push(...changesBetween(before, after, version));
    before = after;
  }
  return { changes, knownFrom: recent.length > read.length ? read[0]?.publishedAt : undefined };
}

function itemsOf(ruleSet: RuleSet, wanted: ReadonlySet<string>, ruleIds: ReadonlySet<string>): Items {
  const isWanted = ({ tradingPartner }: { tradingPartner: string }): boolean => wanted.has(matchKey(tradingPartner));
  const rules = ruleSet.rules.filter((rule) => isWanted(rule) || ruleIds.has(rule.id));
  const partners = ruleSet.partners.filter(isWanted);
  const theirs = new Snapshot(0, { rules: [], partners, templates: [] });
  const used = new Set(rules.map((rule) => matchKey(theirs.route(rule).templateName)));
  const templates = ruleSet.templates.filter(({ name }) => used.has(matchKey(name)));
  const item = (kind: ItemKind, key: string, attributes: object): [string, Item] => [
    `${kind} ${key}`,
    { kind, key, attributes: new Map(Object.entries(attributes).map(typedForm)) },
  ];
  return new Map([
    ...templates.map(({ name, ...rest }) => item("template", name, rest)),
    ...partners.map(({ tradingPartner, ...rest }) => item("partner", tradingPartner, rest)),
    ...rules.map(({ id, ...rest }) => item("rule", id, rest)),
  ]);
}

/** An attribute of a snapshot, near to how people type it. */
function typedForm([name, value]: [string, unknown]): [string, string] {
  const attribute = name === "eventCodes" ? "eventCode" : name;
  if (typeof value === "boolean") return [attribute, value ? "Y" : "N"];
  if (Array.isArray(value)) return [attribute, value.join("; ")];
  if (name === "digest") return [attribute, digestText(value as Digest)];
  return [attribute, typeof value === "object" ? JSON.stringify(value) : String(value ?? "")];
}

const digestText = (digest: Digest): string =>
  "everyMs" in digest ? `${digest.everyMs / MINUTE}m` : `${digest.hour}:${String(digest.minute).padStart(2, "0")}`;

function changesBetween(before: Items, after: Items, { version, publishedAt: at }: StoredVersion): RuleChange[] {
  return [...new Map([...before, ...after])].flatMap(([name, { kind, key }]): RuleChange[] => {
    const [from, to] = [before.get(name)?.attributes, after.get(name)?.attributes];
    const differences = [...new Set([...(to?.keys() ?? []), ...(from?.keys() ?? [])])]
      .map((attribute) => ({ attribute, from: from?.get(attribute), to: to?.get(attribute) }))
      .filter((difference) => (difference.from ?? "") !== (difference.to ?? ""));
    // A template comes and goes here with the rule that names it, and that rule's change says so.
    if (from && to ? differences.length === 0 : kind === "template") return [];
    return [{ at, version, kind, key, action: from ? (to ? "changed" : "removed") : "added", differences }];
  });
}
