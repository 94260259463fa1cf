import { quote } from "../../text/names.ts";

export type EndpointKind = "webhook" | "sftp" | "topic";

/** A destination other than mail, as a rule or its partner names it. */
export interface Endpoint {
  /** The item's `deliverTo`, as `parseDeliverTo` gives it. */
  readonly url: string;
  /** A name under the deployment's prefix in Secrets Manager. */
  readonly secret?: string;
  /** Fingerprints as OpenSSH prints them. There are two while the server changes its key. */
  readonly hostKey?: readonly string[];
}

const KINDS: Readonly<Record<string, EndpointKind>> = {
  https: "webhook",
  http: "webhook",
  sftp: "sftp",
  topic: "topic",
};
const FORMS = "use https://host/path, sftp://user@host/folder or topic:NAME";
const MAX_URL_LENGTH = 2_000;

export const kindOf = (url: string): EndpointKind => KINDS[url.slice(0, url.indexOf(":"))] as EndpointKind;

export const topicOf = (url: string): string => url.slice("topic:".length);

/** An error of this file's parsers continues a sentence that begins with the attribute's name, and quotes no password. */
export function parseDeliverTo(text: string): string {
  const scheme = /^[a-z]+(?=:)/i.exec(text)?.[0].toLowerCase() ?? "";
  if (scheme === "topic") return `topic:${topicName(text.slice(scheme.length + 1).trim())}`;
  if (/^[^/]*\/\/[^/@]*:[^/]*@/.test(text)) throw new Error("holds a password; take it out, and put it in a secret");
  if (!Object.hasOwn(KINDS, scheme)) {
    const isAddress = /^(mailto:)?[^/:]+@[^/:]+$/i.test(text);
    throw new Error(`is ${quote(text)}; ${isAddress ? "put a mail address in recipients" : FORMS}`);
  }
  if (text.length > MAX_URL_LENGTH) throw new Error(`has ${text.length} characters; the limit is ${MAX_URL_LENGTH}`);
  if (/[;,\s]\s*(https?|sftp|topic):/i.test(text))
    throw new Error("names several destinations; give each its own rule");
  const url = /^\w+:\/\/[^/]/.test(text) && !/[\p{Cc}\\]/u.test(text) ? URL.parse(text) : null;
  if (!url?.hostname) throw new Error(`is ${quote(text)}, which is not a URL; ${FORMS}`);
  if (scheme !== "sftp") {
    if (url.username) throw new Error("holds a user name; take it out, and put an Authorization header in a secret");
    url.hash = "";
  } else if (!url.username) {
    throw new Error(`is ${quote(text)}, which names no user; write it like sftp://user@host/folder`);
  } else if (url.search || url.hash || !isDecodable(url.href)) {
    throw new Error(`is ${quote(text)}; in a user or a folder, write ? as %3F, # as %23 and % as %25`);
  }
  return url.href;
}

export function parseSecretName(text: string): string {
  if (/^whsec_|^\{|PRIVATE KEY/.test(text)) {
    throw new Error("looks like a secret itself; remove it, put it in Secrets Manager, and give its name here");
  }
  if (/^[\w+=.@/-]{1,200}$/.test(text)) return text;
  throw new Error("is not a secret's name; use the part after the deployment's prefix, such as acme");
}

/** Takes a fingerprint alone, in base64 or hex, or the lines that `ssh-keygen -l` prints. */
export function parseHostKeys(text: string): string[] {
  const keys = text.split(/[\s;,]+/).flatMap((word) => {
    const digits = word.replace(/^sha-?256:/i, "");
    if (/^([0-9a-f]{2}:?){32}$/i.test(digits)) return fingerprintOf(Buffer.from(digits.replaceAll(":", ""), "hex"));
    return /^[A-Za-z0-9+/]{43}=?$/.test(digits) ? fingerprintOf(Buffer.from(digits, "base64")) : [];
  });
  if (keys.length > 0) return keys;
  throw new Error("is not a SHA-256 fingerprint; use the SHA256:… that `ssh-keygen -lf` prints for the server's key");
}

export const fingerprintOf = (sha256: Buffer): string => `SHA256:${sha256.toString("base64").replace(/=$/, "")}`;

function isDecodable(text: string): boolean {
  try {
    return Boolean(decodeURIComponent(text));
  } catch {
    return false;
  }
}

function topicName(name: string): string {
  if (/^[\w-][\w.-]{0,248}$/.test(name)) return name;
  throw new Error(`names the topic ${quote(name)}; use letters, digits, dots, hyphens and underscores`);
}

/** What an endpoint lacks before anything can be sent to it. */
export function gapsOf({ url, secret, hostKey }: Endpoint): string[] {
  if (kindOf(url) !== "sftp") return [];
  return [
    ...(hostKey ? [] : ["hostKey is missing; SFTP needs the SHA-256 fingerprint of the server's key"]),
    ...(secret ? [] : ["secret is missing; SFTP needs the name of a secret with a password or a privateKey"]),
  ];
}
