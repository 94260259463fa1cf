import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { tokenSignIn } from "../../console/access.ts";
import type { ConsoleStack } from "../../console/context.ts";
import { consoleHandler } from "../../console/handler.ts";
import { UsageError } from "../../shared/text/usage-error.ts";

export interface ConsoleServer extends AsyncDisposable {
  /** With the token. */
  readonly url: string;
}

const LOOPBACK = "127.0.0.1";
const MAX_FORM_BYTES = 16_384;

export const localCaveat = (live: boolean | undefined): string =>
  live
    ? "Mail stays on this machine."
    : "Nothing leaves this machine; with --live, webhooks, SFTP servers and topics are called.";

/** Serves the console on loopback, under a new token. */
export async function serveConsole(stack: ConsoleStack, port = 0): Promise<ConsoleServer> {
  const server = createServer();
  await once(server.listen(port, LOOPBACK), "listening").catch((cause) => {
    throw new UsageError(`the port ${port} cannot be used (${cause.code}); give --port another`, { cause });
  });
  const originOf = (host: string): string => new URL(`http://${host}:${(server.address() as AddressInfo).port}`).origin;
  const origin = originOf(LOOPBACK);
  const token = randomBytes(24).toString("base64url");
  const handle = consoleHandler({ stack, origins: [origin, originOf("localhost")], signIn: tokenSignIn(token) });
  const underWay = new Set<Promise<unknown>>();

  async function answer(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const { method, url = "", headers } = incoming;
    if (!url.startsWith("/") || !headers.host) throw new Error("the request has no path or no Host");
    if (headers["transfer-encoding"] || Number(headers["content-length"]) > MAX_FORM_BYTES) {
      return void outgoing
        .writeHead(413, { connection: "close" })
        .end("A form states its length, which is at most 16 KB.");
    }
    const body = method === "POST" ? await text(incoming) : undefined;
    const answered = handle(new Request(origin + url, { method, body, headers: headers as Record<string, string> }));
    underWay.add(answered);
    const response = await answered.finally(() => underWay.delete(answered));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers));
    await pipeline(response.body ?? [], outgoing);
  }

  server.on("request", (incoming, outgoing) => {
    // A download that fails part way is broken off, so that it is not taken for whole.
    answer(incoming, outgoing).catch(() => (outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(400).end()));
  });
  return {
    url: `${origin}/?token=${token}`,
    async [Symbol.asyncDispose]() {
      server.close();
      // An action that has begun is finished before its stack goes away.
      await Promise.allSettled(underWay);
      server.closeAllConnections();
    },
  };
}
