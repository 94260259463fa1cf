import * as fc from "fast-check";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { xmlProblem } from "../../../../shared/export/documents/xml.ts";

function parses(xml) {
  try {
    new SaxesParser({ xmlns: true }).write(xml).close();
    return true;
  } catch {
    return false;
  }
}

const PLACES = [
  "<a>@</a>",
  "<a/>@<!-- after the root -->",
  "<a><!-- <b>@</b> --></a>",
  "<a><![CDATA[<b>@</b>]]></a>",
  "<a><?pi <b>@</b>?></a>",
  '<a b=">@<"/>',
  "<!DOCTYPE a [<!ELEMENT a ANY>@<!ELEMENT b ANY>]><a/>",
  '<?xml version="1.1"?><a>@</a>',
];
const PARTS = [
  "a",
  "9",
  " ",
  "-",
  "--",
  "]",
  "]]>",
  "?>",
  "&",
  "&amp;",
  ";",
  "'",
  "ì",
  "\u0080",
  "\u0001",
  "\ud800",
  "\uffff",
];

test.each(PLACES)("a document is judged by its own text, whatever was judged before it: %s", async (place) => {
  const text = fc.array(fc.constantFrom(...PARTS), { maxLength: 4 });
  const property = fc.property(fc.constantFrom("", "a"), text, (first, parts) => {
    const xml = place.replace("@", () => first + parts.join(""));
    expect(xmlProblem(xml) === undefined).toBe(parses(xml));
  });
  await fc.assert(property, { seed: 18, numRuns: 1_000 });
});

test("a fault is placed in the document itself", () => {
  expect(xmlProblem("<a><b>a long text</b><c></a>")).toMatch(/^line 1, column 28 /);
});

test("a bare ampersand is named, and a legal one is not blamed", () => {
  expect(xmlProblem("<a>\n<b>A & B</b>\n</a>")).toContain("line 2 has a bare &");
  expect(xmlProblem("<?pi & ?><a>&amp;&#38;<![CDATA[ & ]]><!-- & --><b></a>")).toMatch(/close tag$/);
});
