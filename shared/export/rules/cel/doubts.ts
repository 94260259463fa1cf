import type { ASTNode } from "@marcbachmann/cel-js";
import { ORDERINGS, timeIn } from "../../../signals/compare.ts";
import { EVENT_NAMES, EVENT_NUMBER_FIELDS, EVENT_TEXT_FIELDS } from "../../../signals/signal.ts";
import { looksNumeric } from "../../../text/decimal.ts";
import type { Finding } from "../../../text/findings.ts";
import { quote } from "../../../text/names.ts";
import { parseZone } from "../../../time/zone.ts";
import { compilePattern, translatedCel } from "./functions.ts";
import { childrenOf, equalityOf, fieldName, isDetail, nodesOf, TIMESTAMP, textLiteral, typeOf } from "./syntax.ts";
import { translate } from "./translate.ts";

/** What passes CEL's type check, and yet does not say what its author is likely to mean. */
export function* doubtsAbout(condition: ASTNode): Generator<Finding> {
  const nodes = nodesOf(condition);
  if (condition.op !== "value" && !nodes.some(({ op }) => op === "id")) {
    yield {
      warning: "it names no field, so it gives the same for every event; write fields without quotes, like event.place",
    };
  }
  for (const node of nodes) {
    for (const check of CHECKS) yield* check(node);
  }
}

const CHECKS = [
  failingConstant,
  orderedText,
  testedText,
  searchedText,
  joinedNumbers,
  testedValue,
  foregoneTests,
  pattern,
  partOfTime,
  wholeDivision,
];

export const firstLine = (error: unknown): string => (error as Error).message.split("\n", 1).join("").slice(0, 300);

function* failure(what: string, attempt: () => unknown): Generator<Finding> {
  try {
    attempt();
  } catch (error) {
    yield { problem: `${what}: ${firstLine(error)}` };
  }
}

function* failingConstant(node: ASTNode): Generator<Finding> {
  if (node.op !== "call" || !node.args[1].every(({ op }) => op === "value")) return;
  const what = node.args[0] === "duration" ? 'duration() takes h, m and s, as in "48h"' : `${node.args[0]}() fails`;
  yield* failure(what, () => translatedCel().evaluate(translate(node)));
}

function* orderedText(node: ASTNode): Generator<Finding> {
  if (!(node.op in ORDERINGS)) return;
  const sides = childrenOf(node);
  const text = sides.map(textLiteral).find((literal) => literal !== undefined);
  if (text === undefined) return;
  if (looksNumeric(text) && !sides.some((side) => /^(eventDate|creationTS)$/.test(fieldName(side) ?? ""))) {
    yield {
      problem: `${quote(text)} in quotes is text; compare numbers with double(), like double(signal.details.weightKg) > 500.0`,
    };
  } else if (/^\d+[/.-]\d+[/.-]\d+/.test(text) && !timeIn(text)) {
    yield { problem: `${quote(text)} is not a clear date; write it like "2026-03-14"` };
  }
}

function* testedText(node: ASTNode): Generator<Finding> {
  const { subject, texts = [] } = equalityOf(node) ?? {};
  const field = subject && !isDetail(subject) ? fieldName(subject) : undefined;
  for (const text of texts) {
    const is = (finding: string): string => `${quote(text)} ${finding}`;
    if (/^(event|signal)\.\w/.test(text)) yield { warning: is("in quotes is text; write a field without quotes") };
    else if (/[*%]/.test(text))
      yield { warning: is("has no wildcard here; use startsWith(), contains() or matches()") };
    else if (/^[A-Z\d]+( ?[;,|] ?[A-Z][A-Z\d]*)+$/.test(text))
      yield { warning: is('is one text; write a list like in ["MIL", "TOR"]') };
    else if (/^null$/i.test(text)) yield { warning: is('is that word; an absent field is ""') };
    else if (field && text === "false") yield { warning: is('is that word; a field that is false reads as ""') };
    if (subject && isDetail(subject) && /^(0|-?\d+[.,]\d+)$/.test(text))
      yield {
        warning: is(
          `is text, which ${Number(text.replace(",", ".")).toFixed(3)} is not; compare amounts with double()`,
        ),
      };
    if (EVENT_NUMBER_FIELDS.some((name) => name === field))
      yield { problem: is(`is text, and ${field} is a number; leave out the quotes`) };
    if (field === "operationType" && !/^[cud]$/.test(text.trim()))
      yield { problem: is('is no operationType; use "c" or "u"') };
    if (field === "eventDate" && text)
      yield { warning: is("must be the whole eventDate, letter for letter; use startsWith() or timestamp()") };
    const code =
      field === "eventCode"
        ? ([...EVENT_NAMES].find(([, name]) => name === text.toLowerCase())?.[0] ?? text).toUpperCase()
        : text;
    if (code !== text) yield { warning: is(`is compared letter for letter; did you mean "${code}"?`) };
  }
}

