import { nameKey } from "../../text/names.ts";
import type { ItemKind } from "./resources.ts";

/** An item as somebody typed it, in the console or in a file. */
export type TypedItem = Readonly<Record<string, unknown>>;

/** The attribute in which Velocity tells an item's author whether it is in force. */
export const STATUS = "status";

const ADDRESSING = [
  "recipients",
  "template",
  "subject",
  "fileName",
  "codes",
  "language",
  "replyTo",
  "deliverTo",
  "secret",
  "hostKey",
] as const;

export const ATTRIBUTES = {
  rule: [
    "id",
    "tradingPartner",
    "businessObjectType",
    "eventCode",
    "active",
    "transportMode",
    "depots",
    "condition",
    "significantFields",
    "once",
    ...ADDRESSING,
  ],
  partner: ["tradingPartner", ...ADDRESSING, "timeZone", "paused", "digest"],
  template: ["name", "body", "format", "schema"],
} as const satisfies Record<ItemKind, readonly string[]>;

/** Free for people's own remarks. */
export const REMARKS = ["note", "notes", "comment", "comments", "remark", "remarks", "description"];

/** `note`, and also `note 2` or `Note: owner`, so that an item can have several. */
export const isRemark = (name: string): boolean =>
  REMARKS.includes(
    name
      .toLowerCase()
      .split(/[^a-z]/, 1)
      .join(),
  );

/** Headings that carriers' existing rule tables use. */
const OTHER_NAMES = { OT: "businessObjectType", ERP: "eventCode", Depot: "depots", QueryCondition: "condition" };

function spellings(kind: ItemKind): Map<string, string> {
  const own = [...ATTRIBUTES[kind], STATUS, ...REMARKS].map((name) => [name, name] as const);
  const all = kind === "rule" ? [...own, ...Object.entries(OTHER_NAMES)] : own;
  return new Map(all.map(([written, name]) => [nameKey(written), name]));
}

const SPELLINGS = { rule: spellings("rule"), partner: spellings("partner"), template: spellings("template") };

/** Whether any of the names is an attribute that only a rule has. */
export function looksLikeRule(written: readonly string[]): boolean {
  const shared: readonly string[] = ATTRIBUTES.partner;
  return attributeNames("rule", written).some(
    (name) => !shared.includes(name) && (ATTRIBUTES.rule as readonly string[]).includes(name),
  );
}

/** The attribute that each written name means, or the name itself if it means none. */
export function attributeNames(kind: ItemKind, written: readonly string[]): string[] {
  const known = SPELLINGS[kind];
  const names = written.map((name) => known.get(name) ?? known.get(nameKey(name)) ?? name);
  // A table may have both `Id`, its key, and `ID`, the transport mode. If their case is lost, the key is the first.
  const ids = [...names.keys()].filter((at) => names[at] === "id");
  const mode =
    ids.findLast((at) => written[at] === "ID") ??
    ids.find((at) => at !== ids[0] && written[at] === written[ids[0] ?? 0]);
  if (kind === "rule" && ids.length > 1 && mode !== undefined) names[mode] = "transportMode";
  return names;
}
