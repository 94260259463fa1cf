export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** One count over all of a function's answers. */
export const total = (results, count) => sum(results.map((result) => result[count] ?? 0));

/** Three significant digits, which is more than a run repeats. */
export const shown = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

/** The rate over several equal amounts of work. Unlike a median, it includes the rare ones in which memory is collected. */
export const overallRate = (rates) => rates.length / sum(rates.map((rate) => 1 / rate));

/** Each side's median, or other `summary`. The sides take turns, so that a change in the machine's load falls on all alike. */
export async function inTurns(sides, { warmUp, rounds, summary = median }) {
  const samples = sides.map(() => []);
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const [n, measure] of sides.entries()) samples[n].push(await measure(round));
  }
  return samples.map((values) => summary(values.slice(warmUp)));
}

/** One line of the report. A figure without `atLeast` or `atMost` is there to explain another, and has no verdict. */
export function lineOf({ what, value, baseline, unit, atLeast, atMost }) {
  const judged = baseline === undefined ? value : value / baseline;
  const comparison = baseline === undefined ? "" : ` against ${shown(baseline)}: ${shown(judged)} times`;
  const measured = `${what}: ${shown(value)} ${unit}${comparison}`;
  if (atLeast === undefined && atMost === undefined) return { text: `        ${measured}` };
  const met = judged >= (atLeast ?? -Infinity) && judged <= (atMost ?? Infinity);
  const target = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  return { met, text: `${met ? "met     " : "MISSED  "}${measured} (target: ${target})` };
}
