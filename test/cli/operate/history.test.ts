import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { DAY } from "../../../shared/time/duration.ts";
import { consoleStackOf, openConsole } from "../../support/console.ts";
import { startDeployment } from "../../support/deployment.ts";
import { partner, rule, signal } from "../../support/export.ts";

const fatesIn = ({ events }) => events.map(({ eventCode, fates }) => `${eventCode} ${fates.map((one) => one.outcome)}`);
const actionsIn = ({ deliveries }) => deliveries.map(({ eventCode, action }) => `${eventCode} ${action}`);
const placesOf = async (system) => (await system.mails()).map(({ subject }) => subject.split(", ").at(-1));
const explained = async (system, ...flags) =>
  (await system.run("explain", "--history", "--json", ...flags)).json.events.flatMap(({ matches }) =>
    matches.map(({ outcome }) => outcome),
  );

test("tells what became of each event, by the rules as they stood then, and what changed since", async () => {
  await using system = await startDeployment({ rules: [rule({ eventCode: "ETA; DEP", depots: "MIL" })] });
  const depot = (name) => ({ depot: name, objectID: "9007199254740993" });
  await system.send(signal(1, { place: "A" }, depot("MIL")), signal(2, { place: "A" }, depot("MIL")));
  await system.send(signal(3, { eventCode: "DEP", place: "B" }, depot("ROM")));
  await system.send(signal(1, { place: "A" }, depot("MIL")));
  await system.stack.broker.publish("signaling", [{ key: null, value: '{"objectNumber":"ORD-1"}' }]);
  await system.stack.broker.publish("signaling", [{ key: null, value: '{"objectNumber":"ORD-12"}' }]);
  await system.stack.settle();
  await system.edit("rule", rule({ eventCode: "ETA; DEP" }));

  const { json } = await system.run("history", " ord-1", "--json");
  const [mail] = await system.mails();
  expect(fatesIn(json)).toEqual(["ETA sent", "ETA repeat", "DEP ", "ETA repeat"]);
  expect([0, 1, 3].map((at) => json.events[at].fates[0].deliveryId)).toEqual(Array(3).fill(mail.id));
  expect(json.events[2]).toMatchObject({
    passedOver: "no rule matches",
    misses: [{ ruleId: "1", why: "it takes depot MIL, and this is ROM" }],
    matchedToday: [{ ruleId: "1" }],
  });
  expect(json.ruleChanges.at(-1)).toMatchObject({
    key: "1",
    action: "changed",
    differences: [{ attribute: "depots", from: "MIL" }],
  });
  expect(json.parked).toEqual([expect.objectContaining({ cause: expect.stringContaining("signalingID") })]);
  expect((await system.run("history", "ORD-1")).stdout).toContain("velocity resend --missed --object ORD-1");
  expect((await system.run("history", "ORD-9")).stdout).toContain("No event came for ORD-9 in the last 14 days");

  await system.run("resend", "--missed", "--object", "ORD-1", "--yes");
  await system.stack.settle();
  const after = (await system.run("history", "ORD-1", "--json")).json;
  expect(after.events[2]).toMatchObject({ fates: [{ outcome: "sent" }], matchedToday: [] });
});

test("shows a mail as sent when its batch was retried, and as logged once the history has expired", async () => {
  let failures = 1;
  const intercept = () => (call, send) => {
    const isHistory = Object.keys(call.input?.RequestItems ?? {}).some((table) => table.includes("history"));
    return isHistory && failures-- > 0 ? Promise.reject(new Error("no answer")) : send();
  };
  await using system = await startDeployment({ intercept });
  await system.send(signal(1, { place: "A" }), signal(2, { place: "B" }, { details: { text: "x".repeat(500_000) } }));
  expect([failures, await placesOf(system)]).toEqual([-1, ["A", "B"]]);
  expect(fatesIn((await system.run("history", "ORD-1", "--json")).json)).toEqual(["ETA sent", "ETA sent"]);

  system.stack.advance(-15 * DAY);
  await system.send(signal(3, { eventCode: "DEP" }, { objectNumber: "OLD" }));
  const { json } = await system.run("history", "OLD", "--json");
  expect([fatesIn(json), json.events[0].event]).toEqual([["DEP sent"], undefined]);
});

