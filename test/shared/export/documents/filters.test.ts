import * as fc from "fast-check";
import { Liquid } from "liquidjs";
import { afterEach, expect, test, vi } from "vitest";
import { BUILT_IN_TEMPLATES } from "../../../../shared/export/documents/built-in.ts";
import { subjectFindings, templateFindings } from "../../../../shared/export/documents/check.ts";
import { compileSubject } from "../../../../shared/export/documents/render.ts";
import { variablesOf } from "../../../../shared/export/documents/variables.ts";
import { sampleOccurrence } from "../../../../shared/signals/sample.ts";

/** `a` and `b` are details. */
function render(source, a = "", b = "") {
  const facts = {
    ...sampleOccurrence({ a, b }),
    rule: { eventCodes: [] },
    partner: { timeZone: "America/Chicago" },
    delivery: {},
  };
  return compileSubject(`{% assign a = signal.details.a %}{% assign b = signal.details.b %}${source}`).render(
    variablesOf(facts),
  );
}

afterEach(() => vi.unstubAllEnvs());

test.each(["UTC", "America/Los_Angeles", "Pacific/Auckland"])("times are the same on a machine in %s", (zone) => {
  vi.stubEnv("TZ", zone);
  const times = [
    "2026-05-17",
    "20260517",
    "04.05.2026",
    "2026-03-08T02:30:00",
    "2026-05-17T02:00:00Z",
    "1779000000000",
    "",
  ];
  expect(times.map((time) => render('{{ a | date: "%F %R%z", partner.timeZone }}', time))).toEqual([
    "2026-05-17 00:00",
    "2026-05-17 00:00",
    "2026-05-04 00:00",
    "2026-03-08 02:30",
    "2026-05-16 21:00-0500",
    "2026-05-17 01:40-0500",
    "",
  ]);
});

test("each format code gives what Liquid's own gives for an instant", async () => {
  vi.stubEnv("TZ", "UTC");
  const format = `${[..."YyCmBbhdeqjAauwGgVUWHkIlpPMSLNszZDFRTr%"].map((code) => `%${code}`).join("|")}|%-d|%^b|%_m|%:z|%3N|%10A`;
  const source = `{{ a | date: "${format}", b }} {{ a | date }} {{ a | date_to_rfc822 }} {{ a | date_to_long_string: "ordinal" }}`;
  const own = new Liquid({ preserveTimezones: true, locale: "en-US" });
  const instants = fc.date({ min: new Date("1990-01-01"), max: new Date("2040-01-01"), noInvalidDate: true });
  const property = fc.property(
    instants,
    fc.constantFrom("Europe/Rome", "America/St_Johns", "Asia/Tokyo"),
    (date, b) => {
      const a = date.toISOString();
      expect(render(source, a, b)).toBe(own.parseAndRenderSync(source, { a, b }));
    },
  );
  await fc.assert(property, { seed: 21, numRuns: 200 });
});

/** Whole numbers of millionths are the independent computation. */
const written = (millionths) => {
  const digits = String(millionths < 0n ? -millionths : millionths).padStart(7, "0");
  return `${millionths < 0n ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6)}`.replace(/\.?0+$/, "");
};

test.each([
  ['"%Y-%m-%dT%H:%M:%SZ"', "2026-06-04T04:30:00Z"],
  ['"%T.%LZ", partner.timeZone', "04:30:00.000Z"],
  ['"%d.%m. %H:%M UTC"', "04.06. 04:30 UTC"],
  ['"%T+01:00"', "05:30:00+01:00"],
  ['"%R GMT+2"', "06:30 GMT+2"],
  ['"%R GMT%z"', "23:30 GMT-0500"],
  ['"%H%M%S-01"', "233000-01"],
  ['"%R-12:00"', "23:30-12:00"],
])("an instant is shown at the offset that the format %s spells out", (format, expected) => {
  expect(render(`{{ a | date: ${format} }}`, "2026-06-03T23:30:00-05:00")).toBe(expected);
});

test("a default takes the place of an absent result, and not of 0", () => {
  const source = '{{ a | round | default: "n/a" }}';
  expect([render(source, "-0.3"), render(source, ""), render('{{ a | size | default: "none" }}')]).toEqual([
    "0",
    "n/a",
    "none",
  ]);
});

