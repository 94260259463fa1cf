import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readTable } from "../support/analytics.ts";
import { ROOT, scratch, velocity } from "../support/cli.ts";

const example = (name) =>
  readFileSync(join(ROOT, "examples/analytics", name), "utf8")
    .trimEnd()
    .split("\n");
const csvFiles = (dir) =>
  Object.fromEntries(
    readdirSync(dir)
      .filter((name) => name.endsWith(".csv"))
      .map((name) => [name, readFileSync(join(dir, name), "utf8")]),
  );

const BUS_HEADING = "Occurred_On,Reason,Boro,Bus_Company_Name,How_Long_Delayed";

test("bus-delays writes its seven files under the given day and week, and keeps text as text", async () => {
  const dir = scratch();
  const rows = [
    "2026-03-08T05:30:00,Heavy Traffic,Bronx,=cmd|x,45",
    "03/08/2026 06:00 AM,<script>x</script>,<b>Queens,A;@SUM(1),1/2 hours",
    "2026-03-08T22:00:00Z,Other,Bronx,Acorn,TBD",
    '"whenever",Other,Bronx,Acorn,5',
  ];
  const input = dir.write("in.csv", [BUS_HEADING, ...rows].join("\n"));
  const flags = ["--day-start", "06:00", "--week-start", "sun", "--out", dir.path("out")];
  const { status, stderr } = await velocity(["run", "bus-delays", "--input", input, ...flags]);

  expect(status).toBe(1);
  expect(stderr).toContain('in.csv line 5: Occurred_On is "whenever"');
  expect(dir.lines("out", "rejected.jsonl")).toMatchObject([{ where: "in.csv line 5", input: rows[3] }]);
  expect(dir.json("out", "summary.json")).toMatchObject({ rows: 4, counted: 3, unusableDelays: 1, rejected: 1 });
  const files = csvFiles(dir.path("out"));
  expect(Object.keys(files)).toHaveLength(7);
  expect(files["delay-by-borough-monthly.csv"]).toBe("ts,boro,avg,boro,avg\n2026-03-01,<b>Queens,90,Bronx,45\n");
  expect(readTable(dir.path("out", "top-reasons-daily.csv"))).toEqual([
    ["ts", "slot_a", "rank_a", "slot_p", "rank_p"],
    ["2026-03-07", "05:00-11:59", "Heavy Traffic", "12:00-19:00", ""],
    ["2026-03-08", "05:00-11:59", "<script>x</script>", "12:00-19:00", "Other"],
  ]);
  expect(files["worst-vendors-weekly.csv"]).toMatch(
    /vendor_5,rating_5\n2026-03-01,'=cmd\|x,0.6,{8}\n2026-03-08,A;'@SUM\(1\),0.4,{8}\n$/,
  );
  const report = readFileSync(dir.path("out", "report.html"), "utf8");
  expect(report).toContain("&#60;script&#62;x");
  expect(report).not.toMatch(/<script|<b>Queens|NaN|undefined/);
});

test("drive-health gives the same files for rows reversed on standard input, and for halves through --state", async () => {
  const dir = scratch();
  const [heading, ...rows] = example("drive-readings.csv");
  const csv = (some) => `${[heading, ...some].join("\n")}\n`;
  const run = (input, out, flags = [], stdin = "") =>
    velocity(["run", "drive-health", "--input", input, "--out", dir.path(out), ...flags], { stdin });
  const state = ["--state", dir.path("state")];
  const [early, recent] = [
    dir.write("early.csv", csv(rows.slice(0, 30))),
    dir.write("recent.csv", csv(rows.slice(30))),
  ];

  const runs = await Promise.all([run("-", "reversed", [], csv(rows.toReversed())), run(recent, "first", state)]);
  runs.push(await run(early, "second", state));
  expect(runs.map(({ status }) => status)).toEqual([0, 0, 0]);
  const files = csvFiles(dir.path("reversed"));
  expect(Object.keys(files)).toHaveLength(9);
  expect(files["failures-3d.csv"]).toMatch(
    /\n2026-03-02,1001,1,\w+ \w+ EX1001B,+\n2026-03-05,1090,2,.* EX1090.; .* EX1090.,1001,1,/,
  );
  expect(csvFiles(dir.path("second"))).toEqual(files);

  await run(recent, "again", state);
  expect(dir.json("again", "summary.json")).toMatchObject({ counted: 0, repeated: rows.length - 30 });
  await velocity(["results", "drive-health", ...state, "--out", dir.path("results")]);
  expect(csvFiles(dir.path("results"))).toEqual(files);

  const other = await run(early, "other", [...state, "--temperature-vaults", "1-2"]);
  expect(other).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("counted with --temperature-vaults 1000-1020"),
  });
});

test("drive-health passes over a recurring heading and rejects a line that is cut off", async () => {
  const dir = scratch();
  const heading = "date,serial_number,model,failure,vault_id,s9_power_on_hours,s194_temperature_celsius,s195";
  const stdin = [heading, "2026-03-02,A,M,0,1000,1,-3,", heading, "2026-03-02,B,M,0,1000,1,2"].join("\n");
  const { status } = await velocity(["run", "drive-health", "--input", "-", "--out", dir.dir], { stdin });
  expect(status).toBe(1);
  expect(dir.lines("rejected.jsonl")).toMatchObject([
    { where: "standard input line 4", why: expect.stringContaining("cut off") },
  ]);
  expect(csvFiles(dir.dir)["temperature-all.csv"]).toBe(
    "ts,vault_id,count,mean_s194,stddev_s194\n2026-03-02,1000,1,-3,\n",
  );
});

