import { fork } from "node:child_process";
import { once } from "node:events";
import { channel } from "./channel.ts";

/** The heap limits that Lambda's bootstrap derives from a function's memory. */
function heapFlags(memoryMb) {
  const young = Math.floor(memoryMb / 10);
  return [`--max-semi-space-size=${Math.floor(young / 2)}`, `--max-old-space-size=${memoryMb - young}`];
}

/**
 * A module's `start`, in a process of its own. It inherits nothing of this one's environment.
 * With BENCH_PROFILE set to a folder, it leaves a CPU profile there.
 */
export class Container {
  #child;
  #remote;
  #onLog;

  constructor({ runtime, module, declaration, environment, broker, onLog, ...options }) {
    const { name, memoryMb, timeoutSeconds } = declaration;
    const folder = process.env.BENCH_PROFILE;
    const profiling = folder ? ["--cpu-prof", "--cpu-prof-interval=200", `--cpu-prof-dir=${folder}/${name}`] : [];
    const flags = { collectsLogs: Boolean(onLog), borrowsBroker: Boolean(broker) };
    const settings = { module, timeoutMs: timeoutSeconds * 1000, ...flags, ...options };
    this.name = name;
    this.#onLog = onLog;
    this.#child = fork(runtime, [JSON.stringify(settings)], {
      env: environment,
      execArgv: ["--expose-gc", ...heapFlags(memoryMb), ...profiling],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      serialization: "advanced",
    });
    this.#remote = channel(this.#child, {
      publish: (topic, messages) => broker.publish(topic, messages),
      offsets: (topic) => broker.offsets(topic),
    });
  }

  /** The event travels as JSON, which the function's process parses. `skewMs` moves its clock. */
  async invoke(event, skewMs = 0) {
    const { result, lines } = await this.#remote.invoke(JSON.stringify(event), skewMs);
    for (const line of lines) this.#onLog(JSON.parse(line));
    return result;
  }

  /** Hands over events for `runHeld`. This ends with a full collection, in which V8 may discard compiled code. */
  hold(events) {
    return this.#remote.hold(events.map((event) => JSON.stringify(event)));
  }

  /** Invokes the function with each held event of a range in turn: `{ results, cpuMs, wallMs }`. */
  runHeld(from, to) {
    return this.#remote.runHeld(from, to);
  }

  /** Of the whole process since it began: `{ cpuMs, peakMb, youngMb }`, the last being V8's space for new objects. */
  usage() {
    return this.#remote.usage();
  }

  /** The heap after a full collection. */
  liveMb() {
    return this.#remote.liveMb();
  }

  /** With `storesInMemory`. */
  takeStored() {
    return this.#remote.takeStored();
  }

  async [Symbol.asyncDispose]() {
    if (!this.#child.connected) return;
    this.#child.disconnect();
    await once(this.#child, "exit");
  }
}