test("a date or a wall time that is moved through its seconds is still not converted", () => {
  const source = '{{ a | date: "%s" | plus: 86400 | date: "%F %R%z", partner.timeZone }}';
  expect(["2026-06-03", "2026-06-03T10:00:00", "2026-06-03T10:00:00Z"].map((time) => render(source, time))).toEqual([
    "2026-06-04 00:00",
    "2026-06-04 10:00",
    "2026-06-04 05:00-0500",
  ]);
  const days = '{% assign since = b | date: "%s" %}{{ a | date: "%s" | minus: since | divided_by: 86400 }}';
  expect(render(days, "2026-06-03", "2026-06-01")).toBe("2");
});

test("replacing absent text changes nothing", () => {
  expect([
    render('{{ a | replace: b, "*" }}', "gate 12"),
    render('{{ a | replace: b, "*" }}', "gate 12", "12"),
  ]).toEqual(["gate 12", "gate *"]);
});

test("a loop may count up to a detail", () => {
  const source = "{% for n in (1..signal.details.a) %}{{ n }}{% endfor %}";
  expect([subjectFindings(source).problems, render(source, "3")]).toEqual([[], "123"]);
});

test("arithmetic is exact", async () => {
  const thousandths = fc.oneof(fc.bigInt(-99_999n, 99_999n), fc.bigInt(-(10n ** 22n), 10n ** 22n));
  const property = fc.property(
    thousandths,
    thousandths.filter((n) => n !== 0n),
    (a, b) => {
      const cents = ((a < 0n ? -a : a) + 5n) / 10n;
      const source =
        "{{ a | plus: b }} {{ a | minus: b }} {{ a | times: b }} {{ a | divided_by: b | times: b }} {{ a | modulo: b }} {{ a | round: 2 }} {{ a | floor }}";
      const expected = [
        (a + b) * 1000n,
        (a - b) * 1000n,
        a * b,
        a * 1000n,
        (((a % b) + b) % b) * 1000n,
        (a < 0n ? -cents : cents) * 10_000n,
        (a - (((a % 1000n) + 1000n) % 1000n)) * 1000n,
      ];
      expect(render(source, written(a * 1000n), written(b * 1000n)).split(" ")).toEqual(expected.map(written));
    },
  );
  await fc.assert(property, { seed: 22, numRuns: 500 });
});

test.each([
  ["{{ a | times: 1000 }} {{ a | times: 1000 | ceil }}", "16.1", "16100 16100"],
  ["{{ a | round: 2 }} {{ a | decimals: 2 }} {{ a | decimals: 3, ',' }}", "1250,5", "1250.5 1250.50 1250,500"],
  [
    "{{ a | divided_by: 3 | times: 3 | ceil }} {{ a | divided_by: 3 }} {{ 7 | divided_by: a, true }}",
    "2",
    "2 0.66666666666666666667 3",
  ],
  ["[{{ a | times: 1000 }}] {{ a | default: 0 | plus: 1 }}", "", "[] 1"],
  ["{{ a | split: ';' | sum }} {{ a | split: ';' | sort | join }}", "0.1;10;0.2;9", "19.3 0.1 0.2 9 10"],
  ["{% assign n = a | plus: 1 %}{% for i in (1..n) %}{{ i }}{% endfor %} {{ 'abcd' | slice: 0, n }}", "2", "123 abc"],
  ["{{ a | to_integer }} {{ a | plus: 0 | json }}", "9007199254740993.5", "9007199254740993 9007199254740993.5"],
  ["{% if a > '500' and a >= 1200 and a == 1200 %}heavy{% endif %}", "1200,0", "heavy"],
  ["{% if a < 500 or a != nil %}light{% endif %}", "", ""],
  ["{% case a %}{% when 1 %}one{% when 8 %}eight{% else %}other{% endcase %}", "08", "eight"],
  ["{% if a == true %}yes{% endif %}", "true", "yes"],
  ["{% if a < event.eventDate %}earlier{% endif %}", "2026-03-14T10:00:00+02:00", "earlier"],
  ["{{ a | date: '%s' | plus: 3600 | date: '%R', 'Europe/Rome' }}", "2026-03-14T10:00:00Z", "12:00"],
  [
    "{{ a | xml_date: 'Asia/Tokyo' }} {{ a | xml_time: 'Asia/Tokyo' }}",
    "2026-03-14T20:00:00Z",
    "2026-03-15 05:00:00+09:00",
  ],
  ["{{ a | date: '%R', 'BST' }} {{ a | date: '%R', 360 }}", "2026-07-14T08:30:00Z", "09:30 02:30"],
  ["{{ a | default: 'n/a' | date: '%F' }}", "", "n/a"],
  [
    "{{ signal.details.A }}{{ signal.details[a] }}{{ signal.details.length }}{% for d in signal.details %}{{ d[0] }}{% endfor %}",
    "x",
    "xab",
  ],
])("%s, for %j, is %j", (source, a, output) => expect(render(source, a)).toBe(output));

