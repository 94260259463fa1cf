import { existsSync, readFileSync } from "node:fs";
import { CONFIG_FILE, configJson } from "../shared/platform/config-file.ts";
import { UsageError } from "../shared/text/usage-error.ts";
import { readCarrier } from "../shared/wording/carrier.ts";

/** The setting for the `carrier` of the config in the working folder, so that mail looks here as it will when deployed. */
export function configuredCarrier(): string {
  const bytes = existsSync(CONFIG_FILE) ? readFileSync(CONFIG_FILE) : Buffer.alloc(0);
  // A run needs no config, so a broken one stops it only if it names a carrier. UTF-16 has a NUL beside each letter.
  if (!bytes.toString("latin1").replaceAll("\0", "").includes('"carrier"')) return "";
  let place = CONFIG_FILE;
  try {
    const { carrier } = configJson(bytes) as { carrier?: unknown };
    place += ": carrier";
    return carrier === undefined ? "" : JSON.stringify(readCarrier(carrier));
  } catch (cause) {
    throw new UsageError(`${place}: ${(cause as Error).message}`, { cause });
  }
}
