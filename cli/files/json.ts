import { parseJson } from "../../shared/text/json.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Input, peek } from "./input.ts";
import { isWorkbook } from "./table.ts";
import { textOf } from "./text.ts";

/** One value of a file, as it was written. It may not be valid JSON. */
export interface JsonPiece {
  readonly line: number;
  readonly text: string;
  /** Set for a value that is too large to read. `text` is then only its start. */
  readonly problem?: string;
}

const MAX_VALUE_CHARACTERS = 64 * 1024 * 1024;

export async function looksLikeJson(input: Input): Promise<boolean> {
  if (isWorkbook(input)) return false;
  // Only the first characters matter, so any code page will do.
  const head = { ...input, encoding: "latin1", bytes: ReadableStream.from([input.head]) };
  const text = (await Array.fromAsync(textOf(head))).join("");
  return /^\s*(?:(?:#|\/\/).*\n\s*)*(?:\{|\[\s*(?:[{\]]|null|$))/.test(text);
}

/**
 * Streams the values of JSON Lines, of a JSON array, or of indented objects one after another.
 * A broken value is one piece, and those after it are still found. A file with no JSON object near its start is refused.
 */
export async function readJsonPieces(input: Input): Promise<AsyncGenerator<JsonPiece>> {
  const { first, all } = await peek(split(input), (pieces) => pieces.length >= 100 || isUsable(pieces.at(-1)));
  const [opening] = first;
  if (opening && !first.some(isUsable)) {
    throw new UsageError(
      `${input.name} line ${opening.line}: ${opening.problem ?? whyNotJson(opening.text)}; use JSON Lines or a JSON array`,
    );
  }
  return all;
}

function isUsable(piece: JsonPiece | undefined): boolean {
  return piece !== undefined && (piece.text === "null" || whyNotJson(piece.text) === undefined);
}

function whyNotJson(text: string): string | undefined {
  if (!text.startsWith("{")) return "this is not a JSON object";
  try {
    parseJson(text);
    return undefined;
  } catch (error) {
    return `this is not valid JSON (${(error as Error).message})`;
  }
}

async function* split(input: Input): AsyncGenerator<JsonPiece> {
  const splitter = new Splitter();
  for await (const text of textOf(input)) yield* splitter.push(text);
  yield* splitter.end();
}

/** Nothing else in a string needs a look. */
const STRING_STOP = /["\\\n]/g;

class Splitter {
  #pending = "";
  #isCut = false;
  #startLine = 1;
  #line = 1;
  #inArray = false;
  #seenValue = false;
  #state: "between" | "value" | "string" | "escape" | "bare" = "between";
  #depth = 0;
  #previous = "\n";
  /** The last character outside a string that was not white space. */
  #token = "";
  #tokenLine = 1;

  *push(text: string): Generator<JsonPiece> {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      if (this.#state === "string") {
        STRING_STOP.lastIndex = at;
        at = STRING_STOP.test(text) ? STRING_STOP.lastIndex - 1 : text.length - 1;
      }
      const character = text.charAt(at);
      if (this.#endsBefore(character)) yield* this.#finish(text.slice(start, at));
      if (this.#state === "between") {
        start = at;
        this.#begin(character);
      } else if (this.#closes(character)) {
        yield* this.#finish(text.slice(start, at + 1));
      }
      if (character === "\n") this.#line++;
      this.#previous = character;
    }
    if (this.#state !== "between") this.#keep(text.slice(start));
  }

  *end(): Generator<JsonPiece> {
    if (this.#state !== "between") yield* this.#finish("");
  }

  #begin(character: string): void {
    if (/[\s,]/.test(character)) return;
    if (character === "[" && !this.#seenValue && !this.#inArray) this.#inArray = true;
    else if (character === "]" && this.#inArray) [this.#inArray, this.#seenValue] = [false, false];
    else {
      this.#state = character === "{" ? "value" : "bare";
      this.#depth = 1;
      this.#token = character;
      this.#seenValue ||= character === "{";
      this.#startLine = this.#tokenLine = this.#line;
    }
  }

  #endsBefore(character: string): boolean {
    if (this.#state === "bare")
      return character === "\n" || (this.#inArray && (character === "," || character === "]"));
    // An object at the start of a line begins a new value, even if the one before was cut off.
    // Only an object that is already spread over lines, and awaits a value, may continue so.
    if (this.#state !== "value" || character !== "{" || this.#previous !== "\n") return false;
    return this.#tokenLine === this.#startLine || !"[,:".includes(this.#token);
  }

  #closes(character: string): boolean {
    if (this.#state === "escape") this.#state = character === "\n" ? "value" : "string";
    else if (this.#state === "string") {
      if (character === "\\") this.#state = "escape";
      else if (character === '"' || character === "\n") this.#state = "value";
    } else if (this.#state === "value") {
      if (character > " ") [this.#token, this.#tokenLine] = [character, this.#line];
      if (character === '"') this.#state = "string";
      else if (character === "{") this.#depth++;
      else if (character === "}") return --this.#depth === 0;
    }
    return false;
  }

  #keep(text: string): void {
    if (!this.#isCut) this.#pending += text;
    if (this.#pending.length > MAX_VALUE_CHARACTERS) [this.#pending, this.#isCut] = [this.#pending.slice(0, 200), true];
  }

  *#finish(rest: string): Generator<JsonPiece> {
    this.#keep(rest);
    const text = this.#pending.trimEnd();
    const problem = this.#isCut ? { problem: "the value is larger than 64 MB" } : {};
    [this.#pending, this.#isCut] = ["", false];
    this.#state = "between";
    if (!/^(#|\/\/)/.test(text)) yield { line: this.#startLine, text, ...problem };
  }
}
