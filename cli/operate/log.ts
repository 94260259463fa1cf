import { type Command, Option } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { type Delivery, type DigestRecord, STATUSES } from "../../shared/export/deliveries/delivery.ts";
import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { csvLine, logCsv } from "../../shared/export/operations/log/csv.ts";
import { logEntry } from "../../shared/export/operations/log/entry.ts";
import { type Reported, type Selection, searchWithCopies, take } from "../../shared/export/operations/log/search.ts";
import { GROUPINGS, type Grouping, totalsOf } from "../../shared/export/operations/log/totals.ts";
import { partnersIn } from "../../shared/export/operations/partner-name.ts";
import { SnapshotStore } from "../../shared/export/rules/snapshot-store.ts";
import type { Platform } from "../../shared/platform/platform.ts";
import { matchKey } from "../../shared/signals/signal.ts";
import { parseJson } from "../../shared/text/json.ts";
import { quote, suggest } from "../../shared/text/names.ts";
import { plural } from "../../shared/text/plural.ts";
import { BYTE_ORDER_MARK } from "../../shared/text/spreadsheet.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { among, count, name, withSelection } from "./arguments.ts";
import { details, listing, published } from "./log-view.ts";
import { answer, bold, dim, type OutputFlags, printDocument, safe, safeBlock, table, withOutput } from "./terminal.ts";

interface LogFlags extends Selection, TargetFlags, OutputFlags {
  readonly limit?: number;
  readonly totals?: readonly Grouping[] | true;
  readonly csv?: boolean;
  readonly xml?: boolean;
}

const LISTED = 50;
const FOR_LISTINGS = [
  "object",
  "partner",
  "rule",
  "event",
  "since",
  "until",
  "status",
  "limit",
  "totals",
  "csv",
] as const;

export function define(command: Command): void {
  command
    .description("list deliveries, or show one with its attempts and its XML")
    .argument("[id]", "a delivery or a digest, as in a mail's X-Velocity-Delivery header", name);
  withSelection(command)
    .option("--status <list>", `any of ${STATUSES.join(", ")}`, among(STATUSES))
    .option("--limit <count>", `list at most this many, the newest (default: ${LISTED}; all with --csv)`, count)
    .addOption(
      new Option(
        "--totals [by]",
        `count by status, for each ${GROUPINGS.join(", ")} or several of them (default: partner)`,
      )
        .argParser(among(GROUPINGS))
        .conflicts("limit"),
    )
    .addOption(new Option("--csv", "print CSV, for a spreadsheet").conflicts("json"))
    .option("--xml", "print one delivery's XML alone");
  withOutput(
    command,
    "log --object ORD-1001",
    "log --partner ACME --status failed,bounced --since 2d",
    "log --since yesterday --totals partner,event",
  );
  withTargetFlags(command).action(async (id: string | undefined, flags: LogFlags) => {
    if (flags.xml && !id) throw new UsageError("--xml needs a delivery's id");
    const forListing = FOR_LISTINGS.find((flag) => flags[flag] !== undefined);
    if (id && forListing) throw new UsageError(`--${forListing} is for a listing; leave out the id, or the option`);
    await using target = await openTarget(flags, exportPart);
    const log = new DeliveryLog(target.platform);
    if (id) return await show(log, id, flags);
    if (flags.partner) await noteUnknown(target.platform, flags.partner);
    if (flags.totals) return await showTotals(log, flags.totals === true ? ["partner"] : flags.totals, flags);
    await (flags.csv ? printCsv(log, flags) : list(log, flags));
  });
}

/** It is no mistake, since the log outlives a partner's rules. But a mistyped name must not pass for one that had no mail. */
async function noteUnknown(platform: Platform, partner: string): Promise<void> {
  const { items } = await newest(new DeliveryLog(platform), { partner }, 1);
  if (items.length > 0) return;
  const known = partnersIn(await new SnapshotStore(platform).latest());
  if (known.length === 0 || known.some((one) => matchKey(one) === matchKey(partner))) return;
  console.error(
    safe(`No rule, partner item or delivery has the partner ${quote(partner)}; ${suggest(partner, known)}`),
  );
}

