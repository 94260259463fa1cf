import { MINUTE } from "../../../time/duration.ts";
import { NO_RECIPIENTS } from "../../deliveries/addressee.ts";
import type { Delivery } from "../../deliveries/delivery.ts";
import { isSuppressed, type Resend, resultsOf } from "../../deliveries/feedback.ts";
import type { Suppression } from "../../mail/suppression.ts";

/** A deliberate repeat that follows another this closely is taken for the same command, run twice. */
export const SAME_COMMAND_MS = 10 * MINUTE;

export type Audience =
  { readonly to: string[]; readonly spared: string[] } | { readonly nobody: string; readonly open: boolean };

const lower = (addresses: readonly string[]): string[] => addresses.map((address) => address.toLowerCase());

/** The addresses that a delivery's reports say are, or will be, on SES's suppression list. */
const barredIn = ({ feedback = [] }: Delivery): string[] =>
  feedback
    .filter((report) => report.outcome === "bounced" && (!report.transient || isSuppressed(report)))
    .map(({ recipient }) => recipient);

/** The same addresses, in the letter case in which they were mailed. */
export const asMailed = (delivery: Delivery): string[] =>
  barredIn(delivery).map((barred) => delivery.recipients.find((one) => one.toLowerCase() === barred) ?? barred);

/** The addresses that reported it as spam. They never get it again. */
export const complainersOf = ({ feedback = [] }: Delivery): string[] =>
  feedback.filter(({ outcome }) => outcome === "complained").map(({ recipient }) => recipient);

/** Which of today's recipients a resend is for. With `again`, those who have it get it once more. */
export function audienceOf(
  delivery: Delivery,
  recipients: readonly string[],
  again: boolean,
  suppression: Suppression,
): Audience {
  if (recipients.length === 0) return { nobody: NO_RECIPIENTS, open: true };
  const reports = delivery.feedback ?? [];
  const complained = complainersOf(delivery);
  const bounced = resultsOf(delivery).filter(({ outcome }) => outcome === "bounced");
  const missed = (address: string): boolean => bounced.some(({ recipient }) => recipient === address);
  const reached = delivery.status === "bounced" ? lower(delivery.recipients).filter((address) => !missed(address)) : [];
  const spared = [...new Set(again ? complained : [...complained, ...reached, ...(delivery.resend?.spared ?? [])])];
  // Mail to an address that does not exist counts against the whole account.
  const unknown = reports.filter(
    (report) => report.outcome === "bounced" && !report.transient && !isSuppressed(report),
  );
  // SES puts such an address on its list, so one that is not there has been taken off by somebody who knows better.
  const isDead = (address: string): boolean =>
    !again &&
    barredIn(delivery).includes(address.toLowerCase()) &&
    (suppression.get(address.toLowerCase()) ?? unknown.some(({ recipient }) => recipient === address.toLowerCase()));

  const wanting = recipients.filter((address) => isDead(address) || !spared.includes(address.toLowerCase()));
  const to = wanting.filter((address) => !isDead(address));
  if (to.length > 0) return { to, spared: [...spared, ...lower(wanting.filter(isDead))] };
  if (wanting.length > 0) {
    const why = wanting.some((address) => suppression.get(address.toLowerCase()))
      ? "is on SES's suppression list; correct the recipients, or take it off the list, first"
      : "bounced for good; correct the recipients first";
    return { nobody: `${wanting.join(", ")} ${why}`, open: true };
  }
  return again
    ? { nobody: "each of today's recipients reported it as spam", open: true }
    : { nobody: "each of today's recipients has it already", open: false };
}

export function isJustResent({ resend, recipients, status }: Delivery, to: readonly string[], now: number): boolean {
  const recent = resend !== undefined && now - Date.parse(resend.at) < SAME_COMMAND_MS;
  return recent && status !== "failed" && lower(to).every((address) => lower(recipients).includes(address));
}

export function resendOf(delivery: Delivery, spared: readonly string[], now: number): Resend {
  const { attempts = [], feedback = [], resend, messageId, sentAt } = delivery;
  const accepted = attempts.filter(({ outcome }) => outcome === "accepted").map(({ detail }) => detail);
  const messageIds = [...accepted, ...feedback.map((report) => report.messageId), ...(messageId ? [messageId] : [])];
  // These times are from AWS's clocks. The operator's own may be minutes off.
  const ends = [resend?.earlierUpTo ?? "", sentAt ?? "", ...attempts.map(({ at }) => at)];
  return {
    count: (resend?.count ?? 0) + 1,
    at: new Date(now).toISOString(),
    was: [delivery.status, delivery.reason].filter(Boolean).join(": "),
    spared,
    copyOf: resend?.copyOf,
    earlierMessageIds: [...new Set(messageIds)],
    earlierUpTo: ends.sort().at(-1) ?? "",
  };
}
