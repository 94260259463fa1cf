import { quote } from "../../text/names.ts";
import { DAY, HOUR, MINUTE, parseDuration } from "../../time/duration.ts";
import type { Check } from "./item-reader.ts";
import type { Digest } from "./model.ts";
import { refuse, text } from "./values.ts";

const DIGEST_ADVICE = "use an interval from 1m to 7d, such as 30m, or a time of day, such as 18:00";

/** People write 0 for "off", so it is not read as midnight, which is written `00:00`. */
export const meansNoDigest = (value: unknown): boolean => /^0([.,]0)?$/.test(String(value).trim());

export function digest(value: unknown): Digest | undefined {
  const written = text(value)
    .toLowerCase()
    .replace(/^(every|daily at|at)\s+/, "");
  if (["n", "no", "false", "off", "none"].includes(written) || meansNoDigest(written)) return undefined;
  if (/^(hour|hourly)$/.test(written)) return { everyMs: HOUR };
  if (/^(day|daily)$/.test(written)) return { hour: 0, minute: 0 };
  const [, hours, minutes = "0", half] = /^(\d\d?)(?:[:.]([0-5]\d)(?::00)?)?\s*(am|pm)?$/.exec(written) ?? [];
  if (hours !== undefined) {
    if (Number(hours) > (half ? 12 : 23)) return refuse(value, DIGEST_ADVICE);
    return { hour: half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours), minute: Number(minutes) };
  }
  try {
    const everyMs = parseDuration(written);
    if (everyMs >= MINUTE && everyMs <= 7 * DAY) return { everyMs };
  } catch {
    // The advice below covers both forms.
  }
  return refuse(value, DIGEST_ADVICE);
}

export const digestCheck: Check<Digest> = (_, typed) => {
  const written = text(typed);
  if (/^0[.,](?!00)\d+$/.test(written)) {
    return { mistake: `is ${quote(written)}, which may be a spreadsheet's fraction of a day; write it like 06:00` };
  }
  if (!/^(every\s+)?\d+$/i.test(written)) return undefined;
  const number = written.replace(/\D+/, "");
  return {
    warning: `is ${quote(written)}, which is read as a time of day; write ${number}:00, or ${number}m or ${number}h for an interval`,
  };
};
