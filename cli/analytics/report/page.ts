import type { Cell, Output, Query } from "../../../shared/analytics/windows/job.ts";
import { type Html, html, numberText } from "../../../shared/text/html.ts";
import { plural } from "../../../shared/text/plural.ts";
import type { Counts } from "../../run/run.ts";
import { cellText, type ResultSet } from "../result-set.ts";
import { style } from "./style.ts";

/** By query. One without charts gets its tables alone. */
export type Charts = Readonly<Record<string, (results: ResultSet) => Html[]>>;

export interface ReportOptions {
  readonly source: string;
  readonly counts: Counts;
  readonly charts: Charts;
  /** What the reader should know about the input. */
  readonly remarks: readonly string[];
  /** The results without days that lie far from all the others, which would squeeze a chart's axis. */
  readonly usual: ResultSet;
}

const MOST_ROWS = 100;

/** One page, with no script and nothing to fetch. */
export function reportOf(results: ResultSet, options: ReportOptions): string {
  const { source, counts, remarks, usual } = options;
  const { title, queries } = results.job;
  const figures = Object.entries(counts).map(([name, count]) => {
    const words = name.replaceAll(/[A-Z]/g, " $&").toLowerCase();
    return html`<div><dt>${words}</dt><dd>${numberText(count)}</dd></div>`;
  });
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}: ${source}</title>
${style}
</head>
<body><main>
<h1>${title}</h1>
<p>${source}${periodOf(usual)}</p>
${remarks.map((remark) => html`<p><strong>${remark}.</strong></p>`)}
<dl>${figures}</dl>
${queries.map((query) => section(results, query, options))}
</main></body>
</html>
`.source;
}

function periodOf(results: ResultSet): string {
  const days = results
    .all()
    .flatMap(({ ts, lastDay }) => (ts === lastDay ? [ts] : []))
    .sort();
  return days.length > 0 ? `, ${[...new Set([days[0], days.at(-1)])].join(" to ")}` : "";
}

function section(results: ResultSet, query: Query, { charts, usual }: ReportOptions): Html {
  const outputs = results.job.outputs.filter((output) => output.query === query && results.of(output.name).length > 0);
  const content =
    outputs.length > 0
      ? [charts[query.name]?.(usual), outputs.map((output) => table(results, output))]
      : html`<p>None in this data.</p>`;
  return html`<section><h2>${query.title}</h2>${content}</section>\n`;
}

function table(results: ResultSet, output: Output): Html {
  const { heading, rows } = results.table(output);
  const file = `${output.name}.csv`;
  const cell = (value: Cell): Html =>
    typeof value === "number"
      ? html`<td class="number">${String(Number(value.toFixed(2)))}</td>`
      : html`<td>${cellText(value)}</td>`;
  return html`<details><summary>${output.window}: ${plural(rows.length, "row")}</summary>
<p>${rows.length > MOST_ROWS && `These are the last ${MOST_ROWS}. `}All are in <a href="${file}">${file}</a>.</p>
<div class="table" tabindex="0" role="region" aria-label="${file}"><table>
<tr>${heading.map((name) => html`<th scope="col">${name}</th>`)}</tr>
${rows.slice(-MOST_ROWS).map((row) => html`<tr>${row.map(cell)}</tr>\n`)}
</table></div></details>`;
}
