import { hasFailed, STATUSES, type Status } from "../../shared/export/deliveries/delivery.ts";
import { DeliveryLog } from "../../shared/export/deliveries/log.ts";
import { logCsv } from "../../shared/export/operations/log/csv.ts";
import {
  type Listed,
  type Selection,
  searchLog,
  searchWithCopies,
  take,
} from "../../shared/export/operations/log/search.ts";
import { STATUSES_OF } from "../../shared/export/operations/partners.ts";
import { parseBound } from "../../shared/export/operations/period.ts";
import { html } from "../../shared/text/html.ts";
import { capitalized, quote, suggest } from "../../shared/text/names.ts";
import { BYTE_ORDER_MARK } from "../../shared/text/spreadsheet.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Context, download, type Page } from "../context.ts";
import { button, field, heading, notice, PAGE_SIZE, sentence } from "../view/components.ts";
import { deliveryTable } from "../view/deliveries.ts";
import { address, type Params, withParams } from "../view/links.ts";

const FILTERS = ["partner", "object", "rule", "event", "status", "since", "until"];

/** The filters as they were typed, to be passed on in a link. */
export const filtersOf = ({ param }: Context): Params => Object.fromEntries(FILTERS.map((name) => [name, param(name)]));

export function selectionOf({ param, stack }: Context): Selection {
  const list = (name: string): string[] | undefined =>
    param(name)
      ?.split(/\s*[;,]\s*/)
      .filter(Boolean);
  function bound(end: "since" | "until"): string | undefined {
    const text = param(end);
    try {
      return text && parseBound(text, end, stack.platform.now());
    } catch {
      throw new UsageError(`${end} is ${quote(text)}; write it like 2026-03-14, 2026-03-14 09:30, yesterday or 2h`);
    }
  }
  const status = list("status") as Status[] | undefined;
  const unknown = status?.find((one) => !STATUSES.includes(one));
  if (unknown) throw new UsageError(`there is no status ${quote(unknown)}; ${suggest(unknown, STATUSES)}`);
  const [since, until] = [bound("since"), bound("until")];
  if (since && until && since > until) throw new UsageError("since is later than until");
  const [partner, object, rule] = [param("partner"), param("object"), param("rule")];
  return {
    partner,
    object,
    rule,
    event: list("event"),
    status: status?.length ? [...new Set(status)] : undefined,
    since,
    until,
  };
}

export async function deliveriesPage(context: Context): Promise<Page> {
  const filters = filtersOf(context);
  const found = await Promise.try(pageOfLog, context).catch((error: Error) => {
    if (error instanceof UsageError) return error;
    throw error;
  });
  const { items = [], next = undefined } = found instanceof Error ? {} : found;
  const hasFailures = items.some(hasFailed);
  const actions = [
    button(address("/deliveries.csv", filters), "Download CSV"),
    hasFailures && button(address("/do/resend", filters), "Resend the failures…", "primary"),
  ];
  const newest = context.param("before") && button(address("/deliveries", filters), "Newest");
  const older = next && button(withParams(context.url, next), "Older");
  const body = html`${heading("Deliveries", { below: "One for each event and rule, newest first.", actions })}
    ${found instanceof Error && notice("bad", sentence(found.message))}
    <div class="card">
      ${filterForm(context)}${deliveryTable(items, "No delivery matches.")}
      ${(newest || older) && html`<footer><span></span><span class="actions">${newest}${older}</span></footer>`}
    </div>`;
  return { title: "Deliveries", section: "deliveries", body, status: found instanceof Error ? 400 : 200 };
}

/** Deliveries of one batch share a millisecond, so a page begins at a time and skips those of it that were shown. */
async function pageOfLog(context: Context): Promise<{ items: Listed[]; next?: Params }> {
  const selection = selectionOf(context);
  const before = context.param("before");
  const skip = Math.min(10_000, Math.max(0, Math.trunc(Number(context.param("skip"))) || 0));
  const search = searchLog(
    new DeliveryLog(context.stack.platform),
    { ...selection, until: before ?? selection.until },
    "newest",
    PAGE_SIZE + 1,
  );
  const { items, more } = await take(search, skip + PAGE_SIZE);
  const last = items.at(-1)?.recordedAt;
  const next = { before: last, skip: items.filter(({ recordedAt }) => recordedAt === last).length };
  return { items: items.slice(skip), next: more ? next : undefined };
}

const STATUS_CHOICES: readonly [value: string, label: string][] = [
  ["", "Any"],
  [STATUSES_OF.sent.join(), "Sent or delivered"],
  [STATUSES_OF.waiting.join(), "Any that waits"],
  [STATUSES_OF.failed.join(), "Any failure"],
  ...STATUSES.map((status): [string, string] => [status, capitalized(status)]),
];

function filterForm({ param }: Context): Page["body"] {
  const options = STATUS_CHOICES.map(
    ([value, label]) => html`<option value="${value}" ${value === param("status") && "selected"}>${label}</option>`,
  );
  return html`<form class="filters" action="/deliveries">
    ${field("Partner", "partner", param("partner"))}${field("Object", "object", param("object"))}
    ${field("Rule", "rule", param("rule"))}${field("Event codes", "event", param("event"), "e.g. DEP, COR")}
    <label>Status<select name="status">${options}</select></label>
    ${field("Since", "since", param("since"), "e.g. yesterday")}${field("Until", "until", param("until"), "e.g. 2026-03-14")}
    <button>Filter</button>
  </form>`;
}

export async function deliveriesCsv(context: Context): Promise<Response> {
  const lines = logCsv(searchWithCopies(new DeliveryLog(context.stack.platform), selectionOf(context), "newest"));
  async function* bytes(): AsyncGenerator<Buffer> {
    yield Buffer.from(BYTE_ORDER_MARK);
    for await (const line of lines) yield Buffer.from(line);
  }
  return download("deliveries.csv", bytes());
}