function* searchedText(node: ASTNode): Generator<Finding> {
  const isSearch = node.op === "rcall" && /^(contains|startsWith|endsWith)$/.test(node.args[0]);
  const search = isSearch
    ? { subject: node.args[1], texts: node.args[2].map((text) => textLiteral(text) ?? "") }
    : undefined;
  const { subject, texts = [] } = search ?? equalityOf(node) ?? {};
  const method = subject?.op === "rcall" ? subject.args[0] : "";
  for (const text of texts) {
    const possible = method === "lowerAscii" ? text.toLowerCase() : method === "upperAscii" ? text.toUpperCase() : text;
    if (possible !== text) yield { problem: `${method}() never gives ${quote(text)}; write ${quote(possible)}` };
    if (isSearch && /^[*^].|.[*$]$|^%\p{L}|[\p{L}-]%$|\p{L}\|\p{L}/u.test(text))
      yield { warning: `${quote(text)} is looked for letter for letter; only matches() takes a pattern` };
  }
}

/** Comparisons that can never hold, which the type check misses on a loop's variable or a function's result. */
function* testedValue(node: ASTNode): Generator<Finding> {
  if ((node.op !== "==" && node.op !== "!=") || node.args[1].op !== "value") return;
  const [subject, { args: value }] = node.args;
  const field = fieldName(subject);
  if (value === null && field) yield { problem: `${field} is never null; an absent field is ""` };
  else if (typeof value !== "string" && EVENT_TEXT_FIELDS.some((name) => name === field))
    yield { problem: `${field} is text; put ${value} in quotes` };
  if (value === 7n && subject.op === "rcall" && subject.args[0] === "getDayOfWeek")
    yield { problem: "getDayOfWeek() never gives 7; Sunday is 0" };
}

function* joinedNumbers(node: ASTNode): Generator<Finding> {
  const [sum] = node.op === "call" && /^(double|int)$/.test(node.args[0]) ? node.args[1] : [];
  if (sum?.op === "+" && sum.args.every(isDetail))
    yield { problem: '+ joins text, so "1" + "2" is 12; put double() around each detail' };
}

/** `place != "MIL" || place != "TOR"`, and `place == "MIL" && place == "TOR"`. */
function* foregoneTests(node: ASTNode): Generator<Finding> {
  if (node.op !== "||" && node.op !== "&&") return;
  const termsOf = (term: ASTNode): ASTNode[] => (term.op === node.op ? childrenOf(term).flatMap(termsOf) : [term]);
  const tested = new Map<string, string>();
  for (const term of termsOf(node).filter(({ op }) => op === (node.op === "||" ? "!=" : "=="))) {
    const { subject, texts: [text = ""] = [] } = equalityOf(term) ?? {};
    if (!subject) continue;
    const name = subject.input.slice(subject.start, subject.end);
    if ((tested.get(name) ?? text) !== text) {
      const [outcome, meant] = node.op === "||" ? ["always", "&&"] : ["never", "||"];
      yield { problem: `its tests of ${name} are ${outcome} true together; join them with ${meant}` };
    }
    tested.set(name, text);
  }
}

function* pattern(node: ASTNode): Generator<Finding> {
  const text = node.op === "rcall" && node.args[0] === "matches" ? textLiteral(node.args[2][0]) : undefined;
  if (text === undefined) return;
  yield* failure(`the pattern ${quote(text)} is not valid`, () => compilePattern(text));
  if (text.includes("\b"))
    yield { problem: String.raw`\b in plain quotes is a backspace; write the pattern like r"\bword"` };
  if (/^[\w -]+\*$|^%|%$|^\/.+\/[a-z]*$/.test(text)) {
    yield {
      warning: `${quote(text)} is read as a regular expression, in which any text is .* and no slashes are needed`,
    };
  }
}

const COUNTED_FROM_ZERO = new Map([
  ["getMonth", "January is 0"],
  ["getDayOfMonth", "the 1st is 0, where getDate() gives 1"],
  ["getDayOfYear", "1 January is 0"],
]);

function* partOfTime(node: ASTNode): Generator<Finding> {
  if (node.op !== "rcall" || typeOf(node.args[1]) !== TIMESTAMP) return;
  const [name, , [zone]] = node.args;
  const zoneName = textLiteral(zone);
  if (zoneName !== undefined) yield* failure(`the zone is ${quote(zoneName)}`, () => parseZone(zoneName));
  if (!zone && /^get(Hours|Da)/.test(name))
    yield { warning: `${name}() counts in UTC; name a zone, like ${name}("Europe/Rome")` };
  if (COUNTED_FROM_ZERO.has(name)) yield { warning: `with ${name}(), ${COUNTED_FROM_ZERO.get(name)}` };
}

function* wholeDivision(node: ASTNode): Generator<Finding> {
  if (node.op === "/" && typeOf(node) === "int")
    yield { warning: "dividing whole numbers drops the remainder; use double()" };
}
