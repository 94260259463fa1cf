import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join, relative, sep } from "node:path";
import type { Command } from "commander";
import { Capture } from "../project/draft/capture.ts";
import { type Draft, draftProject } from "../project/draft/write.ts";
import { PROJECT_FILE } from "../project/find.ts";
import { CONFIG_FILE } from "../shared/platform/config-file.ts";
import { isObject, parseJson } from "../shared/text/json.ts";
import { UsageError } from "../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "./errors.ts";
import { withEncodingFlag } from "./files/encoding.ts";
import { type InputFlags, openInput } from "./files/input.ts";
import { readJsonPieces } from "./files/json.ts";
import { columns, safe } from "./operate/terminal.ts";
import { packagePath } from "./package.ts";

interface InitFlags extends InputFlags {
  readonly changes?: readonly string[];
  readonly json?: boolean;
}

const EXAMPLES = ["rules.csv", "partners.csv", "signals.jsonl", "templates/status-update.liquid"];
const DRAFT_FILE = "velocity.project.draft.ts";

const TRY_EXPORT =
  "npx velocity run export --signals signals.jsonl --rules rules.csv --partners partners.csv --templates templates --out out";

export function define(command: Command): void {
  withEncodingFlag(command)
    .description("write a project to start from, with example rules, partners, a template, signals and a config")
    .argument("[dir]", "where to write them; files that are there already are kept", ".")
    .option("--changes <files...>", "a capture of Debezium's change events, from which to draft the mapping")
    .option("--json", "print the files as JSON")
    .addHelpText("after", "\nExamples:\n  velocity init\n  velocity init --changes capture.jsonl")
    .action(init);
}

async function init(dir: string, flags: InitFlags): Promise<void> {
  const { changes, json } = flags;
  const draft = changes && (await draftFrom(changes, flags));
  const files = await starterFiles(dir, draft !== undefined);
  const report = { written: [] as string[], kept: [] as string[] };
  const drafted = draft && (await writeDraft(dir, draft, files.get(PROJECT_FILE)));
  if (drafted) report.written.push(drafted);
  for (const [name, content] of files) {
    const path = join(dir, name);
    if (path !== drafted) report[(await writeNew(path, content)) ? "written" : "kept"].push(path);
  }
  if (json) return console.log(JSON.stringify({ ...report, tables: draft?.roles, checks: draft?.checks }));

  const project = drafted === join(dir, DRAFT_FILE) ? ` --project ${DRAFT_FILE}` : "";
  const settings =
    draft && report.kept.includes(join(dir, CONFIG_FILE)) ? 'sender, and "track" among the parts,' : "sender";
  const lines = [
    ...report.written.map((path) => `wrote ${path}`),
    ...report.kept.map((path) => `kept  ${path}`),
    ...(draft && drafted ? draftLines(draft, drafted) : []),
    "",
    dir === "." ? "Try them:" : `Try them, in ${dir}:`,
    `  ${draft ? `npx velocity run track --changes ${changes.map((path) => relative(dir, path)).join(" ")} --rules rules.csv --out out${project}` : TRY_EXPORT}`,
    "",
    `To deploy, put your own ${settings} in ${CONFIG_FILE}, and then:`,
    "  npx aws-cdk bootstrap",
    "  npx aws-cdk deploy --all",
    "As written, that file creates an MSK cluster, which is billed by the hour. The guide Go live has a trial without one.",
  ];
  console.log(lines.join("\n"));
}

async function starterFiles(dir: string, withTrack: boolean): Promise<Map<string, string>> {
  const read = (...names: string[]): Promise<string> => readFile(packagePath(...names), "utf8");
  const app = `node "${relative(dir, packagePath("bin", "velocity.js")).replaceAll(sep, "/")}" cdk-app`;
  const files = new Map<string, string>();
  for (const name of EXAMPLES) files.set(name, await read("examples", name));
  return files
    .set(PROJECT_FILE, await read("examples", "starter", PROJECT_FILE))
    .set(CONFIG_FILE, (await read(CONFIG_FILE)).replace('"export"', withTrack ? '"export", "track"' : "$&"))
    .set("cdk.json", `${JSON.stringify({ ...JSON.parse(await read("cdk.json")), app }, null, 2)}\n`);
}

async function draftFrom(paths: readonly string[], flags: InputFlags): Promise<Draft> {
  const capture = new Capture();
  for (const path of paths) {
    const input = await openInput(path, flags);
    for await (const { line, text } of await readJsonPieces(input)) {
      try {
        const change = parseJson(text);
        if (isObject(change)) capture.addLine(change);
      } catch (error) {
        console.error(safe(`${input.name} line ${line} is left out: ${(error as Error).message}`));
        process.exitCode = EXIT_PROBLEMS;
      }
    }
  }
  if (capture.tables.length > 0) return draftProject(capture.tables);
  throw new UsageError(
    `${paths.join(", ")}: no line has a row's change; write {"topic": …, "key": …, "value": …} with Debezium's envelope as the value`,
  );
}

/** The draft replaces only the untouched starter. Beside a project of one's own, it gets another name. */
async function writeDraft(dir: string, { source }: Draft, starter?: string): Promise<string> {
  const [project, beside] = [join(dir, PROJECT_FILE), join(dir, DRAFT_FILE)];
  if (existsSync(project) && (await readFile(project, "utf8")) === starter) await rm(project);
  for (const path of [project, beside]) if (await writeNew(path, source)) return path;
  throw new UsageError(`${project} and ${beside} are both there already; remove the draft, and try again`);
}

function draftLines({ roles, checks }: Draft, path: string): string[] {
  const tables = Object.entries(roles).map(([table, role]) => [`  ${safe(table)}`, role ?? "not recognised"]);
  const advice = checks.length > 0 ? ["", `A capture cannot tell these. Settle them in ${path}:`] : [];
  return ["", "The capture's tables:", ...columns(tables), ...advice, ...checks.map((check) => `  ${safe(check)}`)];
}

async function writeNew(path: string, content: string): Promise<boolean> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content, { flag: "wx" });
    return true;
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return false;
    throw new UsageError(`cannot write ${path} (${code})`, { cause });
  }
}
