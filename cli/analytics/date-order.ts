import { quote } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { DateOrder } from "../../shared/time/parse.ts";

/** Dots are left out, since they always put the day first. */
const TWO_NUMBERS_AND_A_YEAR = /^(?:[a-z]+\.?,?\s+)?(\d\d?)[\s/-]+(\d\d?)[\s/-]+\d\d/i;

/** A job's default order of day and month is only a guess about a file. This holds it against the file's own dates. */
export class DateOrderGuess {
  readonly #order: DateOrder;
  readonly #other: DateOrder;
  #proved = false;
  #firstAmbiguous?: string;

  constructor(order: DateOrder) {
    this.#order = order;
    this.#other = order === "month-first" ? "day-first" : "month-first";
  }

  /** Throws if the date can only be read the other way round. */
  check(time: string, where: string): void {
    const match = TWO_NUMBERS_AND_A_YEAR.exec(time);
    if (!match) return;
    const [first, second] = [Number(match[1]), Number(match[2])];
    const [month, day] = this.#order === "month-first" ? [first, second] : [second, first];
    if (Math.min(month, day) < 1 || Math.min(month, day) > 12 || Math.max(month, day) > 31) return;
    if (month > 12) {
      const mend = `give --date-order ${this.#other}, or --date-order ${this.#order} to reject such rows`;
      throw new UsageError(`${where}: ${quote(time)} is ${this.#other}, and ${this.#order} was assumed; ${mend}`);
    }
    if (day > 12) this.#proved = true;
    else if (day !== month) this.#firstAmbiguous ??= `${where}: ${quote(time)}`;
  }

  /** If a result rests on the guess, and no date has proved it. */
  remark(): string | undefined {
    if (this.#proved || !this.#firstAmbiguous) return undefined;
    const mend = `if they are ${this.#other}, give --date-order ${this.#other}`;
    return `${this.#firstAmbiguous} and the dates like it were read as ${this.#order}, which none of them proves; ${mend}`;
  }
}
