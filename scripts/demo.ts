// `npm start`: the examples, through the real handlers on the embedded stack.
import { readdir, readFile, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { styleText } from "node:util";
import PostalMime from "postal-mime";
import { columns } from "../cli/operate/terminal.ts";
import { runExport } from "../cli/run/export.ts";
import { runTrack } from "../cli/track/run.ts";
import { eventName } from "../shared/signals/signal.ts";

const JOURNEY = "ORD-1001";
const [exportOut, trackOut] = [join("out", "export"), join("out", "track")];
const state = join("out", "example-state");

// An earlier start's state would take every event for a repeat.
await rm(state, { recursive: true, force: true });

heading("1. Signals in, mail out: examples/signals.jsonl against examples/rules.csv");
await runExport({
  signals: "examples/signals.jsonl",
  rules: "examples/rules.csv",
  partners: "examples/partners.csv",
  templates: "examples/templates",
  out: exportOut,
  state,
});
table("Sent", await mailsIn(exportOut));
const passedOver = await linesOf<Record<"objectNumber" | "eventCode" | "signalingID" | "why", string>>(
  exportOut,
  "passed-over.jsonl",
);
table(
  "Passed over",
  passedOver.map(({ objectNumber, eventCode, signalingID, why }) => [
    `signal ${signalingID}`,
    `${objectNumber} ${eventCode}`,
    why,
  ]),
);

heading("2. From commits in the TMS to the customer: examples/track/changes.jsonl");
await runTrack({
  changes: "examples/track/changes.jsonl",
  rules: "examples/track/rules.csv",
  partners: "examples/partners.csv",
  templates: "examples/templates",
  out: trackOut,
});
const entities = await linesOf<{ number: string; timeline: Record<string, string>[] }>(trackOut, "entities.jsonl");
const timeline = entities.find(({ number }) => number === JOURNEY)?.timeline ?? [];
table(
  `The journey of ${JOURNEY}`,
  timeline.map(({ creationTS = "", eventCode = "", eventDate = "", place = "" }) => [
    minuteOf(creationTS),
    eventName(eventCode),
    eventCode === "ETA" ? `to ${minuteOf(eventDate)}` : place,
  ]),
);
table("Sent", await mailsIn(trackOut));

heading("The mails, each with its XML attached, are in");
for (const out of [exportOut, trackOut]) console.log(`  ${resolve(out, "mail")}`);
console.log("\nFor a stack that keeps running, with the tracking page: npm run -s velocity -- dev --help");

heading(`To see the first run in a browser, open the console and search for ${JOURNEY}:`);
console.log(`  npm run -s velocity -- console --state ${state}`);

function heading(text: string): void {
  console.log(`\n${styleText("bold", text)}`);
}

function table(title: string, rows: string[][]): void {
  console.log(["", title, ...columns(rows, "  ")].join("\n"));
}

function minuteOf(iso: string): string {
  return `${iso.slice(0, 16).replace("T", " ")} UTC`;
}

async function mailsIn(out: string): Promise<string[][]> {
  const names = (await readdir(join(out, "mail"))).filter((name) => name.endsWith(".eml"));
  return Promise.all(
    names.map(async (name) => {
      const { to = [], subject = "" } = await PostalMime.parse(await readFile(join(out, "mail", name)));
      return [name, `${to[0]?.address}${to.length > 1 ? ` +${to.length - 1}` : ""}`, subject];
    }),
  );
}

async function linesOf<T>(out: string, name: string): Promise<T[]> {
  const lines = (await readFile(join(out, name), "utf8")).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
