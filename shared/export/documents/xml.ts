import { SaxesParser } from "saxes";
import { memoized } from "../../text/memo.ts";
import type { Piece } from "./escaping.ts";

const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&apos;",
  // A parser would turn these into spaces in an attribute, and drop a carriage return anywhere.
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};

const NEEDS_NO_ESCAPE = /^[\w .:+-]*$/;
const SPECIAL_CHARACTERS = /[&<>"']|[^ -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** Safe in text and in attributes. A character that XML forbids, even as a reference, becomes U+FFFD. */
export function escapeXml(text: string): string {
  if (NEEDS_NO_ESCAPE.test(text)) return text;
  return text.replace(SPECIAL_CHARACTERS, (character) => ESCAPES[character] ?? "\ufffd");
}

const CHARACTERS = new Map(Object.entries(ESCAPES).map(([character, reference]) => [reference, character]));

export function unescapeXml(xml: string): string {
  return xml.replaceAll(/&#?\w+;/g, (reference) => CHARACTERS.get(reference) ?? reference);
}

const SECTION_TOKENS = /<!\[CDATA\[|<!--|\]\]>|-->/g;
const CLOSERS: Record<string, string> = { "<![CDATA[": "]]>", "<!--": "-->" };
/** What could end a CDATA section, alone or with its neighbours, and what a section cannot hold. */
const UNFIT_FOR_CDATA = /[\]>]|[^\t\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

/** Inside CDATA an escape would be read as text. A value goes there as it is, or else the section is closed around it. */
export function joinXml(pieces: readonly Piece[]): string {
  let [xml, closer] = ["", ""];
  for (const { text, isValue } of pieces) {
    if (!isValue) {
      for (const token of text.match(SECTION_TOKENS) ?? []) {
        closer = closer === "" ? (CLOSERS[token] ?? "") : token === closer ? "" : closer;
      }
      xml += text;
    } else if (closer !== "]]>") xml += escapeXml(text);
    else xml += UNFIT_FOR_CDATA.test(text) ? `]]>${escapeXml(text)}<![CDATA[` : text;
  }
  return xml;
}

const MAX_DEPTH = 200;

/** Text between two tags with nothing that could begin or end any markup. Where one such text is legal, all are. */
const PLAIN_CONTENT = />\w(?:-?[\w .,:+/\u00a0-\ud7ff])*</g;
const MAX_SHAPE_LENGTH = 20_000;

const isWellFormed = memoized((shape) => parseProblem(shape) === undefined, 200);

/** Why a document cannot be sent as XML, if it cannot. Those that differ only in plain content are parsed once. */
export function xmlProblem(xml: string): string | undefined {
  const isKnownGood = xml.length <= MAX_SHAPE_LENGTH && isWellFormed(xml.replace(PLAIN_CONTENT, ">x<"));
  return isKnownGood ? undefined : parseProblem(xml);
}

function parseProblem(xml: string): string | undefined {
  const parser = new SaxesParser({ xmlns: true });
  let depth = 0;
  parser.on("opentagstart", () => ++depth > MAX_DEPTH && parser.fail(`elements nest deeper than ${MAX_DEPTH}`));
  parser.on("closetag", () => depth--);
  parser.on("xmldecl", ({ encoding = "UTF-8" }) => {
    if (encoding.toUpperCase() !== "UTF-8") parser.fail(`it declares ${encoding}, but is sent as UTF-8; declare that`);
  });
  try {
    parser.write(xml).close();
    return undefined;
  } catch (error) {
    const problem = (error as Error).message.replace(/^(\d+):(\d+):/, "line $1, column $2 of the output:");
    return problem.replace(/\.$/, "") + ampersandHint(xml);
  }
}

/** An `&` that begins no reference, or a section in which any `&` is legal. */
const AMPERSAND_OR_SECTION = /&(?!#?[\w.-]+;)|<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|<\?.*?(?:\?>|$)/gs;

/** The parser reads on from a bare `&` in search of a `;`, and then blames whatever it has passed. */
function ampersandHint(xml: string): string {
  const bare = xml.matchAll(AMPERSAND_OR_SECTION).find(([text]) => text === "&");
  if (!bare) return "";
  const line = xml.slice(0, bare.index).split("\n").length;
  return `; line ${line} has a bare &, so write &amp; in the template, or take raw off the value`;
}