test("with the history off, an unmatched event costs no request, and the commands say so", async () => {
  const calls = [];
  const intercept = (name) => (call, send) => {
    if (name === "export") calls.push(call.operation);
    return send();
  };
  await using system = await startDeployment({ intercept, settings: { HISTORY_DAYS: "0" } });
  await system.send(signal(1, {}, { tradingPartner: "OTHER" }));
  expect(calls.filter((operation) => !operation.startsWith("Get"))).toEqual([]);
  expect((await system.run("history", "ORD-1")).stdout).toContain("HISTORY_DAYS is 0");
  expect((await system.run("resend", "--missed", "--all", "--yes")).status).toBe(2);
});

test("sends what was missed once and in order, but no replaced estimate and nothing that was taken back", async () => {
  const other = { tradingPartner: "OTHER", objectNumber: "ORD-2" };
  await using system = await startDeployment({
    rules: [rule({ eventCode: "PKD" }), rule({ id: "2", tradingPartner: "OTHER", eventCode: "PKD" })],
    partners: [partner(), partner({ tradingPartner: "OTHER", recipients: "edi@other.example" })],
  });
  await system.send(
    signal(1, { place: "old estimate" }),
    signal(2, { eventCode: "HUB", place: "Bologna" }),
    signal(3, { eventCode: "HUB", place: "Bologna" }),
    signal(4, { eventCode: "HUB", place: "Firenze" }),
    signal(5, { place: "new estimate" }),
    signal(6, { eventCode: "COR", place: "wrong door" }),
    signal(7, { eventCode: "REV", reason: "COR" }),
    signal(8, { eventCode: "HUB", place: "Torino" }, other),
  );
  await system.edit("rule", rule({ eventCode: "ETA; HUB; COR" }));
  await system.edit("rule", rule({ id: "2", tradingPartner: "OTHER" }));

  const missed = ["resend", "--missed", "--partner", "acme", "--since", "1h", "--json"];
  const planned = (await system.run(...missed, "--dry-run")).json;
  expect(actionsIn(planned)).toEqual(["ETA skip", "HUB resend", "HUB resend", "ETA resend", "COR skip"]);
  expect(await explained(system, "--partner", "acme")).toEqual(["skip", "send", "repeat", "send", "send", "skip"]);
  expect((await system.run(...missed)).status).toBe(2);
  expect((await system.run("resend", "--missed", "--partner", "ACNE", "--yes")).status).toBe(2);

  // The first try breaks off after it has logged its deliveries.
  system.aws.before = ({ service }) => service !== "sqs";
  expect((await system.run(...missed, "--yes")).status).toBe(1);
  system.aws.before = () => true;
  for (const resent of [3, 0]) {
    expect((await system.run(...missed, "--yes")).json.resent).toBe(resent);
    await system.stack.settle();
    expect(await placesOf(system)).toEqual(["Bologna", "Firenze", "new estimate"]);
  }

  const { events } = (await system.run("history", "ORD-1", "--json")).json;
  expect(events.flatMap(({ matchedToday }) => matchedToday)).toEqual([]);
  expect(events[0].notOwed).toEqual([{ ruleId: "1", why: "a later estimate has replaced it" }]);

  await system.send(signal(9, { place: "new estimate" }));
  await system.table("rule").delete({ id: "1" });
  await system.edit("rule", rule({ id: "renumbered", eventCode: "HUB" }));
  const all = (await system.run("resend", "--missed", "--all", "--yes", "--json")).json;
  await system.stack.settle();
  expect(all.deliveries.filter(({ action }) => action === "skip")[0].why).toContain("they have it by rule 1");
  expect((await placesOf(system)).slice(3)).toEqual(["Torino"]);
});

