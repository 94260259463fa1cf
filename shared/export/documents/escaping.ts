import { CaptureTag, type Context, Drop, EchoTag, type Emitter, type Liquid, type Value } from "liquidjs";
import { isObject } from "../../text/json.ts";

/**
 * How a value must be escaped depends on where it lands: in CDATA or not, in a JSON string or not. So rendering only
 * puts this character on both sides of each value, and the document's format escapes them all afterwards.
 * It is no character in Unicode, and becomes U+FFFD where a template or a value has it.
 */
const MARK = "\uffff";

export const withoutMarks = (text: string): string => (text.includes(MARK) ? text.replaceAll(MARK, "\ufffd") : text);

/** Output in order: what the template itself says, or a value that it put there. */
export interface Piece {
  readonly text: string;
  readonly isValue: boolean;
}

export const piecesOf = (marked: string): Piece[] =>
  marked.split(MARK).map((text, at) => ({ text, isValue: at % 2 === 1 }));

export interface Escaping {
  /** The text that a stretch of the template itself stands for, such as `&` for `&amp;`. */
  readonly plainText?: (written: string) => string;
  /** Filters whose result is in the format already. */
  readonly writers?: Readonly<Record<string, (context: Context, value: unknown, ...args: unknown[]) => string>>;
}

/** Output that was rendered already, so it is passed on as it is. Filters and comparisons see the text that it stands for. */
class Markup extends Drop {
  readonly #marked: string;
  readonly #text: string;

  constructor(marked: string, { plainText }: Escaping) {
    super();
    this.#marked = marked;
    this.#text = piecesOf(marked)
      .map(({ text, isValue }) => (isValue || !plainText ? text : plainText(text)))
      .join("");
  }

  static markedIn(value: unknown): string | undefined {
    return value instanceof Markup ? value.#marked : undefined;
  }

  get size(): number {
    return this.#text.length;
  }

  override valueOf(): string {
    return this.#text;
  }

  toJSON(): string {
    return this.#text;
  }
}

export function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (Array.isArray(value)) return value.map(textOf).join("");
  if (value instanceof Drop) return String(value.valueOf() ?? "");
  if (isObject(value)) throw new Error("this is a map and has no text; output one of its parts");
  return String(value ?? "");
}

/** A list that is output as the components of one EDIFACT element. */
export class Components extends Array<string> {}

const mark = (value: unknown): string => Markup.markedIn(value) ?? MARK + withoutMarks(textOf(value)) + MARK;

export function markValue(this: { context: Context }, value: unknown): string {
  const marked = value instanceof Components ? value.map(mark).join(":") : mark(value);
  this.context.memoryLimit.use(marked.length);
  return marked;
}

/** Makes `capture`, `echo`, `raw` and `escape` agree that each value is escaped exactly once. */
export function escapeOnce(liquid: Liquid, escaping: Escaping): void {
  class Capture extends CaptureTag {
    override *render(context: Context): Generator<unknown, void, string> {
      yield* super.render(context);
      const scope = context.bottom() as Record<string, unknown>;
      const captured = String(scope[this.variable]);
      // Liquid's memory limit overlooks captures, with which a loop can double a string thirty times over.
      context.memoryLimit.use(captured.length);
      scope[this.variable] = new Markup(captured, escaping);
    }
  }
  liquid.registerTag("capture", Capture);
  liquid.registerTag("echo", Echo);
  liquid.registerFilter("raw", {
    raw: true,
    handler: (value: unknown) => Markup.markedIn(value) ?? withoutMarks(textOf(value)),
  });
  for (const [name, write] of Object.entries(escaping.writers ?? {})) {
    liquid.registerFilter(name, function (value: unknown, ...args: unknown[]) {
      return new Markup(withoutMarks(write(this.context, value, ...args)), escaping);
    });
  }
  for (const name of ["escape", "xml_escape", "escape_once"]) {
    liquid.registerFilter(name, function (value: unknown) {
      return new Markup(markValue.call(this, value), escaping);
    });
  }
}

/** Liquid's own `echo` turns a capture into plain text, where `{{ }}` does not. */
class Echo extends EchoTag {
  override *render(context: Context, emitter: Emitter): Generator<unknown, void, unknown> {
    for (const value of this.arguments() as Iterable<Value>) {
      const output = yield value.value(context, false);
      emitter.write(value.filters.at(-1)?.raw ? output : markValue.call({ context }, output));
    }
  }
}
