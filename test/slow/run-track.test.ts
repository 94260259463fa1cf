import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openInput } from "../../cli/files/input.ts";
import { messagesOf, readChangeLines } from "../../cli/track/change-file.ts";
import { ROOT, scratch, velocity } from "../support/cli.ts";
import { readMail } from "../support/export.ts";
import { insert, jsonLines, leg, note, order, pickup, remove, Tms, trip, unit, update } from "../support/tms.ts";

const CHANGES = join(ROOT, "examples/track/changes.jsonl");
const RULES = ["--rules", join(ROOT, "examples/track/rules.csv")];

test("the example mails an order's journey; its topics one after another give the same signals; a replay gives none", async () => {
  const files = scratch();
  const run = (changes, out, ...flags) =>
    velocity(["run", "track", "--changes", changes, ...RULES, "--out", files.path(out), ...flags]);
  const lines = readFileSync(CHANGES, "utf8").trim().split("\n").map(JSON.parse);
  const byTopic = files.write("sorted.jsonl", jsonLines(lines.toSorted((a, b) => b.topic.localeCompare(a.topic))));
  const state = ["--state", files.path("state")];
  const runs = [
    ...(await Promise.all([run(CHANGES, "first", ...state), run(byTopic, "sorted")])),
    await run(byTopic, "again", ...state),
  ];
  expect(runs.map(({ status }) => status)).toEqual([0, 0, 0]);

  const mails = await Promise.all(
    readdirSync(files.path("first/mail")).map((name) => readMail(readFileSync(files.path("first/mail", name)))),
  );
  const journey = mails.filter(({ subject }) => subject.includes("ORD-1001"));
  expect(journey.map(({ subject }) => /\((\w+)\)/.exec(subject)[1])).toEqual(["08", "DEP", "GEO", "ETA", "NOT", "COR"]);
  const { trackingUrl } = files.lines("first/entities.jsonl").find(({ number }) => number === "ORD-1001");
  expect(journey[0].text).toContain(trackingUrl);

  const withoutLinks = (name) => readFileSync(files.path(name), "utf8").replaceAll(/http:[^"]+/g, "");
  for (const name of ["signals.jsonl", "entities.jsonl"])
    expect(withoutLinks(`sorted/${name}`)).toBe(withoutLinks(`first/${name}`));
  expect(files.json("again/summary.json")).toMatchObject({ domainEvents: 0, signals: 0, sent: 0, entities: 5 });
});

test("with a state, a transaction that is cut waits for the next run, and keeps its turn, until --flush", async () => {
  const files = scratch();
  async function run(lines, ...flags) {
    const places = ["--out", files.path("out"), "--state", files.path("state")];
    const { stderr } = await velocity(["run", "track", "--changes", "-", ...places, ...flags], {
      stdin: jsonLines(lines),
    });
    const events = files.lines("out/signals.jsonl").flatMap(({ signalingEvent }) => signalingEvent);
    return { ...files.json("out/summary.json"), stderr, codes: events.map(({ eventCode }) => eventCode) };
  }
  const tms = new Tms()
    .commit(insert("transport_order", order(1)), insert("order_note", note(1, 1, "Gate 2")))
    .commit(remove("order_note", 1), insert("order_note", note(2, 1, "Gate 2")))
    .commit(update("transport_order", 1, { eta: "2026-03-19T10:00:00Z" }));
  const first = tms.take();
  const cut = first.splice(
    first.findIndex(({ key }) => key.id === 2),
    1,
  );
  const told = expect.stringMatching(/2 transactions .*--flush.*702, 703/);
  expect(await run(first)).toMatchObject({ codes: ["08"], waiting: 2, incomplete: 0, stderr: told });

  tms.commit(update("transport_order", 1, { status: "DELIVERED" })).commit(update("order_note", 2, { text: "Left" }));
  expect(await run([...cut, ...tms.take().slice(0, -1)])).toMatchObject({ codes: ["ETA", "COR"], waiting: 1 });
  expect(await run([], "--flush")).toMatchObject({ codes: ["NOT"], waiting: 0, incomplete: 1 });
});

test("whatever cannot be handled is told, and the rest goes through", async () => {
  const files = scratch();
  const tms = new Tms()
    .commit(insert("pickup", pickup(1, { planned_at: "soon" })), insert("order_note", note(1, 9, "whose?")))
    .commit(insert("transport_order", order(1)));
  const stdin = `${jsonLines([...tms.lines.slice(0, -1), { topic: "tms.public.audit", value: {} }])}{"topic": "tms.public.leg", \n`;
  const { status, stderr } = await velocity(["run", "track", "--changes", "-", "--out", files.dir], { stdin });

  expect(status).toBe(1);
  expect(files.json("summary.json")).toMatchObject({ signals: 1, incomplete: 1, orphans: 1, ignored: 1, rejected: 2 });
  for (const told of [
    'line 2: planned_at is "soon"',
    "line 8: this is not valid JSON",
    "702",
    "order-9",
    "tms.public.audit",
  ]) {
    expect(stderr).toContain(told);
  }
});

test("a file with no topic of the mapping is refused before anything runs", async () => {
  const stdin = jsonLines([{ topic: "tms.public.legs", value: null }]);
  const { status, stderr } = await velocity(["run", "track", "--changes", "-", "--out", scratch().dir], { stdin });
  expect([status, stderr]).toEqual([2, expect.stringContaining("did you mean tms.public.leg?")]);
});

test("a capture under another prefix is read, and each topic that a deployment would miss is named", async () => {
  const lines = ["test.public.trip", "tms.public.leg"].map((topic) => JSON.stringify({ topic, value: null }));
  const input = await openInput(scratch().write("changes.jsonl", lines.join("\n")));
  const renamed = [];
  const messages = messagesOf(await readChangeLines(input), { rename: (...topics) => renamed.push(topics) });
  expect(await Array.fromAsync(messages)).toMatchObject([{ topic: "tms.public.trip" }, { topic: "tms.public.leg" }]);
  expect(renamed).toEqual([["test.public.trip", "tms.public.trip"]]);
});

test("a correction, a retraction and the milestone that returns after it are each mailed, and a namesake hides none", async () => {
  const files = scratch();
  const leaves = (departed_at) => update("trip", 7, { status: "DEPARTED", departed_at });
  const status = (id, word) => update("transport_order", id, { status: word });
  const namesake = order(2, { number: "ORD-1", depot: "VER" });
  const tms = new Tms().commit(
    [order(1), namesake].map((row) => insert("transport_order", row)),
    insert("trip", trip(7)),
    insert("leg", leg(70, 7)),
    insert("handling_unit", unit(1, 1, 70)),
  );
  for (const statements of [
    leaves("2026-03-16T18:15:00Z"),
    leaves("2026-03-16T06:15:00Z"),
    update("handling_unit", 1, { leg_id: null }),
    update("handling_unit", 1, { leg_id: 70 }),
    [status(1, "DELIVERED"), status(2, "DELIVERED")],
  ])
    tms.commit(statements);
  const rules = files.write(
    "rules.csv",
    "id,tradingPartner,businessObjectType,eventCode,active,recipients\n1,ACME,5,DEP; COR; REV,Y,in@acme.example\n",
  );
  const changes = files.write("changes.jsonl", jsonLines(tms.take()));
  await velocity(["run", "track", "--changes", changes, "--rules", rules, "--out", files.path("out")]);
  const mails = await Promise.all(
    readdirSync(files.path("out/mail")).map((name) => readMail(readFileSync(files.path("out/mail", name)))),
  );
  const codes = mails.map(({ subject }) => /\((\w+)\)/.exec(subject)[1]);
  expect(codes).toEqual(["DEP", "DEP", "REV", "DEP", "COR", "COR"]);
});

test("a rule that tells of a delivery, and never that it was taken back, gets a warning", async () => {
  const files = scratch();
  const rows = ["1,ACME,5,COR", "2,BOREALIS,5,COR", "3,BOREALIS,5,REV", "4,CARGO,5,ETA"];
  const rules = files.write("rules.csv", ["id,tradingPartner,businessObjectType,eventCode", ...rows].join("\n"));
  const { status } = await velocity([
    "run",
    "track",
    "--changes",
    CHANGES,
    "--rules",
    rules,
    "--out",
    files.path("out"),
  ]);
  expect(status).toBe(0);
  expect(files.lines("out/warnings.jsonl").map((line) => JSON.stringify(line))).toEqual([
    expect.stringMatching(/line 2.*COR but not REV/),
  ]);
});