test("sends copies with a mended template or to another address, once, and leaves the originals", async () => {
  const template = (tag) => ({ name: "own", body: `<${tag} id="{{ delivery.id }}">{{ event.place }}</${tag}>` });
  await using system = await startDeployment({
    rules: [rule(), rule({ id: "2", tradingPartner: "OTHER", recipients: "edi@other.example" })],
    partners: [partner({ template: "own" })],
    templates: [template("wrong")],
  });
  await system.send(signal(1, { place: "A" }), signal(2, { place: "B" }), signal(3, { eventCode: "COR", place: "C" }));
  await system.send(signal(4, {}, { tradingPartner: "OTHER", objectNumber: "ORD-2" }));
  await system.edit("template", template("right"));
  const resend = async (...args) => {
    const { length } = system.raws;
    const { status } = await system.run("resend", ...args, "--yes");
    await system.stack.settle();
    return status || (await system.mails()).slice(length);
  };

  const again = ["--again", "--render", "--partner", "ACME", "--since", "1h"];
  const copies = await resend(...again);
  expect(copies.map(({ xml }) => xml)).toEqual(copies.map(({ id }, at) => `<right id="${id}">${"BC"[at]}</right>`));
  expect([copies.length, await resend(...again)]).toEqual([2, []]);

  const [first] = await system.mails();
  expect((await system.run("log", first.id, "--xml")).stdout).toBe(first.xml);
  expect(await resend(first.id, "--to", "desk@carrier.example")).toMatchObject([
    { to: ["desk@carrier.example"], xml: first.xml },
  ]);
  const rows = parse((await system.run("log", "--partner", "ACME", "--csv")).stdout, { bom: true, columns: true });
  expect(rows.map(({ copyOf }) => copyOf).filter(Boolean)).toEqual([expect.any(String), expect.any(String), first.id]);
  const { totals } = (await system.run("log", "--totals", "--json")).json;
  expect(totals.map(({ total, copies }) => [total, copies])).toEqual([
    [6, 3],
    [1, undefined],
  ]);
  expect(await resend("--again", "--all", "--since", "1h", "--to", "desk@carrier.example")).toBe(2);
  expect(await resend("--again", "--partner", "ACME")).toBe(2);
});

test("explain and preview take their signals from the history", async () => {
  await using system = await startDeployment({ rules: [rule({ eventCode: "COR" })] });
  await system.send(signal(1, { place: "A" }), signal(2, { place: "B" }, { tradingPartner: "OTHER" }));
  await system.edit("rule", rule());
  const { totals } = (await system.run("explain", "--history", "--partner", "acme", "--since", "1h", "--json")).json;
  expect(totals).toMatchObject({ signals: 1, send: 1, unmatched: 0 });
  const { mails } = (await system.run("preview", "plain", "--history", "--limit", "5", "--json")).json;
  expect(mails.map(({ xml }) => /code="(\w)"/.exec(xml)[1])).toEqual(["A", "B"]);
  expect((await system.run("preview", "--since", "1h")).stderr).toContain("add --history");

  // The second estimate repeats the first. But the first is replaced and gets no mail, so the second is news.
  await system.edit("rule", rule({ eventCode: "COR" }));
  await system.send(signal(3, { place: "A" }));
  await system.edit("rule", rule());
  expect(await explained(system, "--partner", "acme")).toEqual(["skip", "send"]);
  expect(await explained(system, "--partner", "acme", "--fresh")).toEqual(["send", "repeat"]);
  expect((await system.run("explain", "--history")).stdout).toMatch(/skip +rule 1: a later estimate has replaced it/);
  await system.run("resend", "--missed", "--all", "--yes");
  expect(await explained(system, "--partner", "acme")).toEqual(["repeat", "repeat"]);
});

test("sends no missed estimate after the delivery's mail, and no event that was deleted", async () => {
  await using system = await startDeployment({ rules: [rule({ eventCode: "COR" })] });
  const of = (objectNumber, more) => ({ objectNumber, ...more });
  await system.send(
    signal(1, { place: "moot" }, of("A")),
    signal(2, { eventCode: "COR", place: "delivered" }, of("A")),
    signal(3, { place: "first" }, of("B")),
    signal(4, { place: "second" }, of("B")),
    signal(5, { place: "first", operationType: "d" }, of("B")),
    signal(6, { eventCode: "HUB", place: "deleted" }, of("B")),
    signal(7, { eventCode: "HUB", place: "deleted", operationType: "d" }, of("B")),
    signal(8, { place: "north" }, of("C", { domainKey: "N", objectID: null })),
    signal(9, { place: "south" }, of("C", { domainKey: "S", objectID: null })),
    signal(10, { place: "replaced" }, of("D", { objectID: null })),
    signal(11, { place: "with id" }, of("D", { objectID: 7 })),
  );
  await system.edit("rule", rule({ eventCode: "ETA; HUB; COR" }));
  await system.run("resend", "--missed", "--all", "--yes");
  await system.stack.settle();
  expect((await placesOf(system)).sort()).toEqual(["delivered", "north", "second", "south", "with id"]);
});

