import { expect, test } from "vitest";
import { addresseeOf } from "../../../../shared/export/deliveries/addressee.ts";
import { rejudged } from "../../../../shared/export/deliveries/rejudge.ts";
import { applyResend } from "../../../../shared/export/operations/resend/apply.ts";
import { planResend } from "../../../../shared/export/operations/resend/plan.ts";
import { effectsOnHeldMail } from "../../../../shared/export/operations/rules/held-mail.ts";
import { Snapshot } from "../../../../shared/export/rules/snapshot.ts";
import { SnapshotStore } from "../../../../shared/export/rules/snapshot-store.ts";
import { partner, rule, signal, startExport } from "../../../support/export.ts";

const RULE = { id: "1", tradingPartner: "ACME", businessObjectType: 5, eventCodes: ["DEP"], active: true };
const NEW = { tradingPartner: "ACME", recipients: ["new@acme.example"] };
const WAITING = { partner: "acme", ruleId: "1", objectType: 5, eventCode: "DEP", recipients: ["old@agent.example"] };

test.each([
  [{}, [NEW], { recipients: NEW.recipients, list: "acme" }],
  [{ id: "2" }, [NEW], { stopped: "rule 1 is no longer in force" }],
  [{ active: false }, [NEW], { stopped: "rule 1 is switched off" }],
  [{ tradingPartner: "BETA" }, [NEW], { stopped: "rule 1 now serves another partner" }],
  [{ eventCodes: ["COR"] }, [NEW], { stopped: "rule 1 no longer asks for this kind of event" }],
  [{}, [], { stopped: "neither the rule nor its partner has recipients" }],
])("waiting mail never goes to its old address: rule %o, partners %o", (edit, partners, addressee) => {
  const snapshot = new Snapshot(2, { rules: [{ ...RULE, ...edit }], partners, templates: [] });
  expect(addresseeOf(WAITING, snapshot)).toEqual(addressee);
});

test("held mail of a rule that is off fails with that reason, and can be resent; queued mail follows a new address", async () => {
  await using velocity = await startExport({ partners: [partner({ paused: "Y" })] });
  const { stack } = velocity;
  await velocity.send(signal(1));
  await velocity.edit("rule", rule({ active: "N" }));
  await velocity.edit("partner", partner());
  await stack.invoke("release-mail", {});
  await stack.settle();
  const failed = await velocity.deliveries();
  expect(failed).toMatchObject([{ status: "failed", reason: "stopped: rule 1 is switched off" }]);
  expect(velocity.raws).toEqual([]);

  // The container of `deliver` still has the rule switched off.
  await velocity.table("rule").put(rule());
  await stack.invoke("refresh-rules");
  await applyResend(stack.platform, await planResend(stack.platform, failed));
  await stack.settle();

  await velocity.refresh();
  await velocity.publish(signal(2, { place: "B" }));
  await stack.pollers.find(({ source }) => source === "signaling").poll();
  await velocity.edit("partner", partner({ recipients: "new@acme.example" }));
  await stack.settle();
  expect((await velocity.mails()).flatMap(({ to }) => to)).toEqual(["edi@acme.example", "new@acme.example"]);
});

test("held mail of one depot does not go to the agent of another whose rule has taken its id", async () => {
  const agent = (id, depots) => rule({ id, depots, recipients: `${depots}@agent.example` });
  const rules = [agent("1", "ham"), agent("2", "bre")];
  await using velocity = await startExport({ rules, partners: [partner({ paused: "Y" })] });
  const { stack } = velocity;
  await velocity.send(signal(1, {}, { depot: "HAM" }), signal(2, {}, { depot: "BRE", objectNumber: "ORD-2" }));
  await velocity.edit("rule", agent("1", "muc"));
  await velocity.edit("partner", partner());
  const { effects } = await effectsOnHeldMail(
    stack.platform,
    undefined,
    await new SnapshotStore(stack.platform).current(),
  );
  expect(effects.find(({ ruleId }) => ruleId === "1").stopped).toBe("rule 1 no longer asks for this kind of event");

  await stack.invoke("release-mail", {});
  await stack.settle();
  expect((await velocity.mails()).flatMap(({ to }) => to)).toEqual(["bre@agent.example"]);
  expect((await velocity.deliveries()).map(({ status }) => status).sort()).toEqual(["failed", "sent"]);
});

test("held mail is judged by an edited condition, in the import's forecast, as it leaves and in a resend", async () => {
  await using velocity = await startExport({ partners: [partner({ paused: "Y" })] });
  const { stack } = velocity;
  const weighing = (n, weightKg, event) => signal(n, event, { objectNumber: `ORD-${n}`, details: { weightKg } });
  const large = { reason: "x".repeat(300_000) };
  await velocity.send(weighing(1, "900"), weighing(2, "60"), weighing(3, "60", large), weighing(4, "heavy"));
  const condition = "double(signal.details.weightKg) > 500.0";

  const before = await new SnapshotStore(stack.platform).current();
  const rules = before.ruleSet.rules.map((one) => ({ ...one, condition }));
  const proposed = new Snapshot(0, { ...before.ruleSet, rules });
  const { effects } = await effectsOnHeldMail(stack.platform, before, proposed);
  expect(effects.toSorted((a, b) => b.count - a.count)).toMatchObject([
    { count: 2, stopped: "rule 1's condition no longer holds for its event" },
    { count: 1, stopped: expect.stringContaining("the condition fails on this event") },
  ]);

  await velocity.edit("rule", rule({ condition }));
  await velocity.edit("partner", partner());
  await stack.invoke("release-mail", {});
  await stack.settle();
  const deliveries = (await velocity.deliveries()).sort((a, b) => a.signalingID - b.signalingID);
  expect(deliveries.map(({ status }) => status)).toEqual(["sent", "failed", "failed", "failed"]);
  const steps = await planResend(stack.platform, deliveries.slice(1));
  expect(steps.flat().map(({ action }) => action)).toEqual(["skip", "skip", "blocked"]);
});

test.each([
  ["unchanged", { condition: "signal.signalingEvent.size() > 1" }, undefined],
  ["not known", {}, undefined],
  ["new", { condition: "" }, "rule 1's new condition reads the signal's other events, which were not kept"],
])("a condition on the signal's other events that is %s", async (_, noted, stopped) => {
  const rules = [{ ...RULE, condition: "signal.signalingEvent.size() > 1" }];
  const snapshot = new Snapshot(2, { rules, partners: [NEW], templates: [] });
  const log = { contentIfKept: async () => ({ source: JSON.stringify(signal(1)), ...noted }) };
  expect((await rejudged({ ...WAITING, snapshotVersion: 1 }, snapshot, log)).stopped).toBe(stopped);
});
