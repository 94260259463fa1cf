import { isObject, parseJson, stringifyJson } from "../../shared/text/json.ts";
import { quote, suggest } from "../../shared/text/names.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { changeLineOf, holdsJson } from "../../shared/track/changes/line.ts";
import { tableTopics, transactionTopic } from "../../shared/track/changes/resources.ts";
import { tableOf, tablesNamed } from "../../shared/track/tms/shape.ts";
import { type Input, peek } from "../files/input.ts";
import { readJsonPieces } from "../files/json.ts";
import type { FileMessage } from "../files/signal-file.ts";
import type { Rejected } from "../run/out-folder.ts";

export type ChangeMessage = FileMessage & {
  readonly topic: string;
  /** The topic that its line names, if the mapping's is another. */
  readonly capturedAs?: string;
};

/** What to do with the lines that reach no topic. */
export interface UnusedLines {
  reject(rejected: Rejected): void;
  /** A heartbeat, or a table that the mapping does not have. */
  ignore(topic: string): void;
  /** A line is used, although a deployment would not read its topic. */
  rename?(captured: string, mapped: string): void;
}

export type ChangeLine = ChangeMessage | Rejected | { readonly where: string; readonly ignored: string };

const TOPICS = [...tableTopics.keys(), transactionTopic].map(({ name }) => name);
const LINES_TRIED = 10_000;

/** Reads `{topic, key, value}` lines. A file in which none is for a topic of the mapping is refused before anything runs. */
export async function readChangeLines(input: Input): Promise<AsyncGenerator<ChangeLine>> {
  const pieces = await readJsonPieces(input);
  async function* lines(): AsyncGenerator<ChangeLine> {
    for await (const { line, text, problem } of pieces) {
      const where = `${input.name} line ${line}`;
      yield problem ? { where, why: problem, input: text } : lineOf(where, text);
    }
  }
  const isUsable = (line?: ChangeLine): boolean => line !== undefined && "topic" in line;
  const { first, all } = await peek(lines(), (seen) => seen.length >= LINES_TRIED || isUsable(seen.at(-1)));
  const [opening] = first;
  if (!opening || isUsable(first.at(-1)) || "topic" in opening) return all;
  if ("why" in opening) throw new UsageError(`${opening.where}: ${opening.why}`);
  if (first.length >= LINES_TRIED) return all;
  throw new UsageError(
    `${opening.where}: the mapping has no topic ${quote(opening.ignored)}; ${suggest(opening.ignored, TOPICS)}`,
  );
}

export async function* messagesOf(
  lines: AsyncIterable<ChangeLine>,
  unused: UnusedLines,
): AsyncGenerator<ChangeMessage> {
  for await (const line of lines) {
    if ("topic" in line) {
      const { capturedAs, ...message } = line;
      if (capturedAs) unused.rename?.(capturedAs, line.topic);
      yield message;
    } else if ("why" in line) unused.reject(line);
    else unused.ignore(line.ignored);
  }
}

function lineOf(where: string, text: string): ChangeLine {
  const refused = (why: string): Rejected => ({ where, why, input: text });
  try {
    const line = parseJson(text);
    if (!isObject(line)) return refused("this is not a JSON object");
    const { topic: written, key, value } = changeLineOf(line);
    if (typeof written !== "string") return refused('it has no topic; write {"topic": …, "key": …, "value": …}');
    if (value === undefined) return refused("it has no value; write null for a tombstone");
    const topic = topicNamed(written.trim());
    if (!topic) return { where, ignored: written };
    const renamed = topic !== written.trim() && { capturedAs: written };
    return { where, topic, key: encoded(key), value: encoded(value), ...renamed };
  } catch (error) {
    return refused(`this is not valid JSON (${(error as Error).message})`);
  }
}

/** A capture from a connector with another `topic.prefix` is as good. */
function topicNamed(name: string): string | undefined {
  if (TOPICS.includes(name)) return name;
  const [table] = tablesNamed(name);
  if (table) return tableOf(table).topic;
  return /^[^.]+\.transaction$/i.test(name) ? transactionTopic.name : undefined;
}

function encoded(data: unknown): string | null {
  if (data === null || data === undefined) return null;
  return holdsJson(data) ? data : stringifyJson(data);
}
