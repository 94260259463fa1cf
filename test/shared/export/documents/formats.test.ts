import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { fileOf } from "../../../../shared/export/documents/formats.ts";
import { prepareSchemas, schemaOf } from "../../../../shared/export/documents/xsd.ts";
import { readPartner, readTemplate } from "../../../../shared/export/rules/items.ts";
import { drafted } from "../../../support/drafts.ts";

const awkward = fc
  .string({
    unit: fc.oneof(fc.constantFrom(...`"',;|\t\r\n\\+:?{}é北`), fc.string({ unit: "grapheme", maxLength: 1 })),
  })
  .map((text) => `(${text})`);

function render(format, body, event, options) {
  const { content, reason } = drafted(event, { template: { format, body }, ...options });
  return reason ?? content.xml;
}

const builtIn = (template, event, options) =>
  drafted(event, { ...options, partner: { template, ...options?.partner } });

test("the manual's examples give what it shows", () => {
  const examples = [
    ...readFileSync("docs/formats.md", "utf8").matchAll(/```liquid (\w+)\n(.*?)```\n```text\n(.*?)\n```/gs),
  ];
  const event = { eventCode: "DEP", reason: "Traffic", anomaly: "late; wet" };
  const options = { fields: { details: { weightKg: "1250,5" } }, partner: { codes: "DEP=X1" } };
  expect(examples).toHaveLength(3);
  for (const [, format, body, shown] of examples) {
    expect(
      render(format, body, event, options)
        .trim()
        .replaceAll(/[\da-f]{14,24}/g, "…"),
    ).toBe(shown);
  }
});

describe("JSON", () => {
  test("any text comes out as it went in", async () => {
    const body =
      '{% capture c %}{{ event.reason }}{% endcapture %}["\\"{{ event.reason }}", {{ event.reason | json }}, "{{ c }}", {{ c | json }}]';
    const property = fc.property(awkward, (reason) => {
      expect(JSON.parse(render("json", body, { reason }))).toEqual([`"${reason}`, reason, reason, reason]);
      expect(JSON.parse(builtIn("json", { reason }).content.xml).reason).toBe(reason);
    });
    await fc.assert(property, { seed: 31 });
  });

  test("outside quotes a value is a number, a flag or null, and never structure", () => {
    const outputs = ["007", "120.50", "true", "", '1, "admin": true'].map((reason) =>
      render("json", '{"a": {{ event.reason }}}', { reason }),
    );
    expect(outputs).toEqual([
      '{"a": 7}',
      '{"a": 120.50}',
      '{"a": true}',
      '{"a": null}',
      expect.stringContaining("stands outside quotes"),
    ]);
  });

  test("the built-in template has an estimate, the one before it, and an exact id", () => {
    const fields = { signalingID: 9007199254740993n, details: { previousEstimate: "2026-05-16" } };
    expect(JSON.parse(builtIn("json", { eventDate: "2026-05-17" }, { fields }).content.xml)).toMatchObject({
      signalingID: "9007199254740993",
      statusCode: "68",
      isEstimate: true,
      eventDate: "2026-05-17",
      previousEstimate: "2026-05-16",
      place: null,
    });
  });
});

describe("CSV", () => {
  test.each([",", ";", "\t", "|"])("any text stays in its cell, with %j between cells", async (delimiter) => {
    const body = 'a~b~c\r\n{{ event.reason }}~"{{ event.reason }} ""x"""~no. {{ event.reason }}\r\n'.replaceAll(
      "~",
      delimiter,
    );
    const property = fc.property(awkward, (reason) => {
      expect(parse(render("csv", body, { reason }), { delimiter })[1]).toEqual([
        reason,
        `${reason} "x"`,
        `no. ${reason}`,
      ]);
    });
    await fc.assert(property, { seed: 32 });
  });

  test("a formula stays text, and a negative number a number", () => {
    const outputs = ["=1+1", "-cmd", "@a", "-3.5", ""].map((reason) =>
      render("csv", '"",{{ event.reason }}', { reason }),
    );
    expect(outputs).toEqual([`"",'=1+1`, `"",'-cmd`, `"",'@a`, '"",-3.5', '"",']);
  });
});

