import type { Command } from "commander";
import { orderDeadlinesFunction } from "../../functions/orders/order-deadlines/declaration.ts";
import type { DeadlinesResult } from "../../functions/orders/order-deadlines/handler.ts";
import {
  orderDateOrder,
  orderMaxAhead,
  orderMonitorFunction,
} from "../../functions/orders/order-monitor/declaration.ts";
import type { MonitorResult } from "../../functions/orders/order-monitor/handler.ts";
import { ordersPart } from "../../functions/orders/part.ts";
import { fieldsOf, instantIn } from "../../shared/orders/read.ts";
import { INPUT_TOPICS, orderDeadline } from "../../shared/orders/resources.ts";
import { valueIn } from "../../shared/platform/declaration.ts";
import { parseSetting } from "../../shared/platform/settings.ts";
import { BEGINNING } from "../../shared/streams/event-time/progress.ts";
import { parseJson } from "../../shared/text/json.ts";
import { firstFew, quote } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { DAY } from "../../shared/time/duration.ts";
import type { FileMessage } from "../files/signal-file.ts";
import { openSources, SEVERAL_FILES } from "../run/inputs.ts";
import { OutFolder } from "../run/out-folder.ts";
import { type DayCount, outlierRemark, outlyingDays } from "../run/outliers.ts";
import { Run, type RunFlags, withRunFlags } from "../run/run.ts";
import { readEventFile, routed } from "./event-file.ts";
import { outcomeCounts, writeOpenOrders, writeTopics } from "./results.ts";

export interface OrdersFlags extends RunFlags {
  readonly events: string | readonly string[];
  readonly deadline: string;
  readonly until?: string;
  readonly dateOrder?: string;
}

const SHOWN_ORDERS = 10;

export function define(command: Command): void {
  command
    .description("tell for each order whether all its parcels shipped within the deadline")
    .requiredOption("--events <files...>", `ORDER_CREATED and PARCEL_SHIPPED, as JSON Lines or CSV; ${SEVERAL_FILES}`)
    .option("--deadline <duration>", "from an order's creation, inclusive", orderDeadline.fallback)
    .option("--until <time>", "where event time ends, inclusive (default: the newest event)")
    .option("--date-order <order>", "month-first or day-first, for dates such as 01/02/2024");
  withRunFlags(command)
    .addHelpText("after", "\nExample:\n  velocity run orders --events examples/orders/events.csv --out out/orders")
    .action(runOrders);
}

async function runOrders(flags: OrdersFlags): Promise<void> {
  parseSetting({ ...orderDeadline, name: "--deadline" }, flags.deadline);
  const dateOrder = parseSetting({ ...orderDateOrder, name: "--date-order" }, flags.dateOrder ?? "");
  const timeIn = (text: string): number => instantIn(text, dateOrder);
  const until = flags.until === undefined ? undefined : parseSetting({ name: "--until", parse: timeIn }, flags.until);
  // With no events, a run can still move an earlier run's time on. Otherwise an empty file is an export that failed.
  const mayBeEmpty = flags.state !== undefined && until !== undefined;
  const sources = await openSources(flags.events, (input) => readEventFile(input, { mayBeEmpty }), flags);

  // An --until in the future makes timestamps up to that time acceptable.
  const maxAheadMs = valueIn({}, orderMaxAhead) + Math.max(0, (until ?? 0) - Date.now());
  let newest = BEGINNING - 1;
  const warnings = new Map<string, Set<unknown>>();
  using out = new OutFolder("orders", flags);
  await using run = await Run.start(out, {
    parts: [ordersPart],
    stateDir: flags.state,
    settings: {
      [orderDeadline.name]: flags.deadline,
      [orderMaxAhead.name]: `${maxAheadMs}ms`,
      [orderDateOrder.name]: dateOrder,
    },
    onLog: ({ message, orderNumber }) => {
      if (orderNumber) warnings.set(String(message), (warnings.get(String(message)) ?? new Set()).add(orderNumber));
    },
    onResult: (_, result) => {
      newest = Math.max(newest, (result as MonitorResult).newest ?? newest);
    },
  });
  writeTopics(run);

  const days = new Map<number, DayCount>();
  // The clock stands still until the files have been read, so no row is late and their order cannot matter.
  await run.feed(
    sources.map(({ input, items }) => ({
      input,
      items: countingDays(
        routed(items, (rejected) => out.reject(rejected)),
        days,
        timeIn,
      ),
    })),
    { topic: INPUT_TOPICS.ORDER_CREATED.name, noun: "event" },
  );
  if (until === undefined) remarkOnEnd(days, newest);
  const watermark = await endEventTime(run, until ?? newest);
  for (const [message, numbers] of warnings) {
    console.error(`${message}: ${firstFew([...numbers].map(quote), SHOWN_ORDERS)}`);
  }

  const read = (count: string): number => run.total(orderMonitorFunction.name, count);
  const decided = (count: string): number => run.total(orderDeadlinesFunction.name, count);
  const counts = {
    events: read("events"),
    ...outcomeCounts(run),
    ...(await writeOpenOrders(run, watermark)),
    expiredParcels: decided("expiredParcels"),
    conflictingOrders: decided("conflictingOrders"),
    duplicates: read("duplicates"),
    late: out.count("late.jsonl"),
    tooLate: read("tooLate"),
  };
  run.finish(counts, flags, notesOn(watermark - 1, until ?? newest, counts.late, out));
}

/** Passes the messages on, and counts them by day. One whose time cannot be read is for the function to reject. */
async function* countingDays<M extends FileMessage>(
  messages: AsyncIterable<M>,
  days: Map<number, DayCount>,
  timeIn: (text: string) => number,
): AsyncGenerator<M> {
  for await (const message of messages) {
    try {
      const day = Math.floor(timeIn(fieldsOf(parseJson(String(message.value)))("timestamp")) / DAY);
      days.set(day, { where: message.where, ...days.get(day), rows: (days.get(day)?.rows ?? 0) + 1 });
    } catch {}
    yield message;
  }
}

/** One mistyped year would end event time there, and so put every open order past its deadline. */
function remarkOnEnd(days: ReadonlyMap<number, DayCount>, newest: number): void {
  const last = Math.floor(newest / DAY);
  if (!outlyingDays(days).includes(last)) return;
  console.error(`${outlierRemark([last], days)}. Event time ends there, unless --until says otherwise`);
}

/** Gives the watermark, which an earlier run may have left further on. */
async function endEventTime({ stack }: Run, until: number): Promise<number> {
  for (;;) {
    const { unfinished, watermark } = await stack.invoke<DeadlinesResult>(orderDeadlinesFunction.name, { until });
    if (!unfinished) return watermark;
  }
}

function notesOn(end: number, asked: number, late: number, out: OutFolder): string[] {
  const why = end > asked ? ", where an earlier run left it" : "";
  return [
    ...(end >= BEGINNING ? [`Event time ends at ${new Date(end).toISOString()}${why}`] : []),
    ...(late > 0
      ? [`${plural(late, "event")} from before the end of an earlier run; see ${out.path("late.jsonl")}`]
      : []),
    `Outcomes in ${out.dir}`,
  ];
}
