import { codeKey } from "../signals/signal.ts";
import { memoized } from "../text/memo.ts";
import { epochOf, type WrittenTime } from "../time/parse.ts";
import { inZone, usableZone } from "../time/zone.ts";
import { ENGLISH, type Language, type Word } from "./english.ts";
import { ITALIAN } from "./italian.ts";
import { ownLanguages } from "./own-languages.ts";

const SHIPPED: Readonly<Record<string, Language>> = { en: ENGLISH, it: ITALIAN };

const languageTags = (): string[] => [...new Set([...Object.keys(SHIPPED), ...Object.keys(ownLanguages())])];

/** How to mend a language that `findLanguage` does not find. */
export const languageAdvice = (): string => `use one of ${languageTags().join(", ")}, or add it to the project`;

/** The tag of the language that somebody means by `it`, `IT`, `it_CH`, `Italian` or `italiano`, if it is there. */
export const findLanguage = memoized((written): string | undefined => {
  const wanted = written.trim().toLowerCase().replace("_", "-");
  const namesOf = (tag: string): (string | undefined)[] =>
    [tag, ...["en", tag].map((locale) => new Intl.DisplayNames(locale, { type: "language" }).of(tag))].map((name) =>
      name?.toLowerCase(),
    );
  const tags = languageTags();
  return tags.find((tag) => namesOf(tag).includes(wanted)) ?? tags.find((tag) => wanted.startsWith(`${tag}-`));
}, 200);

/** One language, as mail and the tracking page use it. */
export interface Wording {
  readonly tag: string;
  say(word: Word, values?: Readonly<Record<string, string | number>>): string;
  /** Nothing for a code that no language names. */
  eventName(code: string): string | undefined;
  /** A date or a wall time as it is, and an instant on the zone's clocks, or else at its own offset. */
  time(time: WrittenTime, timeZone?: string): string;
  /** In brackets, the zone or offset in which `time` shows an instant. Empty for any other time. */
  zone(time: WrittenTime, timeZone?: string): string;
}

/** `pt-BR` falls back on `pt`, and every language on English. */
export const wordingIn = memoized((tag): Wording => {
  const own = ownLanguages();
  const tags = [...new Set(["en", tag.replace(/-.*/, ""), tag])];
  const layers = tags.flatMap((one) => [SHIPPED[one] ?? { locale: one }, own[one] ?? {}]);
  const words: Record<Word, string> = Object.assign({}, ...layers.map((layer) => layer.words));
  const events = new Map(
    layers.flatMap((layer) => Object.entries(layer.events ?? {})).map(([code, name]) => [codeKey(code), name]),
  );
  const locale = layers.findLast((layer) => layer.locale)?.locale;
  const [dates, times] = [undefined, "short" as const].map(
    (timeStyle) => new Intl.DateTimeFormat(locale, { timeZone: "UTC", dateStyle: "medium", timeStyle }),
  ) as [Intl.DateTimeFormat, Intl.DateTimeFormat];
  return {
    tag,
    say: (word, values = {}) => words[word].replaceAll(/\{(\w+)\}/g, (_, name) => String(values[name] ?? "")),
    eventName: (code) => events.get(codeKey(code)),
    time(time, timeZone) {
      const shown = timeZone ? inZone(time, usableZone(timeZone)) : time;
      return (time.time ? times : dates).format(epochOf({ ...shown, offset: "" }));
    },
    zone: ({ offset }, timeZone) =>
      offset && `(${timeZone ? usableZone(timeZone) : `UTC${offset.replace(/^Z$|^.00:00$/, "")}`})`,
  };
}, 200);
