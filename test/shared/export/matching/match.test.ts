import { expect, onTestFinished, test, vi } from "vitest";
import { matcher } from "../../../../shared/export/matching/match.ts";
import { Snapshot } from "../../../../shared/export/rules/snapshot.ts";
import { readSignal } from "../../../../shared/signals/read.ts";
import { signal } from "../../../support/export.ts";

test("slow conditions use up their own partner's time, over all its rules, and no other partner's", () => {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => (now += 4_000));
  onTestFinished(() => vi.restoreAllMocks());
  const rules = ["ACME", "ACME", "BETA"].map((tradingPartner, n) => ({
    id: String(n),
    tradingPartner,
    businessObjectType: 5,
    eventCodes: ["*"],
    active: true,
    condition: 'event.place == ""',
  }));
  const match = matcher(new Snapshot(1, { rules, partners: [], templates: [] }));
  const problems = ["ACME", "ACME", "BETA"].flatMap((tradingPartner) => {
    const read = readSignal(signal(1, {}, { tradingPartner }));
    return match({ signal: read, event: read.signalingEvent[0], index: 0 }).map(({ problem }) => problem);
  });

  expect(problems).toEqual([undefined, undefined, undefined, expect.stringContaining("taken too long"), undefined]);
});

test.each([
  ["NFC", "NFD"],
  ["NFD", "NFC"],
  ["NFD", "NFD"],
])("a rule with its accents in %s takes a signal in %s", (ofRule, ofSignal) => {
  const spelt = (value, form) => JSON.parse(JSON.stringify(value).normalize(form));
  const condition = 'event.place == "Köln" && signal.details.via == "Forlì"';
  const rule = { id: "1", tradingPartner: "BÄR", businessObjectType: 5, eventCodes: ["ZUGÉ"], active: true };
  const rules = [spelt({ ...rule, depots: ["Orléans"], condition }, ofRule)];
  const fields = { tradingPartner: "BÄR", depot: "Orléans", details: { via: "Forlì" } };
  const read = readSignal(spelt(signal(1, { eventCode: "ZUGÉ", place: "Köln" }, fields), ofSignal));
  const match = matcher(new Snapshot(1, { rules, partners: [], templates: [] }));
  expect(match({ signal: read, event: read.signalingEvent[0], index: 0 })).toMatchObject([{ rule: { id: "1" } }]);
});
