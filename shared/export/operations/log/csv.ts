import { csvText, guarded, withoutFormulas } from "../../../text/spreadsheet.ts";
import type { Reported } from "./search.ts";

const COLUMNS: Readonly<Record<string, (delivery: Reported) => string | undefined>> = {
  recordedAt: ({ recordedAt }) => recordedAt,
  id: ({ id }) => id,
  status: ({ status }) => status,
  tradingPartner: ({ tradingPartner }) => tradingPartner,
  objectType: ({ objectType }) => String(objectType),
  objectNumber: ({ objectNumber }) => objectNumber,
  eventCode: ({ eventCode }) => eventCode,
  ruleId: ({ ruleId }) => ruleId,
  recipients: ({ recipients }) => recipients.join("; "),
  sentAt: ({ sentAt }) => sentAt,
  possibleRepeat: ({ possibleRepeat }) => (possibleRepeat ? "Y" : "N"),
  reason: ({ reason }) => reason,
  copyOf: ({ copyOf }) => copyOf,
};

/** One line of CSV, in which a spreadsheet runs and rewrites nothing. */
export const csvLine = (cells: readonly string[]): string =>
  csvText([cells.map((cell) => withoutFormulas(guarded(cell)))]);

/** The heading and then a line for each delivery, so that a long log is never held whole. */
export async function* logCsv(deliveries: AsyncIterable<Reported> | Iterable<Reported>): AsyncGenerator<string> {
  yield csvLine(Object.keys(COLUMNS));
  for await (const delivery of deliveries) yield csvLine(Object.values(COLUMNS).map((cell) => cell(delivery) ?? ""));
}
