import { expect, test } from "vitest";
import { applyResend } from "../../../shared/export/operations/resend/apply.ts";
import { planResend } from "../../../shared/export/operations/resend/plan.ts";
import { startDeployment } from "../../support/deployment.ts";
import { partner, rule, signal } from "../../support/export.ts";
import { eventsFor } from "../../support/mail-events.ts";
import { unverified } from "../../support/ses-errors.ts";

const TYPO = "edi@typo.example";
const PLACES = { name: "places", body: "<at>{{ event.place }}</at>" };
/** Gives broken XML for an event whose reason is x. */
const FRAGILE = { name: "places", body: '{% if event.reason == "x" %}<{% endif %}<at>{{ event.place }}</at>' };

const refusingTypo = () => (call, send) => {
  if (call.input.Destinations?.includes(TYPO)) throw unverified(TYPO);
  return send();
};

async function start({ recipients = "edi@acme.example", template = PLACES, ...options } = {}) {
  const partners = [partner({ recipients, template: "places" })];
  const system = await startDeployment({
    partners,
    templates: template ? [template] : [],
    intercept: refusingTypo,
    ...options,
  });
  return {
    ...system,
    address: (recipients, more) => system.edit("partner", partner({ recipients, template: "places", ...more })),
    async resend(...args) {
      const result = await system.run("resend", ...(args.length > 0 ? args : ["--partner", "acme", "--yes"]), "--json");
      await system.stack.settle();
      return result;
    },
    places: async () => (await system.mails()).map(({ xml }) => xml.replaceAll(/<.*?>/g, "")).join(""),
  };
}

const at = (places, more = {}) => [...places].map((place, n) => signal(n + 1, { place, ...more }));

test("sends what SES refused to the corrected recipients, in order, with its XML, and only once", async () => {
  await using system = await start({ recipients: TYPO });
  await system.send(...at("ABA"));
  await system.edit("template", { name: "places", body: "<edited/>" });
  await system.address("edi@acme.example");
  expect(await system.resend()).toMatchObject({ status: 0, json: { resent: 3 } });
  expect(await system.resend()).toMatchObject({ status: 0, json: { resent: 0, deliveries: [] } });
  expect(await system.places()).toBe("ABA");
  expect((await system.mails()).map(({ to }) => to.join())).toEqual(Array(3).fill("edi@acme.example"));
  const [{ attempts, reason }] = await system.deliveries();
  expect([attempts.map(({ outcome }) => outcome), reason]).toEqual([["refused", "accepted"], undefined]);
});

test("renders what never was, gives identical failures one mail, and has export remember it", async () => {
  await using system = await start({ template: null });
  await system.send(...at("AAAB"));
  const blocked = await system.resend();
  expect(blocked).toMatchObject({ status: 1, json: { blocked: 4 } });
  expect(blocked.json.deliveries[0].why).toBe("no template named places is in force; if it exists, see its status");

  await system.edit("template", PLACES);
  expect((await system.resend()).json).toMatchObject({ resent: 2, skipped: 2 });
  await system.send(signal(9, { place: "B" }), ...at("AAAB"));
  expect(await system.places()).toBe("AB");
  expect((await system.run("log", "--status", "failed", "--json")).json.deliveries).toEqual([]);
  expect((await system.run("log", blocked.json.deliveries[0].id)).stdout).toMatch(/resent +was failed: no template/);
});

test("an event from a counter that began again stays open until it is resent by its id", async () => {
  await using system = await start();
  const inHours = (hours) => ({ creationTS: new Date(Date.now() + hours * 3_600_000).toISOString() });
  await system.send(signal(900, { place: "A" }, inHours(-1)), signal(3, { place: "B" }, inHours(1)));
  const { json } = await system.resend();
  expect(json).toMatchObject({ blocked: 1, skipped: 0 });
  await system.resend(json.deliveries[0].id, "--again", "--yes");
  expect(await system.places()).toBe("AB");
});

test("ends with the same mails wherever it is interrupted", async () => {
  await using system = await start();
  const isWrite = ({ operation }) => /PutItem|UpdateItem|SendMessage/.test(operation);
  for (let allowed = 0, finished = false; !finished; allowed++) {
    const objectNumber = `ORD-${allowed}`;
    await system.edit("template", FRAGILE);
    await system.send(...at("AABA", { reason: "x" }).map((one) => ({ ...one, objectNumber })));
    await system.edit("template", PLACES);
    let writes = 0;
    system.aws.before = (call) => !isWrite(call) || writes++ < allowed;
    finished = (await system.resend()).status === 0;
    expect(finished).toBe(allowed === 8);
    system.aws.before = () => {};
    await system.resend();
    expect(await system.places()).toBe("ABA");
    system.raws.length = 0;
  }
});

test("skips an estimate that a later one has replaced", async () => {
  await using system = await start({ recipients: TYPO });
  await system.send(signal(1, [{ place: "A" }, { eventCode: "DEP", place: "D" }, { place: "T", eventTripID: 7 }]));
  await system.address("edi@acme.example");
  await system.send(signal(2, { place: "B" }));
  const { json } = await system.resend();
  expect(json.deliveries.map(({ action }) => action)).toEqual(["skip", "resend", "resend"]);
  expect(await system.places()).toBe("BDT");
});

