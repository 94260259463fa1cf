import { styleText } from "node:util";
import { KafkaError } from "../../shared/streams/kafka/errors.ts";
import { safe } from "../operate/terminal.ts";
import { machineClock } from "../time-zone.ts";
import type { Failure } from "./trigger-runner.ts";

export type Kind = keyof typeof COLOURS;

const COLOURS = {
  ready: "green",
  sent: "green",
  held: "yellow",
  passed: "gray",
  parked: "red",
  failed: "red",
  retry: "yellow",
  warning: "yellow",
  rules: "cyan",
  batch: "gray",
  wrote: "blue",
  note: "cyan",
  stopped: "cyan",
} as const;

/** Tells the user of one thing that happened. `fields` are for `--json`. */
export type Report = (kind: Kind, text: string, fields?: Record<string, unknown>) => void;

export const reportAsJson: Report = (kind, text, fields) =>
  console.log(JSON.stringify({ format: 1, time: new Date().toISOString(), kind, text, ...fields }));

export const reportAsText: Report = (kind, text, { addresses = {} } = {}) => {
  console.log(`${styleText("gray", machineClock())} ${styleText(COLOURS[kind], kind.padEnd(7))} ${safe(text)}`);
  const names = Object.entries(addresses as Record<string, string>);
  const width = Math.max(...names.map(([name]) => name.length));
  for (const [name, address] of names) console.log(`${" ".repeat(17)}${name.padEnd(width)}  ${address}`);
};

const OUTAGE_EVERY_MS = 10_000;

/** A broker that is down fails every poller at once, and gets one line. */
export function failureReporter(report: Report): (failure: Failure) => void {
  let outageToldAt = -Infinity;
  return ({ function: name, error, retryInMs }) => {
    if (error instanceof KafkaError && error.fault === "outage") {
      if (Date.now() - outageToldAt < OUTAGE_EVERY_MS) return;
      outageToldAt = Date.now();
    }
    const cause = error.message || (error as NodeJS.ErrnoException).code;
    const when = retryInMs === undefined ? "" : `, again in ${retryInMs / 1000} s`;
    report("retry", `${name}${when}: ${cause}`, { function: name, cause, retryInMs });
  };
}
