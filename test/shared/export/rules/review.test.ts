import { expect, test } from "vitest";
import { readPartner, readRule, readTemplate } from "../../../../shared/export/rules/items.ts";
import { EMPTY_RULE_SET } from "../../../../shared/export/rules/model.ts";
import { MAX_RULES, review, statusOf } from "../../../../shared/export/rules/review.ts";
import { partner, rule } from "../../../support/export.ts";

const reviewed = (items, previous = EMPTY_RULE_SET) =>
  review({ rule: [rule()], partner: [partner()], template: [], ...items }, previous);

test.each([
  [{ active: " yes " }, { active: true }],
  [{ active: "FALSE" }, { active: false }],
  [{ active: 0 }, { active: false }],
  [{ businessObjectType: "Pickup" }, { businessObjectType: 2 }],
  [{ eventCode: "DEP, GEO" }, { eventCodes: ["DEP", "GEO"] }],
  [
    { ID: "ROAD", Depot: "MIL;TOR;", QueryCondition: "null" },
    { id: "1", transportMode: "ROAD", depots: ["MIL", "TOR"], condition: undefined },
  ],
  [{ condition: "event.anomaly != “”" }, { condition: 'event.anomaly != ""' }],
  [
    { significantFields: "Place, signal.DEPOT; details.Weight" },
    { significantFields: ["event.place", "signal.depot", "signal.details.Weight"] },
  ],
  [
    { recipients: '"Rossi, Anna" <anna@acme.example>; ANNA@acme.example, b@münchen.example' },
    { recipients: ["ANNA@acme.example", "b@xn--mnchen-3ya.example"] },
  ],
  [{ note: "anything", status: "old verdict" }, { id: "1" }],
])("accepts a rule typed with %j", (typed, expected) => {
  expect(readRule(rule(typed))).toMatchObject({ read: expected, problems: [] });
});

test.each([
  [{ active: "maybe" }, 'active is "maybe"; use Y or N'],
  [{ recipents: "a@b.example" }, "a rule has no attribute recipents; did you mean recipients?"],
  [{ businessObjectType: 9 }, "use 1 (shipment), 2 (pickup)"],
  [{ eventCode: "" }, "eventCode is missing"],
  [
    { condition: 'signal.signalingEvent.exists(e, e.eventCod == "DEP")' },
    "there is no e.eventCod; did you mean eventCode?",
  ],
  [{ condition: "event.anomaly" }, "gives string and not true or false"],
  [{ condition: 'event.place = "MIL"' }, "write it like"],
  [{ condition: 'signal.businessObjectType == "5"' }, "no such overload"],
  [{ condition: 'event.place.matches("(")' }, "Invalid regular expression"],
  [{ condition: `${"(".repeat(500)}true${")".repeat(500)}` }, "maxDepth"],
  [{ significantFields: "event.plase" }, "did you mean event.place?"],
  [{ recipients: "åsa@acme.example" }, "use plain ASCII"],
  [{ recipients: "a @acme.example" }, "is not a mail address"],
  [{ recipients: "a@acme.example b@acme.example" }, "is not a mail address"],
  [{ recipients: Array.from({ length: 51 }, (_, n) => `a${n}@acme.example`) }, "at most 50"],
  [{ subject: "{{ signal.objectNumbr }}" }, "did you mean objectNumber?"],
  [{ Active: "N", active: "Y" }, "active is there twice"],
])("says how to mend a rule typed with %j", (typed, advice) => {
  expect(readRule(rule(typed)).problems).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ["<a>{% if false %}{{ event.plaec }}{% endif %}</a>", "there is no event.plaec; did you mean place?"],
  ["<a>{{ objectNumber }}</a>", "signal.objectNumber"],
  ["{% assign s = signal %}<a>{{ s.depo }}</a>", "undefined variable: s.depo (line 1"],
  [
    "<a>{% for e in signal.signalingEvent %}{% if false %}{{ e.plcae }}{% endif %}{% endfor %}</a>",
    "did you mean place?",
  ],
  ["<a>{{ signal.details }}</a>", "this is a map and has no text"],
  ['{% assign a = (1..20000) %}<a>{{ a | where_exp: "x", "a contains x" | size }}</a>', "longer than 2 s"],
  ["<a>{{ event.place | upcas }}</a>", "undefined filter: upcas"],
  ["<a>\n<b></a>", "not well-formed XML: line 2"],
  ['<?xml version="1.0" encoding="ISO-8859-1"?><a/>', "is sent as UTF-8"],
  ["<a>{% include 'package.json' %}</a>", 'tag "include" not found'],
  ["<a>{% for n in (1..99999999) %}x{% endfor %}</a>", "more than 7 MB"],
])("catches the mistake in the template %j", (body, advice) => {
  expect(readTemplate({ name: "t", body }).problems).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ["30m", { everyMs: 1_800_000 }],
  ["every 2 hours", { everyMs: 7_200_000 }],
  ["18", { hour: 18, minute: 0 }],
  ["6:30 pm", { hour: 18, minute: 30 }],
  [0, undefined],
  ["00:00", { hour: 0, minute: 0 }],
  ["off", undefined],
])("reads the digest %j", (digest, expected) => {
  expect(readPartner(partner({ digest }))).toMatchObject({ read: { digest: expected }, problems: [] });
});

