import { readFileSync } from "node:fs";
import avro from "avsc";
import { expect, test } from "vitest";
import { FILE_KINDS } from "../../cli/dev/outgoing.ts";
import { openInput } from "../../cli/files/input.ts";
import { readSignalFile } from "../../cli/files/signal-file.ts";
import { Journal } from "../../cli/run/journal.ts";
import { loadProject } from "../../project/load.ts";
import { frame } from "../../shared/streams/framing.ts";
import { scratch, velocity } from "../support/cli.ts";
import { startRegistry } from "../support/registry.ts";

const PROJECT = `export default { signals: (value) => ({
  tradingPartner: value.customer, businessObjectType: 5, objectNumber: "W1", signalingEvent: [{ eventCode: "ETA", place: value.place }],
}) };`;

const fields = ["customer", "place"].map((name) => ({ name, type: "string" }));
const schema = { type: "record", name: "Milestone", fields };
const lines = (...places) => places.map((place) => JSON.stringify({ customer: "ACME", place })).join("\n");

function project() {
  const folder = scratch();
  folder.write("velocity.project.ts", PROJECT);
  folder.write("rules.csv", "id,tradingPartner,businessObjectType,eventCode\n1,ACME,5,*\n");
  const call = async (words) =>
    JSON.parse((await velocity([...words.split(" "), "--json"], { cwd: folder.dir })).stdout);
  return { ...folder, call };
}

test("a saved event's own Avro is parked without --registry, and explained, run and redriven with it", async () => {
  await using registry = await startRegistry();
  const { write, call } = project();
  const id = frame(registry.register("own", schema), Buffer.of());
  const records = ["Kiel", "Ulm"].map((place, offset) => ({
    ...{ topic: "own", partition: 0, offset, timestamp: 1 },
    headers: [{ __value_schema_id: [...id] }],
    value: avro.Type.forSchema(schema).toBuffer({ customer: "ACME", place }).toString("base64"),
  }));
  write("event.json", JSON.stringify({ records: { "own-0": records } }));
  const [input, flag] = ["--signals event.json --rules rules.csv", `--registry ${registry.url}`];

  expect((await call(`explain ${input} ${flag}`)).totals).toMatchObject({ send: 2, unreadable: 0 });
  expect(await call(`run export ${input} --out out --state state`)).toMatchObject({ sent: 0, rejected: 2 });
  expect(JSON.stringify(await call(`parked redrive --state state --yes ${flag}`))).toContain("000002.eml");
  expect(await call(`run export ${input} --out out --state state ${flag}`)).toMatchObject({
    duplicates: 2,
    rejected: 0,
  });
});

test("a run that finishes an interrupted one does not take the lines that it reads again for new events", async () => {
  const { write, path, call } = project();
  write("own.jsonl", lines("Kiel", "Ulm", "Bonn"));
  const run = "run export --signals own.jsonl --rules rules.csv --out out --state state";
  expect(await call(run)).toMatchObject({ sent: 3 });
  {
    // What that run would have left, had it been stopped just before its end.
    using journal = new Journal(path("state"), "export");
    const { runs } = JSON.parse(readFileSync(path("state", "velocity-state.json"), "utf8"));
    journal.add("first offsets", "own.jsonl", String((runs - 1) * 2 ** 32));
  }
  write("own.jsonl", lines("Kiel", "Ulm", "Bonn", "Jena"));
  expect(await call(run)).toMatchObject({ sent: 1, duplicates: 3 });
});

test("the lines of kcat -J keep their place, key and headers", async () => {
  const line = {
    topic: "own",
    partition: 2,
    offset: 7,
    tstype: "create",
    ts: 99,
    headers: ["depot", "Ulm"],
    key: "W1",
  };
  const text = [lines("Kiel"), { place: "Hof" }, null]
    .map((payload) => JSON.stringify({ ...line, payload }))
    .join("\n");
  const messages = await Array.fromAsync(await readSignalFile(await openInput(scratch().write("kcat.jsonl", text))));
  expect(messages.map(({ value }) => value)).toEqual([lines("Kiel"), '{"place":"Hof"}', null]);
  expect(messages[0]).toMatchObject({
    key: "W1",
    headers: { depot: "Ulm" },
    saved: { origin: { topic: "own", partition: 2, offset: 7, timestamp: 99 } },
  });
});

test("publish sends own records as they are, keyed by object, and names one that the project refuses", async () => {
  const { write, path } = project();
  loadProject(path("velocity.project.ts"));
  const rejected = [];
  const platform = { environment: { SCHEMA_REGISTRY_URL: "", TOPIC_SIGNALING: "signaling" } };
  const input = await openInput(write("own.jsonl", `${lines("Kiel")}\n{"client":"ACME"}`));
  const messages = await FILE_KINDS.signals.open(input, { platform, reject: (one) => rejected.push(one) });
  expect(await Array.fromAsync(messages)).toMatchObject([{ key: "5:W1", value: lines("Kiel") }]);
  expect(rejected).toEqual([
    { where: "own.jsonl line 2", why: expect.stringContaining("tradingPartner is undefined") },
  ]);
});

test("a project's code runs in UTC, as on Lambda, whatever the machine's zone", async () => {
  const { write, dir } = project();
  write("velocity.project.ts", PROJECT.replace("value.place", "new Date(value.place)"));
  write("in.jsonl", lines("2026-03-14 09:30"));
  const words = "preview plain --signals in.jsonl --rules rules.csv --json".split(" ");
  const { stdout } = await velocity(words, { cwd: dir, env: { TZ: "America/Chicago" } });
  expect(JSON.parse(stdout).mails[0].xml).toContain("2026-03-14T09:30:00.000Z");
});
