import type { Broker } from "../../shared/platform/broker.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { MessageTooLargeError } from "../../shared/streams/kafka/client.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { localClients } from "../local/clients.ts";
import { type Answer, type Controls, decode, encode, MAX_REQUEST_BYTES } from "./control-protocol.ts";
import { DEV_FILE, type DevFile, readDevFile } from "./dev-file.ts";

export interface Dev extends Pick<Controls, "publish"> {
  readonly pid: number;
  /** Its `broker` reaches the topics of `velocity dev`, wherever they are. */
  readonly platform: Platform & { readonly broker: Broker };
  invoke(functionName: string, event?: unknown): Promise<unknown>;
}

const PING_TIMEOUT_MS = 30_000;

/** The `velocity dev` that runs in the working directory. */
export async function connectToDev(): Promise<Dev> {
  const file = await readDevFile();
  await call(file, "ping", [], AbortSignal.timeout(PING_TIMEOUT_MS)).catch((cause) => {
    const advice = `start it again, or remove ${DEV_FILE}`;
    throw new UsageError(`the \`velocity dev\` of this folder (process ${file.pid}) is gone; ${advice}`, { cause });
  });
  const broker: Broker = {
    publish: (...args) => call(file, "publish", args),
    offsets: (...args) => call(file, "offsets", args),
  };
  return {
    pid: file.pid,
    platform: { environment: file.environment, client: localClients(file.endpoints), now: Date.now, broker },
    invoke: (functionName, event = {}) => call(file, "invoke", [functionName, event]),
    publish: broker.publish,
  };
}

async function call<Name extends keyof Controls>(
  { control, token }: DevFile,
  name: Name,
  args: Parameters<Controls[Name]>,
  signal?: AbortSignal,
): Promise<Awaited<ReturnType<Controls[Name]>>> {
  const body = encode(args);
  if (body.length > MAX_REQUEST_BYTES) throw new Error("`velocity dev` takes at most 64 MB in one request");
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`${control}/${name}`, { method: "POST", headers, body, signal }).catch((cause) => {
    throw new Error("`velocity dev` has stopped answering", { cause });
  });
  if (!response.ok) throw new Error(`\`velocity dev\` answered ${response.status}`);
  const { result, error, tooLarge } = decode<Answer>(Buffer.from(await response.arrayBuffer()));
  if (error !== undefined) throw tooLarge ? new MessageTooLargeError(tooLarge) : new Error(error);
  return result as Awaited<ReturnType<Controls[Name]>>;
}