async function list(log: DeliveryLog, flags: LogFlags): Promise<void> {
  const { items, more } = await newest(log, flags, flags.limit ?? LISTED);
  const deliveries = items.toReversed();
  const total = plural(items.length, "delivery", "deliveries");
  const footer = more ? `The newest ${total}. For older ones, raise --limit or add --until.` : `${total}.`;
  const none = "No delivery matches. `velocity history OBJECT` tells what became of each event.";
  answer(
    flags,
    { deliveries: deliveries.map(published), more },
    items.length > 0 ? [...listing(deliveries), dim(footer)] : [none],
  );
}

const newest = (log: DeliveryLog, selection: Selection, limit: number): Promise<{ items: Reported[]; more: boolean }> =>
  take(searchWithCopies(log, selection, "newest", limit + 1), limit);

async function printCsv(log: DeliveryLog, flags: LogFlags): Promise<void> {
  const deliveries = flags.limit
    ? (await newest(log, flags, flags.limit)).items.toReversed()
    : searchWithCopies(log, flags, "oldest");
  await printCsvLines(logCsv(deliveries));
}

async function showTotals(log: DeliveryLog, groupings: readonly Grouping[], flags: LogFlags): Promise<void> {
  const totals = await totalsOf(searchWithCopies(log, flags, "oldest"), groupings);
  const statuses = STATUSES.filter((status) => flags.csv || totals.some((total) => total.statuses[status]));
  const sums: ("total" | "copies")[] =
    flags.csv || totals.some(({ copies }) => copies) ? ["total", "copies"] : ["total"];
  const headings = [...groupings, ...statuses, ...sums];
  const rows = totals.map((total) => [
    ...groupings.map((by) => total.group[by] ?? ""),
    ...[...statuses.map((status) => total.statuses[status] ?? 0), ...sums.map((sum) => total[sum] ?? 0)].map(String),
  ]);
  if (flags.csv) return printCsvLines([headings, ...rows].map(csvLine));
  const total = totals.reduce((sum, one) => sum + one.total, 0);
  const lines =
    rows.length > 0
      ? table(
          headings,
          rows.map((row) => row.map((cell) => safe(cell, 40))),
        )
      : [];
  answer(flags, { totals, total }, [...lines, dim(`${plural(total, "delivery", "deliveries")}.`)]);
}

async function printCsvLines(lines: AsyncIterable<string> | Iterable<string>): Promise<void> {
  if (!process.stdout.isTTY) process.stdout.write(BYTE_ORDER_MARK);
  for await (const line of lines) printDocument(line);
}

async function show(log: DeliveryLog, id: string, flags: LogFlags): Promise<void> {
  const { digest, deliveries } = await logEntry(log, id);
  if (digest) return showDigest(digest, deliveries, flags);
  const [item] = deliveries as [Delivery];
  const content = await log.contentIfKept(item);
  const xml = content?.xml;
  const whyNone = content ? "it was never rendered" : "it is no longer in the documents bucket";
  if (flags.xml && xml === undefined) throw new Error(`delivery ${item.id} has no XML: ${whyNone}`);
  if (flags.xml && !flags.json) return printDocument(xml ?? "");
  const document = xml === undefined ? [dim(`No XML: ${whyNone}.`)] : [bold("XML"), safeBlock(xml)];
  const result = { ...published(item), xml, signal: content && parseJson(content.source) };
  answer(flags, result, [...details(item), "", ...document]);
}

function showDigest({ id, deliveryIds }: DigestRecord, deliveries: readonly Delivery[], flags: LogFlags): void {
  if (flags.xml) throw new UsageError(`${id} is a digest; give --xml the id of one of its deliveries`);
  const heading = bold(`${safe(id)} carried ${plural(deliveryIds.length, "delivery", "deliveries")}`);
  answer(flags, { id, deliveries: deliveries.map(published) }, [heading, ...listing(deliveries)]);
}
