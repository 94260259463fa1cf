import { type Invocation, OutOfTimeError, stopNearTimeout } from "../../platform/lambda.ts";
import type { Addressee, Stopped } from "../deliveries/addressee.ts";
import { type Delivery, isWaiting } from "../deliveries/delivery.ts";
import type { Outage } from "../deliveries/holds.ts";
import { isEndpointList, listsAheadOf } from "../deliveries/lists.ts";
import type { SendTask, Task } from "../deliveries/outbox.ts";
import { rejudged } from "../deliveries/rejudge.ts";
import { hasStatus } from "../deliveries/stored.ts";
import type { Snapshot } from "../rules/snapshot.ts";
import { PATIENCE_SECONDS } from "./back-off.ts";
import { type Context, holdIn, type Ports, snapshotFor } from "./context.ts";
import { GroupRunner } from "./groups.ts";
import { isWaitedOut, outageAfter } from "./outages.ts";
import { release } from "./release.ts";
import { DeliverySender } from "./sender.ts";
import { NEVER_QUEUED, revived } from "./swept.ts";
import { DeferredError } from "./transport.ts";

interface Reads {
  readonly snapshot: Snapshot;
  readonly deliveries: Map<string, Delivery>;
  /** The lists that have ever had holds. */
  readonly register: ReadonlyMap<string, Outage | undefined>;
}

/** Runs the tasks of one invocation. */
export class TaskRunner {
  readonly context: Context;
  readonly #tasks: readonly Task[];
  readonly #hasHolds = new Map<string, Promise<boolean>>();
  readonly #startedAt: number;
  #reads?: Promise<Reads>;

  constructor(tasks: readonly Task[], ports: Ports, invocation: Invocation) {
    this.context = { ...ports, invocation, sender: new DeliverySender(ports, invocation), registered: new Set() };
    this.#tasks = tasks;
    this.#startedAt = ports.now();
  }

  /** `place` sorts the tasks of a message group in their order. */
  async run(task: Task, place: string): Promise<void> {
    if (task.kind === "release") return release(task, this.context);
    if (task.kind === "send") return this.#send(task, place);
    const { sender, log, invocation } = this.context;
    const { deliveries } = await this.#read();
    for (const id of task.ids.filter((one) => deliveries.get(one)?.status === "queued")) {
      stopNearTimeout(invocation);
      await sender.fail(id, NEVER_QUEUED, hasStatus("queued"), true);
      // A task to send it may follow in this same invocation.
      const swept = await log.table.get({ id });
      if (swept) deliveries.set(id, swept);
    }
  }

  async #send({ ids, queuedAt }: SendTask, place: string): Promise<void> {
    const { sender, log, transport, invocation, now } = this.context;
    const { deliveries, snapshot } = await this.#read();
    const until = transport.carries === "endpoints" ? (queuedAt ?? now()) + PATIENCE_SECONDS * 1000 : Infinity;
    const isLate = now() >= until;

    const runner = new GroupRunner(transport.concurrency);
    const items = ids.map((id, n) => ({ id, n, lane: deliveries.get(id)?.lane }));
    await runner.run(items, async ({ id, n }) => {
      const delivery = await revived(log, deliveries.get(id));
      if (!delivery || !isWaiting(delivery.status)) return;
      stopNearTimeout(invocation);
      const addressee = await rejudged(delivery, snapshot, log);
      const list = await this.#listToJoin(delivery, addressee, isLate);
      if (list !== undefined)
        return holdIn(list, delivery, `${place}.${String(n).padStart(3, "0")}.${id}`, this.context);
      if ("stopped" in addressee) return sender.giveUp(delivery, `stopped: ${addressee.stopped}`);
      if (now() >= until) throw new OutOfTimeError("the endpoint is slow, so the rest of its task will be held");
      const document = await sender.documentOf(delivery);
      if (document)
        await sender
          .send([document], { addressee, waiting: "queued" })
          .catch((error) => this.#deferred(addressee, error));
    });
    runner.finish();
  }

  /** Notes at once that an endpoint is gone or asks for a wait, so that no other task calls it meanwhile. */
  async #deferred({ list, endpoint }: Addressee, error: unknown): Promise<never> {
    if (!endpoint || !(error instanceof DeferredError)) throw error;
    const { answer } = error;
    if (!answer.isGone && !answer.retryAfterSeconds) throw error;
    const now = this.context.now();
    const retryAt = now + (answer.retryAfterSeconds ?? 0) * 1000;
    await this.context.holds.noteOutage(list, { ...outageAfter(undefined, endpoint, answer, now), retryAt });
    // The queue's wait has jitter, so it is set a little past the endpoint's.
    const retryAfterSeconds = Math.min((answer.retryAfterSeconds ?? 0) / 0.75, PATIENCE_SECONDS);
    throw new DeferredError({ ...answer, retryAfterSeconds });
  }

  /** One batched read of each table serves every task of the invocation. */
  #read(): Promise<Reads> {
    const { log, holds, registered } = this.context;
    this.#reads ??= (async () => {
      const ids = new Set(this.#tasks.flatMap((task) => (task.kind === "release" ? [] : task.ids)));
      const deliveries = await log.getMany(ids);
      const snapshot = await snapshotFor(deliveries, this.context);
      const register = await holds.registered(deliveries.flatMap((delivery) => listsAheadOf(delivery, snapshot)));
      for (const list of register.keys()) registered.add(list);
      return { snapshot, register, deliveries: new Map(deliveries.map((delivery) => [delivery.id, delivery])) };
    })();
    return this.#reads;
  }

  /** The list in which a delivery must wait, if any. It joins whatever it could otherwise overtake. */
  async #listToJoin(delivery: Delivery, addressee: Addressee | Stopped, isLate: boolean): Promise<string | undefined> {
    const { snapshot, register } = await this.#read();
    const { paused, digest } = snapshot.partner(delivery.partner) ?? {};
    const lists = listsAheadOf(delivery, snapshot);
    // Holds move from one of these lists to the next, which may enter the register only after it was read.
    const mayHaveHolds = lists.some((list) => register.has(list));
    for (const list of lists) {
      if (list === delivery.partner && (paused || digest)) return list;
      if (mayHaveHolds && (await this.#holdsAny(list))) return list;
    }
    if ("stopped" in addressee) return undefined;
    const { list, endpoint } = addressee;
    const isForOtherFunction = isEndpointList(list) !== (this.context.transport.carries === "endpoints");
    return isForOtherFunction || isLate || !isWaitedOut(register.get(list), endpoint, this.#startedAt)
      ? list
      : undefined;
  }

  /** Decided once for the invocation, so that a message group cannot hold one delivery and send the next. */
  #holdsAny(list: string): Promise<boolean> {
    const answer = this.#hasHolds.get(list) ?? this.context.holds.first(list).then((hold) => hold !== undefined);
    this.#hasHolds.set(list, answer);
    return answer;
  }
}