test("lists all of an item's problems at once", () => {
  expect(readPartner(partner({ digest: "25", timeZone: "Rome", paused: "later" })).problems).toHaveLength(3);
});

test("pausing works on a partner that is otherwise broken", () => {
  const { ruleSet } = reviewed({ partner: [partner({ paused: "Y", timeZone: "Mars" })] }, reviewed({}).ruleSet);
  expect(ruleSet.partners).toMatchObject([{ paused: true, recipients: ["edi@acme.example"] }]);
});

test("a misspelt template name keeps the last good version, or else stays in force so that its mail can be resent", () => {
  const edited = { rule: [rule({ template: "plian" })] };
  expect(reviewed(edited, reviewed({}).ruleSet).ruleSet.rules[0].template).toBeUndefined();

  const { ruleSet, verdicts } = reviewed(edited);
  expect(ruleSet.rules).toHaveLength(1);
  expect(statusOf(verdicts.at(-1))).toMatch(
    /did you mean plain\? \[Until this is mended, its mail is logged as failed\]/,
  );
});

test("a second spelling of a partner never displaces the first", () => {
  const before = reviewed({ partner: [partner({ tradingPartner: "acme" })] }).ruleSet;
  const { ruleSet, verdicts } = reviewed(
    { partner: [partner({ recipients: "x@other.example" }), partner({ tradingPartner: "acme" })] },
    before,
  );
  expect(ruleSet.partners).toEqual(before.partners);
  expect(verdicts.find(({ key }) => key === "ACME").problems).toEqual([
    '"acme" is the same name; delete one of the two',
  ]);
});

test("past the limit, the rules that were in force stay and the newcomer is told why not", () => {
  const full = Array.from({ length: MAX_RULES }, (_, n) => rule({ id: `r${n}` }));
  const previous = { ...EMPTY_RULE_SET, rules: full.map(({ id }) => ({ id, active: true })) };
  const { ruleSet, verdicts } = reviewed({ rule: [rule({ id: "a" }), ...full] }, previous);

  expect(ruleSet.rules).toHaveLength(MAX_RULES);
  expect(verdicts.filter(({ problems }) => problems.length > 0)).toMatchObject([{ key: "a", inForce: "nothing" }]);
});

test("a rule that lacks its template or its recipients through their own mistake is told so", () => {
  const { verdicts } = reviewed({
    rule: [rule({ template: "Own" })],
    partner: [partner({ timeZone: "BST" })],
    template: [{ name: "own", body: "<a>" }],
  });
  expect(verdicts.at(-1).problems).toEqual([
    'template is "Own", which has a mistake; mend that template',
    'it has nobody to mail; mend the partner "ACME"',
  ]);
});

test("an edit with a mistake names the removed addresses that its last good version still mails", () => {
  const { ruleSet } = reviewed({ partner: [partner({ recipients: "old@agent.example; edi@acme.example" })] });
  const { verdicts } = reviewed({ partner: [partner({ recipients: "EDI@acme.example", digest: "soon" })] }, ruleSet);
  expect(statusOf(verdicts[0])).toContain("until this is mended, mail still goes to old@agent.example [The last good");
});
