import type { Platform } from "../platform/platform.ts";
import { parseSetting, type Setting } from "../platform/settings.ts";
import { isObject } from "../text/json.ts";
import { quote, suggest } from "../text/names.ts";
import { findLanguage, languageAdvice } from "./wording.ts";

/** The company that runs Velocity, as its customers see it. It is the `carrier` of velocity.config.json. */
export interface Carrier {
  readonly name?: string;
  readonly logoUrl?: string;
  /** Of links and buttons. */
  readonly color?: string;
  readonly email?: string;
  readonly phone?: string;
  readonly website?: string;
  /** For partners that have none of their own. The default is `email`. */
  readonly replyTo?: string;
  /** For partners that have none of their own. */
  readonly language?: string;
  /** Its identifier in EDIFACT. */
  readonly ediId?: string;
}

const ADDRESS: [RegExp, string] = [/^[\w.+'-]+@[a-z\d-]+(\.[a-z\d-]+)+$/i, "use one mail address"];
const HTTPS = /^https:\/\/[a-z\d.-]+(:\d+)?([/?#][^\s"'<>\\]*)?$/i;

const FORMS: Record<keyof Carrier, [form: RegExp, advice: string]> = {
  name: [/^\P{Cc}{1,100}$/u, "use up to 100 characters on one line"],
  logoUrl: [HTTPS, "use the https address of a PNG or JPEG"],
  color: [/^#[\da-f]{6}$/i, "use a colour such as #0b57b7"],
  email: ADDRESS,
  phone: [/^\+?[\d ()./-]{3,30}$/, "use a number such as +39 02 1234 5678"],
  website: [HTTPS, "use an https address"],
  replyTo: ADDRESS,
  language: [/./, "use a tag such as it"],
  ediId: [/^[ -~]{1,35}$/, "use up to 35 plain letters and digits"],
};

/** It must fit one output of a stack, and leave room in Lambda's 4 KB of settings. */
const MAX_BYTES = 800;

/** Throws a sentence that names the key and how to mend it. */
export function readCarrier(written: unknown): Carrier {
  if (!isObject(written)) throw new Error(`use an object with ${Object.keys(FORMS).join(", ")}`);
  for (const [key, value] of Object.entries(written)) {
    if (!Object.hasOwn(FORMS, key)) throw new Error(`it has no key "${key}"; ${suggest(key, Object.keys(FORMS))}`);
    const [form, advice] = FORMS[key as keyof Carrier];
    if (typeof value !== "string" || !form.test(value)) throw new Error(`its ${key} is ${quote(value)}; ${advice}`);
  }
  if (Buffer.byteLength(JSON.stringify(written)) > MAX_BYTES)
    throw new Error(`it may have ${MAX_BYTES} bytes as JSON; shorten its addresses`);
  const { language, ...carrier } = written as Carrier;
  if (language === undefined) return carrier;
  if (findLanguage(language)) return { ...carrier, language: findLanguage(language) };
  throw new Error(`its language is ${quote(language)}; ${languageAdvice()}`);
}

export const carrierSetting: Setting<Carrier> = {
  name: "CARRIER",
  fallback: "",
  parse: (text) => (text ? readCarrier(JSON.parse(text)) : {}),
};

/** An operating command may meet a stack that was deployed before there was such a setting. */
export const carrierOf = ({ environment }: Platform): Carrier =>
  parseSetting(carrierSetting, environment[carrierSetting.name] ?? "");

/** The ways to reach the carrier, each as its text and its link. */
export function contactsOf({ email, phone, website }: Carrier): { text: string; href: string }[] {
  return [
    email && { text: email, href: `mailto:${email}` },
    phone && { text: phone, href: `tel:${phone.replace("(0)", "").replaceAll(/[^\d+]/g, "")}` },
    website && { text: website.replace(/^https:\/\/|\/$/gi, ""), href: website },
  ].filter((contact) => typeof contact === "object");
}
