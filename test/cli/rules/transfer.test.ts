import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { SnapshotStore } from "../../../shared/export/rules/snapshot-store.ts";
import { eventOf } from "../../../shared/streams/records.ts";
import { guarded, unguarded } from "../../../shared/text/spreadsheet.ts";
import { scratch } from "../../support/cli.ts";
import { startDeployment } from "../../support/deployment.ts";
import { partner, rule, signal } from "../../support/export.ts";

const HEADING = "id,tradingPartner,businessObjectType,eventCode\n";
const csv = (rows) => scratch().write("rules.csv", HEADING + rows);
const items = async (system, kind = "rule") =>
  (await Array.fromAsync(system.table(kind).scan())).sort((a, b) => a.id?.localeCompare(b.id));
const inForce = async ({ stack }) => (await new SnapshotStore(stack.platform).latest()).ruleSet;

const AWKWARD = {
  rules: [
    rule({ id: "007", eventCode: "08", depots: new Set(["01", "MIL"]), active: true, note: '=HYPERLINK("x")' }),
    rule({
      id: "-2",
      eventCode: ["ETA", "DEP"],
      condition: "'@' != event.place &&\n true",
      subject: '+ Sørensen, "A"; B',
    }),
    { id: "3", TradingPartner: "ACME", OT: 5, ERP: "8", ID: "ROAD", Depot: "null", QueryCondition: "" },
    rule({ id: "4", active: "maybe", colour: "@red", template: ["plain"] }),
    rule({ id: "5", active: "Y", Active: "N", depots: null }),
    { id: "6", notes: { by: "me" } },
  ],
  partners: [
    partner({ recipients: ['"Doe, J" <j@acme.example>', "edi@acme.example"], paused: false, digest: 18 }),
    { tradingPartner: "@HOME" },
  ],
  templates: [
    { name: "lines", body: "<a>\n</a>\n" },
    { name: "../escape", body: "<b/>" },
    { name: "noted", body: "<c/>", note: "keep" },
    { name: "broken", body: "<a>{{ nope }}" },
    { name: "empty" },
  ],
};

test("exports what imports unchanged, into the same stack or an empty one, and is safe in a spreadsheet", async () => {
  await using system = await startDeployment(AWKWARD);
  const out = scratch();
  await system.run("rules", "export", "--out", out.dir);
  expect((await system.run("rules", "import", out.dir, "--prune", "--json")).json.changes).toEqual([]);
  for (const table of ["rules", "partners", "templates"]) {
    for (const form of [[], ["--json"]]) {
      const { stdout } = await system.run("rules", "export", table, ...form);
      const { json } = await system.run("rules", "import", scratch().write("any", stdout), "--prune", "--json");
      expect(json.changes).toEqual([]);
    }
  }
  const cells = ["rules.csv", "partners.csv"].flatMap((name) =>
    parse(readFileSync(out.path(name)), { bom: true }).flat(),
  );
  expect(cells.filter((cell) => /^[=+\-@\t\r]/.test(cell))).toEqual([]);
  expect(cells).toEqual(expect.arrayContaining(["'007", "08"]));

  await using empty = await startDeployment({ rules: [], partners: [] });
  expect((await empty.run("rules", "import", out.dir, "--yes")).status).toBe(1);
  expect((await inForce(system)).rules).toHaveLength(3);
  expect(await inForce(empty)).toEqual(await inForce(system));
  expect((await empty.run("rules", "import", out.dir, "--json")).json.changes).toEqual([]);
});

test("reads back any guarded cell", async () => {
  const cell = fc.string({ unit: fc.constantFrom(..."'=-@0 1ea") });
  await fc.assert(
    fc.property(cell, (text) => unguarded(guarded(text)) === text && !/^[=\-@]/.test(guarded(text))),
    { seed: 4, numRuns: 2000 },
  );
});

test("shows the difference, writes only after a yes, deletes only with --prune, and puts it in force", async () => {
  await using system = await startDeployment({
    rules: [
      rule({ eventCode: "DEP", depots: "MIL" }),
      rule({ id: "2", eventCode: "08" }),
      rule({ id: "old", eventCode: "CAN" }),
    ],
  });
  const path = csv("1,ACME,5,ETA\n2.0,ACME,5,8\n3,ACME,5,COR\n");
  const before = await items(system);
  const { stdout } = await system.run("rules", "import", path, "--dry-run");
  expect(stdout).toContain("~ rule 1\n    eventCode: DEP → ETA\n    depots: MIL → (none)\n+ rule 3 ");
  expect(stdout).toContain("Rules: 1 to add, 1 to change, 1 unchanged. 1 not in the file, and kept");
  expect(await system.run("rules", "import", path)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("add --yes"),
  });
  expect(await items(system)).toEqual(before);

  expect((await system.run("rules", "import", path, "--yes")).status).toBe(0);
  expect((await items(system)).map(({ id, status }) => `${id} ${status}`)).toEqual(["1 OK", "2 OK", "3 OK", "old OK"]);
  await system.send(signal(1));
  expect(system.raws).toHaveLength(1);
  expect((await system.run("rules", "import", csv(",ACME,5,ETA\n"), "--prune", "--yes")).status).toBe(2);
  await system.run("rules", "import", path, "--prune", "--yes");
  expect((await items(system)).map(({ id }) => id)).toEqual(["1", "2", "3"]);
});

