import { decimalOf } from "../streams/avro/logical.ts";
import { parseJson } from "../text/json.ts";
import { NANOS, type TimeUnit, timeSinceEpoch } from "../time/epoch.ts";
import { instantOf, parseTime } from "../time/parse.ts";
import { bytesIn, detailText, unpadded } from "./field-text.ts";

/** What earlier releases remembered of a field that was `false`, which now reads as absent. */
export const STORED_FALSE = "false";

/**
 * Whether `stored`, which storage format 1 kept of a field, can be the same value that now reads as `current`.
 * Format 1 kept padding, unions' wrappers, and the bytes and counts behind Avro's logical types.
 */
export function wasReadAs(stored: string, current: string): boolean {
  const text = unpadded(stored);
  if (text === current) return true;
  try {
    if (text.startsWith("{")) return wasWrapped(parseJson(text), current);
    if (/^-?\d+$/.test(text) && /^(\d{4}-\d\d-|\d\d:)\d\d/.test(current)) return wasCounted(BigInt(text), current);
    if (/^\d{4}-\d\d-\d\d[T ]/.test(text)) return instantOf(parseTime(text)) === instantOf(parseTime(current));
    return /[.e]/.test(text) && current !== "" && Math.fround(Number(current)) === Number(text);
  } catch {
    return false;
  }
}

function wasWrapped(value: unknown, current: string): boolean {
  const bytes = bytesIn(value);
  if (!bytes) return !detailText(value).startsWith("{") && wasReadAs(detailText(value), current);
  const scale = current.split(".")[1]?.length ?? 0;
  return (
    [detailText(bytes), decimalOf(bytes, scale)].includes(current) ||
    bytes.toString("hex") === current.replaceAll("-", "")
  );
}

function wasCounted(count: bigint, current: string): boolean {
  const instant = instantOf(parseTime(current[2] === ":" ? `1970-01-01T${current}` : current));
  return Object.keys(NANOS).some((unit) => timeSinceEpoch(count, unit as TimeUnit) === instant);
}
