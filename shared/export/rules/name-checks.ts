import { codeKey, EVENT_NAMES } from "../../signals/signal.ts";
import { nameKey, quote } from "../../text/names.ts";
import type { Check, Finding } from "./item-reader.ts";
import { ANY } from "./model.ts";
import { garbledText } from "./text-checks.ts";

// Partners, codes, depots and modes are compared as whole names. These checks find a name that was meant as a
// wildcard, a range or a list, or that a spreadsheet has damaged.

/** A pattern, and what follows `is "…", ` when a name fits it. */
type Symptom = readonly [RegExp, string];

const EXCLUSION = /^(!|<>|≠|-\p{L})|^(all|any|every\w*)\s+(but|except)\b|^(except|not\s+in)\b/iu;

export const isExclusion = (name: string): boolean => EXCLUSION.test(name);

const MISTAKES: readonly Symptom[] = [
  [
    /^\d([.,]\d+)?E\+\d+$/i,
    "which is how a spreadsheet shortens a long number; format the column as text, and type every digit again",
  ],
  [/[*%]|\w\?/, "but only a * by itself is a wildcard; name each one, or use a condition with startsWith()"],
  [EXCLUSION, "but nothing can be left out here; use a condition with !="],
  [/^([-–—_./]+|n\/a|\(blank\))$/i, "which would be taken for a name; write * for all"],
  [/[\p{Cf}\p{Cc}\u00a0\u202f]/u, "which holds an invisible character; type it again"],
  [/^["'“”‘’=].*["'“”‘’]$|^'\d+$|^\[.*\]$/, "with marks around it that would be taken as part of it; remove them"],
];

const DOUBTS: readonly Symptom[] = [
  [/^(all|any|every|none|nan|true|false|alle|tutti|tous|todos)$/i, "which is taken for a name; write * for all"],
  [
    /\p{sc=Latin}[\p{sc=Cyrillic}\p{sc=Greek}]|[\p{sc=Cyrillic}\p{sc=Greek}]\p{sc=Latin}/u,
    "which mixes alphabets whose letters look alike; type it again",
  ],
  [
    /^\d{4}-\d\d-\d\d|^\d\d?[./]\d\d?[./]\d{2,4}$|^\d\d?-(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b/i,
    "which a spreadsheet may have turned into a date; format the column as text",
  ],
  [/[\uff01-\uff5e]/, "whose full-width characters differ from the ordinary ones; type it again"],
  [/\p{sc=Latin}\p{M}/u, "whose accent is a separate character, as it seldom is in signals; type it again"],
  [/\S {2,}\S/, "whose two spaces in a row must be in the signals too"],
];

const PARTNER_MISTAKES: readonly Symptom[] = [
  [/[;|\n]/, "but an item is for one partner; give each its own"],
  [/^\d+[.,]0{1,2}$/, "which a spreadsheet has given decimals; remove them"],
];

const PARTNER_DOUBTS: readonly Symptom[] = [
  [/^\d{1,3}([., ']\d{3})+$/, "which a spreadsheet may have given thousands separators"],
  [
    /,(?!\s*(inc|llc|llp|lp|ltd|lda|co|corp|plc|gmbh|s\.?\s?[alr]\.?\w?)\b)|\s(or|\/|\+)\s/i,
    "which is taken for one partner's name; give each partner its own item",
  ],
];

/** These are tried on a list's whole text, before it is split at its commas. */
const LIST_MISTAKES: readonly Symptom[] = [
  [/^\d+,0+$/, "which may be two entries or one number with decimals; put ; between two, or remove the decimals"],
  ...MISTAKES.slice(0, 1),
];

const LIST_DOUBTS: readonly Symptom[] = [
  [
    /^\d+[.,]\d$|^\d+\.\d+$/,
    "which a spreadsheet may have made of two entries; put ; between them, and check the last digit",
  ],
];

const ENTRY_DOUBTS: readonly Symptom[] = [
  [/^[<>≤≥=]/, "which is taken for one name; list each, or compare in a condition"],
  [/^O\d+$/, "which begins with the letter O, and not a zero"],
  [/^[^.]+[.:]$/, "whose last mark is taken as part of it"],
  [/^\d+\s*(-|–|\.\.+|to)\s*\d+$/i, "which is taken for one name, not a range; list each, with ; between them"],
  [/\w\s*[/+&:]\s*\w|\s(or|and)\s|^not\s/i, "which is taken for one name; put ; between several"],
  [/^[^\p{Ll}]+\s[^\p{Ll}]+$|^[^\p{Lu}]+\s[^\p{Lu}]+$/u, "which is taken for one name; put ; between several"],
];

/** The invisible characters are written out, so that the message shows where they are. */
const shown = (name: string): string =>
  quote(name).replaceAll(/[\p{Cf}\u00a0\u202f]/gu, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);

function firstOf(symptoms: readonly Symptom[], names: readonly string[]): string | undefined {
  for (const name of names) {
    const advice = name !== ANY && symptoms.find(([pattern]) => pattern.test(name))?.[1];
    if (advice) return `${names.length > 1 ? "has" : "is"} ${shown(name)}, ${advice}`;
  }
  return undefined;
}

function finding(mistake: string | undefined, warning: () => string | undefined): Finding | undefined {
  if (mistake) return { mistake };
  const doubt = warning();
  return doubt ? { warning: doubt } : undefined;
}

function doubtOf(names: readonly string[]): string | undefined {
  const garbled = garbledText(names.join(" "));
  return garbled ? `is doubtful: ${garbled}` : firstOf(DOUBTS, names);
}

export const partnerCheck: Check<string> = (partner) => {
  const names = [partner.trim()];
  return finding(
    firstOf(PARTNER_MISTAKES, names) ?? firstOf(MISTAKES, names),
    () => doubtOf(names) ?? firstOf(PARTNER_DOUBTS, names),
  );
};

/** For depots and transport modes. */
export const filterCheck: Check<readonly string[]> = (names, typed) => {
  const whole = typeof typed === "string" ? [typed.trim()] : [];
  return finding(
    firstOf(LIST_MISTAKES, whole) ?? firstOf(MISTAKES, names),
    () => firstOf(LIST_DOUBTS, whole) ?? doubtOf(names) ?? firstOf(ENTRY_DOUBTS, names),
  );
};

export const codesCheck: Check<readonly string[]> = (codes, typed) => {
  const general = filterCheck(codes, typed);
  if (general && "mistake" in general) return general;
  const joined = codes.find(isSeveralCodes);
  if (joined) {
    const advice = /^not\s/i.test(joined)
      ? `, or leave a code out with a condition such as event.eventCode != "GEO"`
      : "";
    return {
      mistake: `has ${quote(joined)}, which would be taken for one code; write ${wordsOf(joined).join("; ")}${advice}`,
    };
  }
  return codes.map(wordForCode).find(Boolean) ?? general;
};

const wordsOf = (code: string): string[] =>
  code.split(/[\s/+&]+|(?<=\p{L})\.(?=\p{L})/u).filter((word) => !/^(or|and)$/i.test(word));

/** True for `DEP COR` and `10 20`. It is false for `OUT FOR DELIVERY`, which may be one code of a producer's. */
function isSeveralCodes(code: string): boolean {
  const words = wordsOf(code);
  if (words.length < 2 || words.some((word) => word.length > 3)) return false;
  return words.every((word) => /^\d+$/.test(word)) || words.some((word) => EVENT_NAMES.has(codeKey(word)));
}

const OTHER_WORDS = { cor: "delivery", dep: "departure", can: "canceled", eta: "estimate", pkd: "pickup" };

const CODES_BY_WORD = new Map(
  [...EVENT_NAMES, ...Object.entries(OTHER_WORDS)].flatMap(([code, name]) =>
    [name, `${code} ${name}`, `${name} ${code}`, name.replace(/^order | changed$/, "")].map((word) => [
      nameKey(word),
      code,
    ]),
  ),
);

/** `delivered` is legal, since a producer may call its events so. */
function wordForCode(written: string): Finding | undefined {
  const code = CODES_BY_WORD.get(nameKey(written));
  if (!code) return undefined;
  const meant = code.toUpperCase().padStart(2, "0");
  return {
    warning: `has ${quote(written)}, which matches only if your signals carry that word as their code; did you mean ${meant}?`,
  };
}

export const idCheck: Check<string> = (id) =>
  /^(#|\/\/|--)/.test(id)
    ? { warning: `is ${quote(id)}, but that does not make the rule a comment; set active to N` }
    : undefined;