test("never overwrites an edit that is made between the difference and the write", async () => {
  const ids = ["changed", "deleted", "extended", "pruned", "quiet"];
  await using system = await startDeployment({
    rules: ids.map((id) => rule({ id, depots: ["MIL", "TOR"], note: { by: "me" } })),
  });
  const edits = [
    rule({ id: "added" }),
    rule({ id: "changed", depots: ["MIL", "ROM"], note: { by: "me" } }),
    rule({ id: "extended", depots: ["MIL", "TOR"], note: { by: "me" }, active: "N" }),
    rule({ id: "pruned", note: "mine" }),
  ];
  let editing;
  system.aws.before = async ({ operation }) => {
    if (!/UpdateItem|DeleteItem/.test(operation)) return;
    editing ??= Promise.all([system.table("rule").putMany(edits), system.table("rule").delete({ id: "deleted" })]);
    await editing;
  };
  const rows = ["added", "changed", "deleted", "extended", "quiet"].map((id) => `${id},ACME,5,DEP\n`).join("");
  const { status, json } = await system.run("rules", "import", csv(rows), "--prune", "--yes", "--json");
  expect([status, json.written, json.conflicts.length]).toEqual([1, 1, 5]);
  expect(await items(system)).toMatchObject([...edits, { id: "quiet", eventCode: "DEP" }]);
});

test("shows a template's changed lines, keeps its note, and warns of the items that a deletion breaks", async () => {
  const templates = [
    { name: "Mine", body: "<a>\n<b/>\n</a>", note: "keep" },
    { name: "theirs", body: "<t/>" },
  ];
  await using system = await startDeployment({ rules: [rule({ template: "theirs" })], templates });
  const path = scratch().write("mine.liquid", "<a>\r\n<c/>\r\n</a>\r\n");
  const { stdout } = await system.run("rules", "import", path, "--prune", "--yes");
  expect(stdout).toContain("     <a>\n    -<b/>\n    +<c/>\n     </a>\n");
  expect(stdout).toContain('rule 1: template is "theirs", but no such template is in force');
  expect(await items(system, "template")).toEqual([
    { name: "Mine", body: "<a>\n<c/>\n</a>\n", note: "keep", status: "OK" },
  ]);
});

test("says beforehand what held mail an import releases or stops, and then does that", async () => {
  await using system = await startDeployment({
    rules: [rule({ eventCode: "DEP" }), rule({ id: "2", eventCode: "COR" })],
    partners: [partner({ recipients: "old@agent.example", paused: "Y" })],
  });
  await system.send(signal(1, [{ eventCode: "DEP" }, { eventCode: "COR" }]));
  const unrelated = await system.run("rules", "import", csv("3,ACME,5,ETA\n"), "--dry-run", "--json");
  expect(unrelated.json.heldMail).toEqual([]);

  const partners = scratch().write("p.csv", "tradingPartner,recipients\nACME,new@acme.example\n");
  const { stdout } = await system.run(
    "rules",
    "import",
    csv("1,ACME,5,DEP\n"),
    "--partners",
    partners,
    "--prune",
    "--yes",
  );
  expect(stdout).toContain("1 held mail of ACME (rule 1) will be released to new@acme.example.");
  expect(stdout).toContain("1 held mail of ACME (rule 2) will be stopped, as rule 2 is no longer in force");
  await system.refresh();
  await system.stack.invoke("release-mail");
  await system.stack.settle();
  expect((await system.mails()).map(({ to }) => to)).toEqual([["new@acme.example"]]);
});

test("a spreadsheet that drops leading zeros keeps a rule's id, and never joins two partners in silence", async () => {
  await using system = await startDeployment({
    rules: [rule({ id: "007", tradingPartner: "004711" })],
    partners: [partner({ tradingPartner: "004711" })],
  });
  const partners = scratch().write("p.csv", "tradingPartner,recipients\n4711,edi@acme.example\n");
  const { json } = await system.run(
    "rules",
    "import",
    csv("7,4711,5,DEP\n"),
    "--partners",
    partners,
    "--prune",
    "--yes",
    "--json",
  );
  expect(json.warnings).toEqual([{ where: "rule 007", warning: expect.stringContaining("loses its leading zeros") }]);
  await system.refresh();

  const from = (id, tradingPartner, eventCode) =>
    signal(id, { eventCode }, { tradingPartner, objectNumber: `O-${id}` });
  await system.send(from(1, "004711", "DEP"), from(2, "004711", "ETA"), from(3, "4711", "DEP"));
  expect((await system.deliveries()).map(({ objectNumber }) => objectNumber)).toEqual(["O-3"]);
  expect((await system.run("parked", "list")).stdout).toContain('the partner is "004711", and rule 007 is for "4711"');
  expect(system.metric("Parked")).toBe(1);

  const countsOf = async (one) => {
    const records = [{ topic: "signaling", partition: 0, offset: 99, timestamp: 1, value: btoa(JSON.stringify(one)) }];
    const { signals, events, unmatched, queued } = await system.stack.invoke("export", eventOf(records));
    return [signals, events, unmatched, queued];
  };
  const staff = { id: "staff", tradingPartner: "*", recipients: "desk@carrier.example" };
  await system.edit("rule", rule({ ...staff, condition: 'signal.objectNumber == "O-6"' }));
  expect(await countsOf(from(5, "004711", "DEP"))).toEqual([0, 0, 0, 0]);
  expect(await countsOf(from(6, "004711", "DEP"))).toEqual([1, 1, 0, 1]);

  await system.edit("partner", partner({ tradingPartner: "004711", recipients: "other@customer.example" }));
  await system.send(from(4, "004711", "DEP"));
  expect([system.metric("Parked"), system.raws.length]).toEqual([3, 2]);
});
