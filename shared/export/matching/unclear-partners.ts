import type { Rejection } from "../../streams/parking/parking.ts";
import { quote } from "../../text/names.ts";
import type { Snapshot } from "../rules/snapshot.ts";
import type { Received } from "./intake.ts";

/**
 * A spreadsheet turns the partner 004711 into 4711, but the two may also be different customers, so neither mailing
 * nor passing over is safe. Such a record is parked, to be redriven once somebody has said which it is.
 */
export function unclearPartners(
  received: readonly Received[],
  snapshot: Snapshot,
): (Rejection & Pick<Received, "signal">)[] {
  return received.flatMap(({ signal, record }) => {
    const rule = snapshot.ruleButForZeros(signal);
    if (!rule) return [];
    const [given, typed] = [quote(signal.tradingPartner), quote(rule.tradingPartner)];
    const cause = `the partner is ${given}, and rule ${rule.id} is for ${typed}; if they are one, write ${given} in its rules and its partner item, or else add a partner item for ${given}`;
    return [{ record, cause, signal }];
  });
}
