import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, velocity } from "../../support/cli.ts";
import { readMail, signal } from "../../support/export.ts";

const lines = (...values) =>
  values.map((value) => `${typeof value === "string" ? value : JSON.stringify(value)}\n`).join("");
const mailsIn = (dir) => Promise.all(readdirSync(dir).map((name) => readMail(readFileSync(`${dir}/${name}`))));
const RULES = "id,tradingPartner,businessObjectType,eventCode,active\n1,ACME,5,ETA,Y\n";

test("mails the examples, and with --state a second run sends nothing", async () => {
  const tmp = scratch();
  const files = ["signals.jsonl", "rules.csv", "partners.csv", "templates"].flatMap((file) => [
    `--${file.split(".")[0]}`,
    `examples/${file}`,
  ]);
  const run = () => velocity(["run", "export", ...files, "--state", tmp.path("state"), "--out", tmp.dir]);

  expect(await run()).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("sent 7, duplicates 2, unmatched 2"),
  });
  expect(tmp.json("summary.json")).toMatchObject({ signals: 10, events: 11, sent: 7, rejected: 0, failed: 0 });
  expect(readdirSync(tmp.path("mail")).slice(0, 2)).toEqual(["000001.eml", "000002.eml"]);
  const mails = await mailsIn(tmp.path("mail"));
  expect(new Set(mails.map(({ id }) => id)).size).toBe(7);
  expect(mails.find(({ to }) => to[0] === "tracking@borealis.example").xml).toContain("Oslo, Sørensen &amp; Co");

  await run();
  expect(tmp.json("summary.json")).toMatchObject({ sent: 0, duplicates: 9 });
  expect(readdirSync(tmp.path("mail"))).toEqual([]);
});

test("reports each bad rule and signal with its line, mails the rest as --set says, and exits with 1", async () => {
  const tmp = scratch();
  const rules = tmp.write("rules.csv", `${RULES}2,ACME,5,DEP,maybe\n1,ACME,5,COR,Y\n`);
  const stdin = lines(signal(1), '{"signalingID": 2,', signal(null), "null", signal(3, { place: "MIL" }));
  const args = ["--signals", "-", "--rules", rules, "--set", "MAIL_FROM=desk@carrier.example", "--out", tmp.dir];
  const { status, stderr } = await velocity(["run", "export", ...args], { stdin });

  expect(status).toBe(1);
  expect(stderr).toContain('rules.csv line 3 (rule 2): active is "maybe"; use Y or N');
  expect(tmp.lines("rejected.jsonl")).toMatchObject([
    { where: "rules.csv line 4 (rule 1)", why: "rules.csv line 2 has the same id; give each its own" },
    { where: "rules.csv line 3 (rule 2)", input: "2,ACME,5,DEP,maybe" },
    { where: "standard input line 2", input: '{"signalingID": 2,' },
    { where: "standard input line 3", why: "signalingID is missing" },
  ]);
  expect(tmp.json("summary.json")).toMatchObject({ sent: 2, rejected: 4, tombstones: 1 });
  expect((await mailsIn(tmp.path("mail")))[0].from.address).toBe("desk@carrier.example");
});

test("held mail survives in --state, and leaves in order in the run that clears the pause", async () => {
  const tmp = scratch();
  const run = (paused, ...signals) => {
    const partners = tmp.write(
      "partners.json",
      JSON.stringify([{ tradingPartner: "ACME", recipients: ["a@acme.example"], paused }]),
    );
    const args = [
      "--rules",
      tmp.write("rules.csv", RULES),
      "--partners",
      partners,
      "--state",
      tmp.path("state"),
      "--out",
      tmp.dir,
    ];
    return velocity(["run", "export", "--signals", "-", ...args], { stdin: lines(...signals) });
  };
  const paused = await run(true, signal(1, { place: "A", reason: "x".repeat(250_000) }));
  expect(paused.stderr).not.toContain("ends its pause");
  expect(tmp.json("summary.json")).toMatchObject({ sent: 0, held: 1 });

  const { stderr } = await run(false, signal(2, { place: "B" }));
  expect(stderr).toContain("partner ACME: warning: the partners file ends its pause, and releases its held mail");
  expect((await mailsIn(tmp.path("mail"))).map(({ subject }) => subject.at(-1))).toEqual(["A", "B"]);
});

test("exits with 2 and runs nothing when the call or a whole file is unusable", async () => {
  const tmp = scratch();
  const [rules, signals] = [tmp.write("rules.csv", RULES), tmp.write("signals.jsonl", lines(signal(1)))];
  const newer = scratch();
  writeFileSync(newer.path("velocity-state.json"), '{"format": 99}');
  const calls = [
    [["--rules", rules], "required option '--signals"],
    [["--signals", "nowhere.jsonl", "--rules", rules], "cannot read nowhere.jsonl: there is no such file"],
    [["--signals", rules, "--rules", rules], "rules.csv line 1: this is not a JSON object"],
    [["--signals", signals, "--rules", rules, "--state", tmp.dir], "holds other files"],
    [["--signals", signals, "--rules", rules, "--state", newer.dir], "written by a newer Velocity"],
  ];
  for (const [args, message] of calls) {
    expect(await velocity(["run", "export", ...args, "--out", tmp.path("out")])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect(readdirSync(tmp.dir)).not.toContain("out");
});

test("a rejected record cannot steer the terminal", async () => {
  const tmp = scratch();
  const signals = tmp.write("signals.jsonl", lines(signal(1), '{"objectNumber": \x1b[2J}'));
  const { stderr } = await velocity([
    "run",
    "export",
    "--signals",
    signals,
    "--rules",
    tmp.write("rules.csv", RULES),
    "--out",
    tmp.path("out"),
  ]);
  expect(stderr).toMatch(/signals.jsonl line 2: .*\\u001b\[2J/);
  expect(stderr).not.toContain("\x1b");
});