test("puts missed mail ahead of its object's later mail that is held, and says that it waits", async () => {
  const staff = { id: "staff", tradingPartner: "*", eventCode: "PKD", recipients: "desk@carrier.example" };
  await using system = await startDeployment({
    rules: [rule({ eventCode: "PKD; COR" }), rule({ ...staff, depots: "MIL" })],
    partners: [partner({ paused: "Y" })],
  });
  const codes = ["PKD", "DEP", "HUB", "COR", "POD"];
  await system.send(...codes.map((eventCode, at) => signal(at + 1, { eventCode, place: eventCode })));
  await system.edit("rule", rule({ ...staff, depots: "ROM" }));
  for (const more of [{ eventCode: "PKD; HUB; COR" }, { id: "2", eventCode: "DEP; POD" }]) {
    await system.edit("rule", rule(more));
    const { stdout } = await system.run("resend", "--missed", "--partner", "ACME", "--yes");
    expect(stdout).toContain("held until the partner is resumed");
    await system.stack.settle();
  }
  const { stdout } = await system.run("history", "ORD-1");
  expect(stdout).toContain("waiting until the partner is resumed");
  expect(stdout).toContain('rule staff changed: depots "MIL" → "ROM"');
  expect((await system.run("log", "--partner", "ACNE", "--csv")).stderr).toContain("did you mean ACME?");

  await system.run("resume", "ACME", "--yes");
  for (const { name } of system.stack.functions) system.stack.recycle(name);
  await system.stack.invoke("release-mail");
  await system.stack.settle();
  expect(await placesOf(system)).toEqual(codes);
});

test("does not say of held mail that it has gone out", async () => {
  await using system = await startDeployment({
    rules: [rule({ eventCode: "HUB", depots: "MIL" })],
    partners: [partner({ paused: "Y" })],
  });
  const hub = (id, depot) => signal(id, { eventCode: "HUB", place: depot }, { depot });
  await system.send(hub(1, "ROM"), hub(2, "MIL"));
  const [{ id }] = await system.deliveries();
  const reasons = async () =>
    (await system.run("resend", "--missed", "--all", "--yes", "--json")).json.deliveries.map(({ why }) => why);
  await system.table("rule").put(rule({ eventCode: "HUB" }));
  await system.edit("rule", rule({ id: "2", eventCode: "HUB" }));
  expect((await reasons()).sort()).toEqual([
    `a later event has come since, and its mail is held, as ${id}`,
    "another rule has a mail for a later event",
    `it is held for them by rule 1, as ${id}`,
  ]);
});

test("resends no failed estimate after the delivery's mail", async () => {
  await using system = await startDeployment({
    rules: [rule({ eventCode: "ETA", template: "missing" }), rule({ id: "2", eventCode: "COR" })],
  });
  await system.send(signal(1, { place: "moot" }), signal(2, { eventCode: "COR", place: "delivered" }));
  await system.edit("rule", rule({ eventCode: "ETA" }));
  const { json } = await system.run("resend", "--all", "--yes", "--json");
  expect(json.deliveries).toMatchObject([{ action: "skip", why: expect.stringContaining("a later COR has gone out") }]);
});

test("the console, like the command line, logs a missed event that cannot be rendered as failed", async () => {
  await using system = await startDeployment({ rules: [rule({ eventCode: "COR" })] });
  await system.send(signal(1, { place: "A" }));
  await system.edit("rule", rule({ id: "2", template: "missing" }));
  const question = await openConsole(consoleStackOf(system)).visit("/do/missed?object=ORD-1");
  expect(question.text).toContain("Log 1 delivery as failed");
  await question.confirm();
  expect(fatesIn((await system.run("history", "ORD-1", "--json")).json)).toEqual(["ETA failed"]);
});

test("explains signals that came out of order as resend --missed sends them, and afresh as export would", async () => {
  await using system = await startDeployment({ rules: [rule({ eventCode: "COR" })] });
  await system.send(signal(2, { eventCode: "HUB", place: "B" }), signal(1, { eventCode: "HUB", place: "A" }));
  await system.edit("rule", rule({ eventCode: "HUB" }));
  expect(await explained(system, "--fresh")).toEqual(["send", "repeat"]);
  expect(await explained(system)).toEqual(["send", "send"]);
  await system.run("resend", "--missed", "--all", "--yes");
  await system.stack.settle();
  expect(await placesOf(system)).toEqual(["A", "B"]);
});
