import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { Argument, type Command } from "commander";
import { trackPart } from "../../functions/track/part.ts";
import { addressOf, type Platform } from "../../shared/platform/platform.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { trackingApi } from "../../shared/track/entities/resources.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";

const VALID_SECONDS = 300;

export function define(command: Command): void {
  command
    .description("print a staff link to the page of a load, an order or a pickup")
    .addArgument(new Argument("<kind>").choices(["load", "order", "pickup"]))
    .argument("<number>", "its number in the TMS; a load has its trip's");
  withTargetFlags(command)
    .addHelpText(
      "after",
      "\nThe link is signed with your AWS credentials, and opens for five minutes.\n\nExample:\n  velocity open load TRIP-7",
    )
    .action(open);
}

async function open(kind: string, number: string, flags: TargetFlags): Promise<void> {
  if (flags.state !== undefined) throw new UsageError("a state folder serves no pages; start `velocity dev` on it");
  await using target = await openTarget(flags, trackPart);
  console.log(await staffLink(target.platform, kind, number));
}

interface Presigner {
  presign(request: object, options: object): Promise<{ query: Record<string, string> }>;
}

/** A browser cannot sign a request, so the signature goes in the query. */
export async function staffLink(platform: Platform, kind: string, number: string): Promise<string> {
  const url = new URL(
    `${addressOf(platform, trackingApi).replace(/\/+$/, "")}/staff/${kind}/${encodeURIComponent(number)}`,
  );
  if (url.protocol === "http:") return url.href;
  // Any client's signer has the caller's credentials and region.
  const signer = (await platform.client(DynamoDBClient).config.signer()) as unknown as Presigner;
  const { protocol, hostname, host, pathname } = url;
  const request = { method: "GET", protocol, hostname, path: pathname, query: {}, headers: { host } };
  const { query } = await signer.presign(request, { signingService: "execute-api", expiresIn: VALID_SECONDS });
  url.search = Object.entries(query)
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join("&");
  return url.href;
}
