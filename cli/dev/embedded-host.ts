import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { refreshRulesFunction } from "../../functions/export/refresh-rules/declaration.ts";
import type { RefreshResult } from "../../functions/export/refresh-rules/handler.ts";
import { snapshotsBucket } from "../../shared/export/rules/resources.ts";
import { resourcesOf } from "../../shared/platform/declaration.ts";
import type { OutboundFile } from "../../shared/platform/platform.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import type { Intercept } from "../local/clients.ts";
import { destinationsFrom } from "../local/destinations.ts";
import { KeptFiles } from "../local/kept-files.ts";
import { LocalStack } from "../local/stack.ts";
import { registryLoginFrom } from "../registry.ts";
import { type DevFlags, partsFrom, settingsFrom } from "./flags.ts";
import type { Host, HostContext } from "./host.ts";

/** The SES emulator keeps every mail in memory. */
const INBOX_MAILS = 5_000;

export async function embeddedHost(flags: DevFlags, { cluster, narrator, report, wake }: HostContext): Promise<Host> {
  const parts = partsFrom(flags);
  const apis = parts.flatMap((part) => part.resources).filter(({ kind }) => kind === "api");
  const { port } = flags;
  const destinations = destinationsFrom(flags);
  let kept: KeptFiles | undefined;
  let mails = 0;
  let rulesVersion: number | undefined;

  function onMail(raw: Buffer): void {
    narrator.mailed(raw);
    if (++mails % INBOX_MAILS > 0) return;
    report("note", `the inbox has ${INBOX_MAILS.toLocaleString("en")} mails, and is emptied`);
    stack.emulators?.emptyInbox().catch((error) => report("warning", `the inbox was not emptied: ${error.message}`));
  }

  function onFile(file: OutboundFile): void {
    kept ??= new KeptFiles(flags.state ?? mkdtempSync(join(tmpdir(), "velocity-")));
    const [id, to, path] = [file.id, file.to, kept.add(file)];
    const text = destinations.live ? `${path} to ${to}` : `${path} is kept for ${to}; --live would send it`;
    report("sent", text, { id, recipients: [to], path });
  }

  function intercept(name: string): Intercept {
    return async ({ operation, input }, send) => {
      const answer = await send();
      if (operation === "publish") narrator.published(name, String(input.topic), (input.messages as unknown[]).length);
      return answer;
    };
  }

  function onResult(name: string, result: unknown): void {
    const declaration = stack.functions.find((candidate) => candidate.name === name);
    if (declaration) narrator.answered(declaration, result, { logs: true });
    if (name === refreshRulesFunction.name) onRefresh(result as RefreshResult);
    wake();
  }

  // A warm container takes a few seconds to notice new rules. Replacing it makes "in force" true as soon as it is printed.
  function onRefresh({ version }: RefreshResult): void {
    if (version === rulesVersion) return;
    rulesVersion = version;
    for (const one of stack.functions) if (resourcesOf(one).includes(snapshotsBucket)) stack.recycle(one.name);
  }

  const stack: LocalStack = await LocalStack.start({
    parts,
    settings: { LOG_LEVEL: "DEBUG", ...settingsFrom(flags) },
    stateDir: flags.state,
    cluster,
    registryLogin: registryLoginFrom(),
    ports: port === undefined ? {} : Object.fromEntries(apis.map(({ id }, n) => [id, port + n])),
    onLog: (line) => narrator.logged(line),
    intercept,
    onMail,
    destinations,
    onFile,
    onResult,
  }).catch((error) => {
    if (error.code !== "EADDRINUSE" && error.code !== "EACCES") throw error;
    throw error.port ? new UsageError(`the port ${error.port} is taken; give --port another`) : error;
  });

  const { platform, endpoints, broker, functions, pollers } = stack;
  return {
    ...{ platform, endpoints, broker, functions, pollers },
    inbox: endpoints.ses,
    invoke: (name, event) => stack.invoke(name, event),
    [Symbol.asyncDispose]: () => stack.close(),
  };
}