test("skips a failure that a later repeat took back, and still sends what that repeated", async () => {
  await using system = await start({ recipients: TYPO, template: FRAGILE });
  await system.send(signal(1, { place: "A" }), signal(2, { place: "B", reason: "x" }), signal(3, { place: "A" }));
  await system.edit("template", PLACES);
  await system.address("edi@acme.example");
  expect((await system.resend()).json).toMatchObject({ resent: 1, skipped: 1 });
  expect(await system.places()).toBe("A");
});

test("never gives one partner's mail to the partner that the rule serves now", async () => {
  await using system = await start({ recipients: TYPO });
  await system.send(...at("A"));
  await system.edit("rule", rule({ tradingPartner: "RIVAL", recipients: "edi@rival.example" }));
  const [{ id }] = await system.deliveries();
  for (const args of [[], [id, "--again"]]) {
    expect(await system.resend(...args)).toMatchObject({
      status: 1,
      json: { deliveries: [{ why: "rule 1 now serves another partner" }] },
    });
  }
  expect(system.raws).toEqual([]);
});

test("closes a failure whose mended condition is false", async () => {
  await using system = await start({ rules: [rule({ condition: "int(event.place) > 1" })] });
  await system.send(...at("AB"));
  await system.edit("rule", rule({ condition: 'event.place == "B"' }));
  expect((await system.resend()).json.deliveries).toMatchObject([
    { why: "rule 1 no longer matches its event" },
    { rendered: true },
  ]);
  expect(await system.places()).toBe("B");
});

test("sends a delivery that was sent only with --again, and then once", async () => {
  await using system = await start();
  await system.send(...at("A"));
  const [{ id }] = await system.deliveries();
  expect(await system.resend(id)).toMatchObject({ status: 1, stdout: expect.stringContaining("add --again") });
  expect(await system.places()).toBe("A");
  await system.resend(id, "--again");
  expect((await system.resend(id, "--again")).json.deliveries[0].why).toMatch("within the last 10 minutes");
  expect(await system.places()).toBe("AA");
});

test.each([{}, { digest: "1h" }])(
  "after a bounce, mails only those who lack it, and late reports change nothing (%o)",
  async (wishes) => {
    await using system = await start({ recipients: "ok@acme.example; gone@acme.example" });
    const feed = (event) => system.stack.invoke("mail-feedback", event);
    await system.send(...at("A"));
    const first = eventsFor((await system.deliveries())[0]);
    await feed(first.bounce("gone@acme.example"));
    expect((await system.resend()).json.deliveries[0].why).toBe(
      "gone@acme.example bounced for good; correct the recipients first",
    );

    await system.address("ok@acme.example; new@acme.example", wishes);
    await system.run("resend", "--all", "--yes");
    await feed(first.delivery("ok@acme.example"));
    expect((await system.deliveries())[0].status).toBe("queued");
    await system.stack.settle();
    await system.stack.invoke("release-mail", { early: true });
    await system.stack.settle();
    expect((await system.mails()).at(-1).to).toEqual(["new@acme.example"]);

    await feed(eventsFor((await system.deliveries())[0]).delivery("new@acme.example"));
    await feed(first.bounce("ok@acme.example"));
    const [after] = await system.deliveries();
    expect([after.status, after.reason, after.feedback.length]).toEqual(["delivered", undefined, 4]);
  },
);

test("changes nothing without a yes, on a dry run, or outside what was chosen", async () => {
  await using system = await start({ recipients: TYPO });
  await system.send(...at("A"));
  await system.address("edi@acme.example");
  expect(await system.resend("--partner", "ACME")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("add --yes"),
  });
  expect((await system.resend("--partner", "ACME", "--dry-run")).json).toMatchObject({ dryRun: true, resent: 1 });
  expect((await system.resend("--partner", "OTHER", "--yes")).json.resent).toBe(0);
  expect((await system.resend("--partner", "ACME", "--since", "2999-01-01", "--yes")).json.resent).toBe(0);
  expect(await system.resend("--yes")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("say what to resend"),
  });
  expect(system.raws).toEqual([]);
});

test("sends once and in order when two people resend at the same time", async () => {
  await using system = await start({ template: null });
  await system.send(...at("AABAC"));
  await system.edit("template", PLACES);
  const { platform } = system.stack;
  const failed = await system.deliveries();
  const [first, second, late] = await Promise.all([1, 2, 3].map(() => planResend(platform, failed)));
  await Promise.all([applyResend(platform, first), applyResend(platform, second)]);
  await system.stack.settle();
  await applyResend(platform, late);
  await system.stack.settle();
  expect(await system.places()).toBe("ABAC");
});

test("resends a document that is too large for the log", async () => {
  await using system = await start({ template: null });
  const place = "x".repeat(250_000);
  await system.send(signal(1, { place }));
  await system.edit("template", PLACES);
  await system.resend();
  const [{ id, contentKey }] = await system.deliveries();
  expect([contentKey, await system.places()]).toEqual([expect.any(String), place]);
  expect((await system.run("log", id, "--xml")).stdout).toBe(`<at>${place}</at>`);
});

test("a mended condition is judged on all the events of its signal", async () => {
  const asking = (test) => rule({ eventCode: "ETA", condition: `signal.signalingEvent.exists(e, ${test})` });
  await using system = await start({ rules: [asking("int(e.place) > 0")] });
  await system.send(signal(1, [{ eventCode: "DEP", place: "A" }, { place: "B" }]));
  await system.edit("rule", asking('e.eventCode == "DEP"'));

  await system.resend();
  expect(await system.places()).toBe("B");
});