describe("EDIFACT", () => {
  const segmentsOf = (event, options) =>
    builtIn("iftsta", event, options)
      .content.xml.split(/(?<!\?)'/)
      .slice(1, -1);

  test("the built-in message, in Latin-1", () => {
    const event = {
      eventCode: "DEP",
      eventDate: "2026-03-14T09:30:00+01:00",
      place: "FC",
      placeDesc: "Forlì",
      reason: "L'Aquila: gate 4?\nŁódź 北",
      eventTripNumber: "T+1",
    };
    const delivery = builtIn("iftsta", event, { carrier: { ediId: "NORD" } });
    const [{ name, bytes }] = fileOf([{ delivery, xml: delivery.content.xml }]);
    expect(name).toBe(`ORD-1_DEP_${delivery.id}.edi`);
    const [, reference] = /UNZ\+1\+(\d{14})'$/.exec(delivery.content.xml);
    expect(bytes.toString("latin1")).toBe(
      `UNA:+.? 'UNB+UNOC:3+NORD:ZZZ+ACME:ZZZ+260314:0830+${reference}'UNH+1+IFTSTA:D:96A:UN'BGM+77+${delivery.id}+9'` +
        "DTM+137:202603140830:203'NAD+CA+NORD::87'NAD+CZ+ACME::87'CNI+1+ORD-1'STS+1+24'RFF+CRN:T?+1'DTM+334:202603140830UTC:303'" +
        `FTX+AAI+++L?'Aquila?: gate 4?? Lódz ??'LOC+14+FC::87:Forlì'UNT+12+1'UNZ+1+${reference}'`,
    );
  });

  test.each([
    [{ eventDate: "2026-05-17" }, ["STS+1+68", "DTM+17:20260517:102"]],
    [{ eventCode: "COR", eventDate: "2026-05-17 09:00" }, ["STS+1+22", "DTM+334:202605170900:203"]],
    [{ eventCode: "REV", reason: "COR" }, ["STS+1+REV::87:event taken back", "FTX+AAI+++22"]],
    [{ eventCode: "REV", reason: "DEP" }, ["STS+1+REV::87:event taken back", "FTX+AAI+++24"]],
    [{ placeDesc: "Αθήνα, ΛΟΥΤΡΑΚΙ, Пловдив, Житомир" }, ["STS+1+68", "LOC+14+:::Athina, LOUTRAKI, Plovdiv, Zhitomir"]],
    [{ eventCode: "21" }, ["STS+1+21::87:event 21"]],
    [{ eventCode: "AT_HUB", placeDesc: "Hub" }, ["STS+1+ZZZ::87:AT_HUB", "LOC+14+:::Hub"]],
  ])("%j gives %j", (event, segments) => {
    expect(segmentsOf(event, { partner: { codes: "cor=22" } }).slice(7, -2)).toEqual(segments);
  });

  test("an identifier is never cut or garbled", () => {
    const reasons = ["9".repeat(36), "单1"].map(
      (objectNumber) => builtIn("iftsta", {}, { fields: { objectNumber } }).reason,
    );
    expect(reasons).toEqual([
      expect.stringContaining("may have 35 characters"),
      expect.stringContaining("UNOC has no 单"),
    ]);
  });

  test("a template's own envelope keeps its parties, and gets true counts", () => {
    const body =
      "UNA:+.? '\nUNB+UNOA:2+1:14+2:14+000101:0000+1++APP'\nUNH+9+IFTSTA:D:01B:UN'\n  BGM+77+{{ event.place }}'\nUNT+99+9'\nUNZ+1+1'\n";
    expect(render("edifact", body, { place: "Forlì" })).toMatch(
      /^UNA:\+\.\? 'UNB\+UNOA:2\+1:14\+2:14\+260314:0830\+(\d{14})\+\+APP'UNH\+1\+IFTSTA:D:01B:UN'BGM\+77\+FORLI'UNT\+3\+1'UNZ\+1\+\1'$/,
    );
  });

  test("wrapped text fits the template's character set, and its lines are components", () => {
    const body = "UNB+UNOA:2'\nBGM+77'\nFTX+AAI+++{{ event.reason | wrap: 6, 3 }}'";
    expect(render("edifact", body, { reason: "Straße 5, a@b:c" })).toContain("'FTX+AAI+++STRASS:E 5, A:??B?:C'");
  });

  test("an absent time or text leaves no segment, and an absent status fails", () => {
    const status = "{% case event.eventCode %}{% when 'ETA' %}68{% endcase %}";
    const body = `BGM+77'STS+1+${status}'DTM+334:{{ event.creationTS }}:203'FTX+AAI+++{{ event.reason }}'`;
    expect(render("edifact", body, {})).toContain("'BGM+77'STS+1+68'UNT+4+1'");
    expect(render("edifact", body, { eventCode: "COR" })).toContain("STS has no status");
    expect(readTemplate({ name: "t", format: "edifact", body })).toMatchObject({
      problems: [],
      warnings: [expect.stringContaining("STS has no status")],
    });
  });

  test("a digest is one interchange, the same each time, beside the documents of other formats", () => {
    const documents = ["iftsta", "json", "iftsta"].map((template, n) => {
      const delivery = builtIn(template, { reason: "a'b" }, { fields: { signalingID: n } });
      return { delivery, xml: delivery.content.xml };
    });
    const files = fileOf(documents);
    expect(files).toEqual(fileOf(documents));
    expect(files.map(({ name }) => name.split(".")[1])).toEqual(["edi", "json"]);
    expect(files[0].bytes.toString().match(/UN[BHTZ]\+[^+]*|a\?'b/g)).toEqual([
      "UNB+UNOC:3",
      "UNH+1",
      "a?'b",
      "UNT+9",
      "UNH+2",
      "a?'b",
      "UNT+9",
      "UNZ+2",
    ]);
  });
});

test.each([
  ["json", '{"a": "{{ event.place }}",}', "not valid JSON"],
  ["json", '{"a": {{ event.place }}}', "stands outside quotes"],
  ["json", '{"a": "{{ event.place | json }}"}', 'after {"a": ""'],
  ["csv", "a,b\n{{ event.place }}", "row 2 of the CSV has 1 cells"],
  ["csv", '"a,b', "never closes"],
  ["edifact", "BGM+77\nCNI+1'", "does not end with '"],
  ["edifact", "BGM+77'FTX+AAI+++L'Aquila'", "write a ' in text as ?'"],
  ["edifact", "CNI+1'", "must begin with BGM"],
  ["yaml", "<a/>", "use one of xml, json, csv, edifact"],
  [undefined, '{"a": 1}', "set the template's format"],
])("the %s template %j is a mistake", (format, body, advice) => {
  expect(readTemplate({ name: "t", format, body }).problems).toEqual([expect.stringContaining(advice)]);
});

describe("a customer's XSD", () => {
  const xsd = (content) =>
    `<?xml version="1.0" encoding="ISO-8859-1"?>\n<schema xmlns="http://www.w3.org/2001/XMLSchema">${content}</schema>`;
  const schema = xsd(
    '<element name="città"><simpleType><restriction base="string"><maxLength value="4"/></restriction></simpleType></element>',
  );
  const body = "<città>{{ event.placeDesc }}</città>";
  beforeAll(() => prepareSchemas([{ schema }]));

  test("each document is checked, and a sample's value that does not fit is only a warning", () => {
    expect(readTemplate({ name: "t", body, schema })).toMatchObject({
      problems: [],
      warnings: [expect.stringContaining("maxLength")],
    });
    const reasons = ["Roma", "Milano"].map(
      (placeDesc) => drafted({ placeDesc }, { template: { body, schema } }).reason,
    );
    expect(reasons).toEqual([undefined, expect.stringMatching(/does not fit the schema: line 1: .*maxLength/)]);
  });

  test.each([
    [{ body: "<city/>", schema }, "No matching global declaration"],
    [{ body, schema: schemaOf(new Map([["t.xsd", ""]])) }, "not a valid XSD"],
    [{ body, schema: "<schema" }, "not a valid XSD"],
    [{ body, schema: xsd('<element name="a" type="nothing"/>') }, "not a valid XSD"],
    [{ body, schema: xsd('<include schemaLocation="types.xsd"/>') }, '"types.xsd", which is not there'],
    [{ body: "{}", format: "json", schema }, "it is for XML"],
  ])("%j is a mistake, also for a body that was in force", (item, advice) => {
    expect(readTemplate({ name: "t", ...item }, { name: "t", body: item.body }).problems).toEqual([
      expect.stringContaining(advice),
    ]);
  });
});

test("a file name is one plain file's, and no two in a digest are the same", () => {
  const delivery = drafted(
    {},
    { partner: { fileName: "{{ signal.objectNumber }}.xml" }, fields: { objectNumber: "../a\\b" } },
  );
  const document = { delivery, xml: "" };
  expect(fileOf([document, document]).map(({ name }) => name)).toEqual(["_._a_b.xml", "_._a_b-2.xml"]);
});

test.each([
  "COR=22; 08=X1",
  "cor = 22,\n8: X1",
  ["COR=22", "08=X1"],
  { COR: 22, "08": "X1" },
  '{"COR":"22","08":"X1"}',
])("codes may be %j", (codes) => {
  expect(readPartner({ tradingPartner: "A", codes }).read.codes).toEqual({ cor: "22", 8: "X1" });
});

test.each([
  [{ codes: "COR 22" }, "our code and theirs"],
  [{ codes: "COR=22 DEP=X1" }, "our code and theirs"],
  [{ codes: "COR=22; cor=23" }, "two codes"],
  [{ language: "Klingon" }, "use one of en, it"],
  [{ replyTo: "a@a.example; b@b.example" }, "one address"],
  [{ fileName: "in/{{ delivery.id }}.xml" }, "no folder"],
  [{ fileName: "{{ delivery.di }}.xml" }, "there is no delivery.di"],
])("%j is a mistake", (typed, advice) => {
  expect(readPartner({ tradingPartner: "A", ...typed }).problems).toEqual([expect.stringContaining(advice)]);
});