test("a row may leave out its empty last cells, wherever it stands", async () => {
  const dir = scratch();
  const heading = "date,serial_number,model,failure,vault_id,s9_power_on_hours,s194_temperature_celsius,s195";
  const whole = Array.from({ length: 250 }, (_, n) => `2026-03-02,W${n},M,0,1000,1,30,1`);
  const stdin = [heading, ...whole, "2026-03-02,A,M,0,1000,1,30", "2026-03-02,B,M,0,10", ""].join("\n");
  await velocity(["run", "drive-health", "--input", "-", "--out", dir.dir], { stdin });
  expect(dir.lines("rejected.jsonl")).toMatchObject([{ where: "standard input line 253" }]);
  expect(csvFiles(dir.dir)["temperature-all.csv"]).toContain("2026-03-02,1000,251,30,0");
});

test.each([
  [["--time-zone", "Mars/Olympus"], BUS_HEADING, "use a name such as Europe/Rome"],
  [["--time-zone", "BST"], BUS_HEADING, "use a name such as Europe/London"],
  [[], `${BUS_HEADING}\n02/03/2026,a,b,c,5\n23/02/2026,a,b,c,5\n`, 'line 3: "23/02/2026" is day-first'],
  [[], "Occurred_On,Reason,Boro", "the heading lacks Bus_Company_Name and How_Long_Delayed"],
])("refuses %j with the heading %s before anything runs", async (flags, stdin, why) => {
  const dir = scratch();
  const run = await velocity(["run", "bus-delays", "--input", "-", "--out", dir.path("out"), ...flags], { stdin });
  expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining(why) });
  expect(readdirSync(dir.dir)).toEqual([]);
});

test("drive-health reads Backblaze's own daily files, and counts one that is named twice once", async () => {
  const dir = scratch();
  const heading =
    "date,serial_number,model,capacity_bytes,failure,vault_id,smart_9_normalized,smart_9_raw,smart_194_raw";
  const [first, second] = [2, 3].map((day) =>
    dir.write(
      `2026-03-0${day}.csv`,
      `${heading}\n2026-03-0${day},A,M,9,0,1000,99,5,${10 * day}\n2026-03-0${day},B,M,9,0,1090,99,${day},\n`,
    ),
  );
  const run = await velocity([
    "run",
    "drive-health",
    "--input",
    second,
    first,
    "--input",
    second,
    "--out",
    dir.path("out"),
  ]);
  expect(run.status).toBe(0);
  expect(dir.json("out", "summary.json")).toMatchObject({ rows: 6, counted: 4, repeated: 2 });
  const files = csvFiles(dir.path("out"));
  expect(files["temperature-all.csv"]).toContain("2026-03-02,1000,2,25,");
  expect(files["power-on-hours-all.csv"]).toContain("2026-03-02,1090,3,3,3,3,3,1");
});

test("a row of 2099 is counted and remarked on, and does not set the charts' axis", async () => {
  const dir = scratch();
  const rows = ["2026-03-02", "2099-03-03", "2026-03-04", "2026-03-05"].map((day) => `${day}T08:00:00,Other,Bronx,A,5`);
  const stdin = [BUS_HEADING, ...rows, ""].join("\n");
  const { status, stderr } = await velocity(["run", "bus-delays", "--input", "-", "--out", dir.dir], { stdin });
  expect(status).toBe(0);
  expect(stderr).toContain("1 row is dated far from all the others: 2099-03-03 (standard input line 3)");
  expect(csvFiles(dir.dir)["delay-by-borough-daily.csv"]).toContain("2099-03-03,Bronx,5");
  const chart = /<svg viewBox.*?<\/svg>/s.exec(readFileSync(dir.path("report.html"), "utf8"))[0];
  expect(chart).toContain("2026-03-05</text>");
  expect(chart).not.toContain("2099");
});

test("counts only the new rows of a file that has grown, and names two spellings of one borough", async () => {
  const dir = scratch();
  const rows = [
    [3, "Br\u00f6nx"],
    [2, "Bro\u0308nx"],
    [2, "BRÖNX"],
    [3, "Brönx"],
  ].map(([day, boro], n) => `2026-03-0${day}T08:00:00,Other,${boro},A,${10 * n}\n`);
  const [early, grown] = [2, 4].map((count) =>
    dir.write(`${count}.csv`, `${BUS_HEADING}\n${rows.slice(0, count).join("")}`),
  );
  const { stderr } = await velocity(["run", "bus-delays", "--input", early, grown, "--out", dir.path("out")]);
  expect(dir.json("out", "summary.json")).toMatchObject({ rows: 6, counted: 4, repeated: 2 });
  expect(csvFiles(dir.path("out"))["delay-by-borough-daily.csv"]).toContain(
    "02,BRÖNX,20,Brönx,10\n2026-03-03,Brönx,15,",
  );
  expect(stderr).toContain('counted apart: "BRÖNX" and "Brönx"');
});
