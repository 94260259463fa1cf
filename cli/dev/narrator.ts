import { exportFunction } from "../../functions/export/export/declaration.ts";
import { refreshRulesFunction } from "../../functions/export/refresh-rules/declaration.ts";
import type { RefreshResult } from "../../functions/export/refresh-rules/handler.ts";
import { type Delivery, type DigestRecord, FAILED_LOG_MESSAGE } from "../../shared/export/deliveries/delivery.ts";
import { logTable } from "../../shared/export/deliveries/resources.ts";
import { deliveryIdIn } from "../../shared/export/mail/settings.ts";
import { PASSED_OVER_LOG_MESSAGE } from "../../shared/export/matching/tally.ts";
import { STATUS } from "../../shared/export/rules/attributes.ts";
import { EDITED_TABLES, type ItemKind } from "../../shared/export/rules/resources.ts";
import type { FunctionDeclaration } from "../../shared/platform/declaration.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { TableClient } from "../../shared/platform/storage/table.ts";
import { PARKED_LOG_MESSAGE, readParked } from "../../shared/streams/parking/parking.ts";
import { isObject } from "../../shared/text/json.ts";
import { plural } from "../../shared/text/plural.ts";
import type { LogLine } from "../local/container.ts";
import { PASSED_OVER_REASONS } from "../run/mailing.ts";
import type { Report } from "./report.ts";

/** Turns what the functions log, send and answer into lines for a person. Logs hold only ids, so it looks the rest up. */
export class Narrator implements AsyncDisposable {
  readonly #report: Report;
  readonly #platform: () => Platform;
  /** An item is logged before its status is written, so these wait for the end of the refresh. */
  readonly #invalidItems: [ItemKind, string][] = [];
  #pending: Promise<void> = Promise.resolve();
  #rules = "";

  constructor(report: Report, platform: () => Platform) {
    this.#report = report;
    this.#platform = platform;
  }

  mailed(raw: Buffer): void {
    const id = deliveryIdIn(raw);
    this.#enqueue(async () => {
      const item = await this.#logItem(id);
      if (!("deliveryIds" in item))
        this.#report("sent", `${nameOf(item)} to ${item.recipients.join(", ")}`, idsOf(item));
      else this.#report("sent", `a digest of ${plural(item.deliveryIds.length, "event")}`, { id });
    });
  }

  logged(line: LogLine): void {
    const { level, message, service } = line;
    if (message === PASSED_OVER_LOG_MESSAGE) this.#enqueue(async () => this.#passedOver(line));
    else if (message === PARKED_LOG_MESSAGE) this.#enqueue(() => this.#parked(String(line.parkedKey)));
    else if (message === FAILED_LOG_MESSAGE) this.#enqueue(() => this.#failed(String(line.deliveryId)));
    else if (message === "invalid item") this.#invalidItems.push([line.kind as ItemKind, String(line.key)]);
    else if (message === "tasks done" && line.held) this.#enqueue(async () => this.#held(Number(line.held)));
    else if (level === "WARN") {
      const text = `${service}: ${message}${line.cause ? `: ${line.cause}` : ""}`;
      this.#enqueue(async () => this.#report("warning", text, { log: line }));
    }
  }

  published(name: string, topic: string, count: number): void {
    const text = `${name}: ${plural(count, "record")} to ${topic}`;
    if (count > 0) this.#enqueue(async () => this.#report("wrote", text, { function: name, topic, count }));
  }

  /** Reports a function's result. With `logs`, export's counts are left out, since each event gets a line from the log. */
  answered({ name, triggers }: FunctionDeclaration, result: unknown, { logs }: { logs: boolean }): void {
    if (!isObject(result)) return;
    if (name === refreshRulesFunction.name) {
      for (const item of this.#invalidItems.splice(0)) this.#enqueue(() => this.#invalid(...item));
      this.#enqueue(async () => this.#refreshed(result as never));
    }
    if (!triggers.some(({ kind }) => kind === "topic") || (logs && name === exportFunction.name)) return;
    const counts = Object.entries(result).filter(([, count]) => isCount(count));
    const text = `${name}: ${counts.map((count) => count.join(" ")).join(", ")}`;
    const fields = { function: name, counts: Object.fromEntries(counts) };
    if (counts.length > 0) this.#enqueue(async () => this.#report("batch", text, fields));
  }

  /** Resolves once every pending line has been reported. */
  flush(): Promise<void> {
    return this.#pending;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.flush();
  }

  #enqueue(tell: () => Promise<void>): void {
    this.#pending = this.#pending
      .then(tell)
      .catch((error) => this.#report("warning", `cannot look up: ${error.message}`));
  }

  #passedOver({ tradingPartner, objectNumber, eventCode, signalingID, ruleId, why }: LogLine): void {
    const event = { tradingPartner, objectNumber, eventCode, signalingID, ruleId };
    this.#report("passed", `${nameOf(event)}: ${PASSED_OVER_REASONS[String(why)]}`, { ...event, why });
  }

  #held(count: number): void {
    this.#report("held", `${plural(count, "mail")} for a pause to end, for a digest or for an endpoint`, { count });
  }

  async #parked(key: string): Promise<void> {
    const { record, cause, function: name } = await readParked(this.#platform(), key);
    const text = `${record.topic}-${record.partition} offset ${record.offset}, by ${name}: ${cause}`;
    this.#report("parked", text, { function: name, key, cause });
  }

  async #failed(id: string): Promise<void> {
    const delivery = (await this.#logItem(id)) as Delivery;
    this.#report("failed", `${nameOf(delivery)}: ${delivery.reason}`, { ...idsOf(delivery), reason: delivery.reason });
  }

  async #invalid(kind: ItemKind, key: string): Promise<void> {
    const table = new TableClient<Record<string, unknown>>(this.#platform(), EDITED_TABLES[kind]);
    const item = await table.get({ [EDITED_TABLES[kind].partitionKey.name]: key });
    this.#report("warning", `${kind} ${key}: ${item?.[STATUS]}`, { [kind]: key });
  }

  #refreshed({ version, activeRules, invalidItems }: RefreshResult): void {
    const invalid = invalidItems > 0 ? `, ${plural(invalidItems, "item")} to mend` : "";
    const text = `version ${version} is in force: ${plural(activeRules, "active rule")}${invalid}`;
    if (version === undefined || text === this.#rules) return;
    this.#rules = text;
    this.#report("rules", text, { version, activeRules, invalidItems });
  }

  async #logItem(id: string): Promise<Delivery | DigestRecord> {
    const item = await new TableClient<Delivery | DigestRecord>(this.#platform(), logTable).get({ id });
    if (!item) throw new Error(`the export log has no delivery ${id}`);
    return item;
  }
}

/** The upper bound keeps a time in epoch milliseconds from being shown as a count. */
const isCount = (value: unknown): boolean => typeof value === "number" && value > 0 && value < 1e9;

type Named = Record<"tradingPartner" | "objectNumber" | "eventCode" | "ruleId", unknown>;

function nameOf({ tradingPartner, objectNumber, eventCode, ruleId }: Named): string {
  return [tradingPartner, objectNumber, eventCode, ruleId && `(rule ${ruleId})`].filter(Boolean).join(" ");
}

function idsOf({ id, tradingPartner, objectNumber, eventCode, signalingID, ruleId, recipients }: Delivery): LogLine {
  return { id, tradingPartner, objectNumber, eventCode, signalingID, ruleId, recipients };
}
