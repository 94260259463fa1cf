import { codeKey, EVENT_NAMES } from "../../signals/signal.ts";
import { isObject } from "../../text/json.ts";
import { quote } from "../../text/names.ts";
import { findLanguage, languageAdvice } from "../../wording/wording.ts";
import { FORMAT_NAMES, type Format } from "../documents/formats.ts";
import type { Check } from "./item-reader.ts";
import * as value from "./values.ts";

// Each reader takes what somebody typed, and throws the rest of a sentence that begins with the attribute's name.

export function format(typed: unknown): Format | undefined {
  const word = value
    .text(typed)
    .toLowerCase()
    .replace(/^\./, "")
    .replace(/^(edi|iftsta)$/, "edifact");
  const known =
    FORMAT_NAMES.find((name) => name === word) ?? value.refuse(typed, `use one of ${FORMAT_NAMES.join(", ")}`);
  return known === "xml" ? undefined : known;
}

export function language(typed: unknown): string {
  return findLanguage(value.name(typed)) ?? value.refuse(typed, languageAdvice());
}

const MAX_CODES = 1_000;

/** `COR=22; DEP=X1`, or a DynamoDB map. The result is by `codeKey`. */
export function codes(written: unknown): Record<string, string> {
  // A file or a spreadsheet's cell holds a map as JSON.
  const typed =
    typeof written === "string" && /^\s*\{.*\}\s*$/s.test(written) ? written.replaceAll(/["{}]/g, "") : written;
  const pairs = isObject(typed)
    ? Object.entries(typed).map(([ours, theirs]) => `${ours}=${value.name(theirs)}`)
    : value
        .entries(typed)
        .flatMap((entry) => entry.split(/[;,\n]/))
        .filter((pair) => pair.trim());
  if (pairs.length === 0 || pairs.length > MAX_CODES)
    value.refuse(typed, `list 1 to ${MAX_CODES} pairs, such as COR=22; DEP=X1`);
  const read = new Map<string, string>();
  for (const pair of pairs) {
    const [ours = "", theirs, ...more] = pair.split(/=>?|->|→|:/).map(value.name);
    if (!ours || !theirs || more.length > 0 || /["{}]/.test(ours))
      throw new Error(`has ${quote(pair.trim())}; write each as our code and theirs, such as COR=22; DEP=X1`);
    if (ours === "*") throw new Error("has *; name each code, since one that is not listed stays as it is");
    if ((read.get(codeKey(ours)) ?? theirs) !== theirs) throw new Error(`has two codes for ${ours}; keep one`);
    read.set(codeKey(ours), theirs);
  }
  return Object.fromEntries(read);
}

export const codesCheck: Check<Record<string, string>> = (pairs) => {
  const isOurs = (code: string): boolean => EVENT_NAMES.has(codeKey(code)) && !/^\d/.test(code);
  const entries = Object.entries(pairs);
  if (!entries.every(([ours, theirs]) => !isOurs(ours) && isOurs(theirs))) return undefined;
  return { warning: "may be the wrong way round; our code comes first, as in COR=22" };
};

export const fileNameCheck: Check<string> = (fileName) => {
  if (/[\\/]/.test(fileName.replaceAll(/\{\{.*?\}\}|\{%.*?%\}/gs, ""))) {
    return { mistake: `is ${quote(fileName)}; use a name with no folder, and put a folder in deliverTo` };
  }
  if (fileName.includes("delivery.id")) return undefined;
  return { warning: "has no {{ delivery.id }}, so two documents may get the same name" };
};