test.each([
  ["{{ 16 | divided_by: b }}", "", "a number is absent"],
  ["{{ 16 | divided_by: a }}", "0.0", "divided by zero"],
  ["{{ a | round }}", "12 kg", 'round: the value is "12 kg"; it is not a number'],
  ["{{ a | round }}", "1,250", "thousands or decimals"],
  ["{% if a > 5 %}{% endif %}", "heavy", "only one is a number"],
  ["{{ a | date: '%F' }}", "01/02/2026", "either way round"],
  ["{% for i in (1..99) %}{% assign a = a | times: a %}{% endfor %}", "99", "digits"],
])("%s fails for %j", (source, a, why) => expect(() => render(source, a)).toThrow(why));

test.each([
  ["{{ signal.details.kg | times: 1,5 }}", "write decimals with a point"],
  ["{{ signal.details.kg | divided_by: 2,5 }}", "write decimals with a point"],
  ["{{ signal.details.kg | divided_by: 0 }}", "divided by zero"],
  ["{{ signal.details.kg | times }}", "needs a value"],
  ["{{ signal.details.kg -1 }}", "lacks a value or an operator"],
  ["{{ event.place, event.reason }}", "would be ignored"],
  [
    "{% if false %}\n{{ event.eventDate | date: 'dd/MM/yyyy' }}{% endif %}",
    'no % codes; write it like "%d/%m/%Y %H:%M:%S" (line 2)',
  ],
  ["{{ event.eventDate | date: '%i' }}", "there is no %i"],
  ["{{ event.eventDate | date: '%R', 'AST' }}", "America/Halifax"],
  ["{{ event.eventDate | date: '%R', 1 }}", "minutes behind UTC"],
  ["{% if event.place == 'MIL' or 'TOR' %}x{% endif %}", "always true"],
  ["{{ signal.signalingEvent | map: 'eventCod' | join }}", "did you mean eventCode?"],
  ["{% for e in signal.signalingEvent limt: 1 %}{% endfor %}", "did you mean limit?"],
  ["{{ signal.details }}", "a map"],
  ["{{ signal.signalingEvent | join }}", "a whole map"],
])("%s is a mistake", (source, advice) => expect(subjectFindings(source).problems.join()).toContain(advice));

test.each([
  ["{{ event.eventDate | date: '%Y-%M-%d' }}", "%m is the month"],
  ["{{ event.eventDate | date: '%H:%m' }}", "%m is the month"],
  ["{% if event.place and event.reason or event.anomaly %}x{% endif %}", "from the right"],
  ["{{ event.place | times: 2 }}", "not a number"],
  ["{{ event.eventDate | date: '%I:%M' }}", "add %p"],
  ["{{ event.eventDate | date: '%H:%M:%s' }}", "%S the second"],
  ["{{ event.eventDate | date: '%dd/%mm/%YYYY' }}", "one letter"],
  ["{{ event.eventDate | date: '%FT%T' }}Z", "move that into its format"],
  ["{{ event.eventDate | date: '%R', 'Etc/GMT+2' }}", "2 h behind UTC"],
  ["{{ event.eventDate | xml_time: 120 }}", "minutes behind UTC"],
  ["{{ event.placeDesc or event.place }}", "default"],
  ["{{ event.eventDate | date: '%d/%m/%Y hh:mm' }}", "without a %"],
  ["{{ event.eventDate | date: '%H:%M CET' }}", "converts nothing"],
  ["{{ event.reason | raw }}", "structure"],
  ["{{ partner.recipients }}", "join"],
])("%s is legal, and gets a warning", (source, advice) => {
  expect(subjectFindings(source)).toEqual({ problems: [], warnings: [expect.stringContaining(advice)] });
});

test("sound templates get no finding", () => {
  const own =
    "<a>{{ signal.details.x | times: 2 }}{{ signal.details.x | date: '%Y%m%d%H%M%S %H:%M %d/%m/%Y' }}{% unless not event.place %}{% endunless %}</a>";
  for (const template of [{ body: own }, ...BUILT_IN_TEMPLATES]) {
    expect(templateFindings(template)).toEqual({ problems: [], warnings: [] });
  }
});
