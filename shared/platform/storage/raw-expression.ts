import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import type { RawItem } from "./attributes.ts";

/** An expression holds 4 KB. */
const MAX_SPELT_OUT_ENTRIES = 100;

/** The placeholders of one request on an item that people typed, whose attributes may have any name and type. */
export class RawExpression {
  readonly #names: string[] = [];
  readonly #values: AttributeValue[] = [];
  #entriesLeft = MAX_SPELT_OUT_ENTRIES;

  name(name: string): string {
    return `#n${this.#names.push(name)}`;
  }

  value(value: AttributeValue): string {
    return `:v${this.#values.push(value)}`;
  }

  /** The embedded DynamoDB never finds two lists or maps equal, so they are compared entry by entry while there is room. */
  equals(path: string, value: AttributeValue): string {
    const size = value.L?.length ?? (value.M && Object.keys(value.M).length);
    if (size === undefined || size > this.#entriesLeft) return `${path} = ${this.value(value)}`;
    this.#entriesLeft -= size;
    return [
      `size(${path}) = ${this.value({ N: String(size) })}`,
      ...(value.L ?? []).map((entry, at) => this.equals(`${path}[${at}]`, entry)),
      ...Object.entries(value.M ?? {}).map(([name, entry]) => this.equals(`${path}.${this.name(name)}`, entry)),
    ].join(" AND ");
  }

  /** To be spread into the request, once its expressions are built. */
  get placeholders(): { ExpressionAttributeNames: Record<string, string>; ExpressionAttributeValues?: RawItem } {
    const numbered = <T>(prefix: string, all: T[]): Record<string, T> =>
      Object.fromEntries(all.map((one, at) => [`${prefix}${at + 1}`, one]));
    const values = this.#values.length > 0 ? numbered(":v", this.#values) : undefined;
    return { ExpressionAttributeNames: numbered("#n", this.#names), ExpressionAttributeValues: values };
  }
}
