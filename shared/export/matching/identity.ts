import { textKey } from "../../signals/signal.ts";
import { digestOf } from "../../text/digest.ts";

/** What tells apart two objects of one type and number: two customers may use a number, and so may two depots. */
export interface Identity {
  readonly customer: string;
  /** Empty if the signal has none, as is `domainKey`. */
  readonly objectID: string;
  readonly domainKey: string;
}

/** Of a signal, or of the same fields as they were stored. */
export function identityOf(signal: { tradingPartner?: unknown; objectID?: unknown; domainKey?: unknown }): Identity {
  const text = (value: unknown): string => String(value ?? "").trim();
  return {
    customer: textKey(text(signal.tradingPartner)),
    // A schema whose long cannot be null says 0 for none.
    objectID: text(signal.objectID).replace(/^0$/, ""),
    domainKey: text(signal.domainKey),
  };
}

/** An id that only one of the two has proves nothing, since a producer may fill it in only some of its signals. */
export function isSameObject(a: Identity, b: Identity): boolean {
  if (a.customer !== b.customer) return false;
  if (a.objectID && b.objectID) return a.objectID === b.objectID;
  return !a.domainKey || !b.domainKey || a.domainKey === b.domainKey;
}

/** The key or id for an object whose plain one already belongs to another object of the same number. */
export const qualified = (plain: string, { customer, objectID, domainKey }: Identity): string =>
  digestOf(plain, customer, objectID || domainKey);
