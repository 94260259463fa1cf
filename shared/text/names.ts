import { distance } from "fastest-levenshtein";

/** `Trading Partner`, `trading_partner` and `tradingPartner` are one name. */
export function nameKey(name: string): string {
  return name.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, "");
}

/** Some systems write an accent apart from its letter. Text in Latin-1 cannot, and is spared the slower call. */
export const composed = (text: string): string => (/[\u0100-\uffff]/.test(text) ? text.normalize() : text);

/** How to mend a name that is not known: the one that was probably meant, or else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  const ranked = known.map((candidate) => ({ candidate, edits: distance(nameKey(name), nameKey(candidate)) }));
  const [best] = ranked.sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.ceil(name.length / 3)) return `did you mean ${best.candidate}?`;
  return `use one of ${firstFew(known, 20)}`;
}

/** A value as an error message shows it: quoted, on one line and short. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "a map";
  const text = String(value);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60).toWellFormed()}…` : text);
}

/** A list on one line, which ends in an ellipsis if it is cut. */
export const firstFew = (items: readonly string[], most: number): string =>
  items.slice(0, most).join(", ") + (items.length > most ? ", …" : "");

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
