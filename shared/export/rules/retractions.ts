import { oneOf, type Setting } from "../../platform/settings.ts";
import { codeKey } from "../../signals/signal.ts";
import { audienceOf, type Doubt } from "./cross-checks.ts";
import { ANY, type Rule } from "./model.ts";

/** Whether the signals' producer takes milestones back with `REV`, as track does. */
export const expectRetractions: Setting<boolean> = {
  name: "EXPECT_REV",
  fallback: "N",
  parse: (text) => oneOf("Y", "N")(text) === "Y",
};

const MILESTONES = new Set(["DEP", "COR", "CAN", "PKD", "PKF"].map(codeKey));

/** Rules that tell a customer of a milestone, where no rule tells it when that milestone is undone. */
export function* unretracted(allRules: readonly Rule[]): Generator<Doubt> {
  const rules = allRules.filter(({ active }) => active);
  const hearsRev = ({ eventCodes }: Rule): boolean =>
    eventCodes.some((code) => code === ANY || codeKey(code) === codeKey("REV"));
  const covered = new Set(rules.filter(hearsRev).map(audienceOf));
  for (const rule of rules) {
    const codes = rule.eventCodes.filter((code) => MILESTONES.has(codeKey(code)));
    if (codes.length === 0 || covered.has(audienceOf(rule))) continue;
    const warning = `eventCode has ${codes.join(", ")} but not REV, so the customer is not told when one is taken back; add REV`;
    yield { kind: "rule", key: rule.id, warning };
  }
}
