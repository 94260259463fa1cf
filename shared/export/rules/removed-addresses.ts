import { parseAddress } from "../mail/address.ts";
import { attributeNames, isRemark, STATUS, type TypedItem } from "./attributes.ts";
import type { Addressing } from "./model.ts";

/**
 * The last good version of an item, less the addresses that a faulty edit has removed. Those that the edit adds must
 * wait, since they may be meant for other events. An empty list keeps a rule from falling back on its partner's.
 */
export function withoutRemovedAddresses<T extends Addressing>(lastGood: T, edit: Addressing, item: TypedItem): T {
  const { recipients, deliverTo } = lastGood;
  // What cannot be read, or stands under a misspelt name, may still have the address in it.
  const words = wordsIn(item);
  if (deliverTo && deliverTo !== edit.deliverTo && !words.some((word) => isUrl(word, deliverTo))) {
    return { ...lastGood, deliverTo: undefined, recipients: [] };
  }
  const named = new Set((edit.recipients ?? words.flatMap(addressIn)).map((address) => address.toLowerCase()));
  const kept = recipients?.filter((address) => named.has(address.toLowerCase()));
  return kept?.length === recipients?.length ? lastGood : { ...lastGood, recipients: kept };
}

export const hasNoAddressLeft = ({ recipients, deliverTo }: Addressing): boolean =>
  recipients?.length === 0 && !deliverTo;

function wordsIn(item: TypedItem): string[] {
  const names = attributeNames("rule", Object.keys(item));
  return Object.values(item)
    .filter((_, at) => ![STATUS, "replyTo"].includes(names[at] ?? "") && !isRemark(names[at] ?? ""))
    .flatMap((typed) => [typed].flat())
    .flatMap((typed) => (typeof typed === "string" ? typed.split(/[\s;,|<>"()[\]]+/) : []));
}

const isUrl = (word: string, url: string): boolean => word === url || URL.parse(word)?.href === url;

function addressIn(word: string): string[] {
  try {
    return word.includes("@") ? [parseAddress(word)] : [];
  } catch {
    return [];
  }
}
