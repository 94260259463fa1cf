import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, expect, test } from "vitest";
import { DAY } from "../../../shared/time/duration.ts";
import { startDeployment } from "../../support/deployment.ts";
import { partner, rule, signal } from "../../support/export.ts";

const HOSTILE = "X\x1b]0;owned\x07\x9b2J\u202e";
let system;
let tomorrow;

beforeAll(async () => {
  system = await startDeployment({
    rules: [
      rule(),
      rule({ id: "2", tradingPartner: "MUTE" }),
      rule({ id: "3", tradingPartner: "*", eventCode: "COR", recipients: "staff@carrier.example" }),
    ],
    partners: [partner({ template: "plain" })],
  });
  await system.send(signal(1));
  await system.send(signal(2, {}, { tradingPartner: "MUTE", objectNumber: "ORD-2" }));
  system.stack.advance(2 * DAY);
  tomorrow = new Date(Date.now() + DAY).toISOString();
  await system.send(signal(3, { eventCode: "DEP" }));
  await system.send(signal(4, { eventCode: "COR" }, { tradingPartner: "NONE", objectNumber: HOSTILE }));
  const [some] = await system.deliveries();
  await system.log.table.put({ ...some, id: "e".repeat(24), expiresAt: 1 });
});
afterAll(() => system[Symbol.asyncDispose]());

const found = async (...args) =>
  (await system.run("log", ...args, "--json")).json.deliveries.map(({ ruleId, eventCode }) => `${ruleId} ${eventCode}`);

test("finds deliveries by object, partner, rule, status and time, with no scan and none that has expired", async () => {
  expect(await found()).toEqual(["1 ETA", "2 ETA", "1 DEP", "3 COR"]);
  expect(await found("--object", " ord-1")).toEqual(["1 ETA", "1 DEP"]);
  expect(await found("--object", "ORD-1", "--partner", "MUTE")).toEqual([]);
  expect(await found("--partner", "*")).toEqual(["3 COR"]);
  expect(await found("--rule", "2")).toEqual(["2 ETA"]);
  expect(await found("--status", "Failed,bounced")).toEqual(["2 ETA"]);
  expect(await found("--partner", "acme", "--status", "sent", "--since", tomorrow)).toEqual(["1 DEP"]);
  expect(await found("--since", "1h 30m", "--until", tomorrow)).toEqual(["1 ETA", "2 ETA"]);
  expect(await found("--limit", "2")).toEqual(["1 DEP", "3 COR"]);
  expect(
    new Set(system.aws.calls.filter(({ service }) => service === "dynamodb").map(({ operation }) => operation)),
  ).toEqual(new Set(["Query", "BatchGetItem"]));
});

test("shows one delivery's attempts, and gives its XML as it was sent", async () => {
  const [mail] = await system.mails();
  const { stdout } = await system.run("log", mail.id);
  expect(stdout).toMatch(/accepted +\S+\n/);
  expect(stdout).toContain("<code>ETA</code>");
  expect((await system.run("log", mail.id, "--xml")).stdout).toBe(mail.xml);
});

test("lets no text from a record control the terminal", async () => {
  const { id } = (await system.mails()).at(-1);
  for (const args of [[], [id], [id, "--json"]]) {
    const { stdout, json } = await system.run("log", ...args);
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(json?.objectNumber ?? stdout).toContain(json ? HOSTILE : "X\\u001b");
  }
});

test.each([
  [["nope"], "the log has no delivery"],
  [["--status", "faild"], "Did you mean failed?"],
  [["--since", "01/02/2026"], "Day and month could be either way round"],
  [["--since", "1h", "--until", "2h"], "--since is later than --until"],
  [["--xml"], "--xml needs a delivery's id"],
])("refuses %j", async (args, message) => {
  expect(await system.run("log", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("takes a day whole, and finds deliveries by their event's code", async () => {
  const [{ recordedAt }] = (await system.run("log", "--json")).json.deliveries;
  const day = recordedAt.slice(0, 10);
  expect(await found("--since", day, "--until", day, "--rule", "1")).toEqual(["1 ETA"]);
  expect(await found("--until", recordedAt.slice(0, 19), "--rule", "1")).toEqual(["1 ETA"]);
  expect(await found("--since", "yesterday", "--event", "dep, COR")).toEqual(["1 DEP", "3 COR"]);
  expect(await found("--event", "ETA", "--limit", "1")).toEqual(["2 ETA"]);
});

test("counts deliveries by status, and writes them as CSV that a spreadsheet does not run", async () => {
  expect((await system.run("log", "--totals", "--json")).json).toEqual({
    total: 4,
    totals: [
      { group: { partner: "*" }, statuses: { sent: 1 }, total: 1 },
      { group: { partner: "ACME" }, statuses: { sent: 2 }, total: 2 },
      { group: { partner: "MUTE" }, statuses: { failed: 1 }, total: 1 },
    ],
  });
  const totals = parse((await system.run("log", "--totals", "event", "--csv")).stdout, { bom: true, columns: true });
  expect(totals.at(-1)).toMatchObject({ event: "ETA", sent: "1", failed: "1", held: "0", total: "2" });

  await system.send(signal(5, {}, { objectNumber: '=1+"2,3";=4' }));
  const rows = parse((await system.run("log", "--partner", "ACME", "--csv")).stdout, { bom: true, columns: true });
  expect(rows.map(({ objectNumber }) => objectNumber)).toEqual(["ORD-1", "ORD-1", `'=1+"2,3";'=4`]);
  expect(rows[0]).toMatchObject({ status: "sent", recipients: "edi@acme.example", eventCode: "ETA" });
});
