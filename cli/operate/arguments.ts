import { type Command, InvalidArgumentError } from "commander";
import { parseRecipients } from "../../shared/export/mail/address.ts";
import type { Selection } from "../../shared/export/operations/log/search.ts";
import { parseBound } from "../../shared/export/operations/period.ts";
import { wholeNumber } from "../../shared/platform/settings.ts";
import { capitalized, suggest } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";

function parser<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text.trim());
    } catch (error) {
      throw new InvalidArgumentError(capitalized((error as Error).message));
    }
  };
}

export const since = parser((text) => parseBound(text, "since"));
export const until = parser((text) => parseBound(text, "until"));

export const codes = parser((text): string[] => {
  const listed = text.split(/[\s,;]+/).filter(Boolean);
  if (listed.length === 0) throw new Error("name at least one code, such as COR");
  return listed;
});

export const name = parser((text): string => {
  if (text === "" || text.length > 256) throw new Error("use 1 to 256 characters");
  return text;
});

export const addresses = parser((text): string[] => {
  const listed = parseRecipients([text]);
  if (listed.length === 0) throw new Error("name at least one address");
  return listed;
});

export const count = parser(wholeNumber(1, 1_000_000));

/** A list of words, each of which is one of these. */
export const among = <T extends string>(allowed: readonly T[]): ((text: string) => T[]) =>
  parser((text) =>
    [...new Set(text.toLowerCase().split(/[\s,;]+/))].map((word) => {
      const known = allowed.find((candidate) => candidate === word);
      if (!known) throw new Error(suggest(word, allowed));
      return known;
    }),
  );

export function withSelection(command: Command): Command {
  command
    .option("--object <number>", "only this shipment, order, pickup or trip", name)
    .option("--partner <name>", "only the mail for this partner; '*' is your own staff's", name)
    .option("--rule <id>", "only this rule's mail", name)
    .option("--event <codes>", "only events with these codes, such as DEP,COR", codes);
  return withPeriod(command);
}

export function withPeriod(command: Command): Command {
  return command
    .option("--since <time>", "a time or a day (in UTC), yesterday, or how long ago, such as 2h", since)
    .option("--until <time>", "the same, for the end; a day counts whole", until);
}

/** A command that changes deliveries takes one id, or a selection that is more than a period. */
export function checkSelection(
  verb: string,
  id: string | undefined,
  flags: Selection & { readonly all?: boolean },
): void {
  const chosen = flags.all || flags.partner || flags.object || flags.rule;
  if (id && (chosen || flags.since || flags.until || flags.status || flags.event)) {
    throw new UsageError("give a delivery's id, or flags that choose several; not both");
  }
  if (id || chosen) return;
  throw new UsageError(
    `say what to ${verb}: a delivery's id, --partner, --object, --rule${verb === "resend" ? " or --all" : ""}`,
  );
}
