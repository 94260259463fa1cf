import { CLOCKS } from "../../shared/track/tms/model.ts";
import { STANDARD_TABLES } from "../../shared/track/tms/standard.ts";
import { MAX_VALUES, type SeenColumn, type SeenTable } from "./capture.ts";
import { type Guess, guessTables, hourBeside, isTime, keyOf } from "./guess.ts";
import { DELETED, STATUS_WORDS, snakeCase, VISIBILITY } from "./vocabulary.ts";

export interface Draft {
  readonly source: string;
  /** By the table's own name: what it was taken for, or null. */
  readonly roles: Readonly<Record<string, string | null>>;
  /** What a capture cannot tell. Each is also a comment at its place in the source. */
  readonly checks: readonly string[];
}

const CHECK = "// CHECK: ";

/** A project whose mapping has the capture's tables. What could not be placed is there as comments, ready to be used. */
export function draftProject(tables: readonly SeenTable[]): Draft {
  const guesses = guessTables(tables);
  const home = (guesses[0] as Guess).table;
  const others = tables.filter((table) => !guesses.some((guess) => guess.table === table));
  const mapping = [
    `topicPrefix: ${literal(home.topicPrefix)},`,
    `schema: ${literal(home.schema)},`,
    ...zoneLines(guesses),
    ...block("tables: {", [
      ...guesses.flatMap((guess) => guessedTableLines(guess, home)),
      ...(others.length > 0
        ? ["// These tables were not recognised. To use one, give it a standard name and its references."]
        : []),
      ...others.flatMap((table) =>
        commented(tableLines({ role: identifier(table.name), table, references: new Map(), fields: new Map() }, home)),
      ),
    ]),
  ];
  const track = [...block("mapping: {", mapping), ...statusLines(guesses), ...eventLines(guesses)];
  const body = block("export default defineProject({", block("track: {", track), "});");
  const used = ["date", "decimal", "defineProject", "integer", "reference", "text", "time"].filter((name) =>
    body.some((line) => line.includes(` ${name}(`)),
  );
  const source = [
    "// Drafted from a capture by the names of its tables and columns. Read it whole: customers see what it maps.",
    `import { ${used.join(", ")} } from "velocity/project";`,
    "",
    ...body,
    "",
  ];
  const roleOf = (table: SeenTable): string | null => guesses.find((guess) => guess.table === table)?.role ?? null;
  return {
    source: source.join("\n"),
    roles: Object.fromEntries(tables.map((table) => [`${table.schema}.${table.name}`, roleOf(table)])),
    checks: source.flatMap((line, at) =>
      line.trim().startsWith(CHECK) ? `line ${at + 1}: ${line.trim().slice(CHECK.length)}` : [],
    ),
  };
}

// JSON does not escape U+2028 and U+2029, which would end a line comment in the draft.
const literal = (value: unknown): string => JSON.stringify(value).replaceAll(/[\u2028\u2029]/g, " ");
const list = (values: Iterable<unknown>): string => [...values].map(literal).join(", ");
const commented = (lines: readonly string[]): string[] => lines.map((line) => `// ${line.replace("// ", "")}`);
const block = (open: string, lines: readonly string[], close = "},"): string[] => [
  open,
  ...lines.map((line) => `  ${line}`),
  close,
];

const identifier = (name: string): string =>
  snakeCase(name.normalize("NFD").replaceAll(/\p{M}/gu, ""))
    .replaceAll(/[^a-z\d_]/g, "")
    .replaceAll(/_+(.?)/g, (_, letter: string) => letter.toUpperCase())
    .replace(/^(?![a-z])/, "the");

function guessedTableLines(guess: Guess, home: SeenTable): string[] {
  const { role, table } = guess;
  const isRead = role === "note" || role === "event";
  const flags = [...table.columns.values()].flatMap((column) => {
    const [name, { values }] = [snakeCase(column.name), column];
    const [, visible] = (isRead && VISIBILITY.find(([words]) => words.test(name))) || [];
    const shown = DELETED.test(name) ? (isTime(column) ? null : false) : visible;
    const isClear = shown === null || (values.size > 0 && [...values].every((value) => typeof value === "boolean"));
    return shown === undefined ? [] : [{ name: literal(column.name), values, shown, isClear }];
  });
  const unclear = flags.find(({ isClear }) => !isClear);
  const tests = flags.flatMap(({ name, shown, isClear }) => (isClear ? `${name}: ${shown}` : [])).join(", ");
  const whole = withIdentity(guess);
  const lines = tableLines(whole, home, [...identityLines(whole), ...(tests ? [`where: { ${tests} },`] : [])]);
  if (!unclear) return lines;
  const check = `${CHECK}${unclear.name} (${list(unclear.values)}) may hide rows from customers; give ${role} a \`where\``;
  // Customers read notes and history, so the table stays out until somebody has said which rows they may see.
  return isRead ? [`${check}, and uncomment it`, ...commented(lines)] : [check, ...lines];
}

/** Where a number is only part of the key, two rows can share it, and the key's other columns must tell them apart. */
function withIdentity(guess: Guess): Guess {
  const { role, table, fields } = guess;
  if (!STANDARD_TABLES[role]?.identity?.includes("number") || keyOf(table).length < 2) return guess;
  const unmapped = keyOf(table)
    .flatMap((name) => table.columns.get(name) ?? [])
    .filter((column) => ![...fields.values()].includes(column));
  return {
    ...guess,
    fields: new Map([...fields, ...unmapped.map((column) => [identifier(`key ${column.name}`), column] as const)]),
  };
}

function identityLines({ role, table, fields }: Guess): string[] {
  const usual = STANDARD_TABLES[role]?.identity ?? [];
  if (!usual.includes("number") || keyOf(table).length < 2) return [];
  const names = [...fields].filter(([field, { name }]) => usual.includes(field) || keyOf(table).includes(name));
  return [`identity: [${list(names.map(([field]) => field))}],`];
}

function tableLines(
  { role, table, references, fields }: Guess,
  home: SeenTable,
  more: readonly string[] = [],
): string[] {
  const used = [
    ...keyOf(table),
    ...[...references.values()].flat(),
    ...[...fields.values()].flatMap((column) => [column.name, hourBeside(column, table)?.name]),
  ];
  const spare = [...table.columns.values()].filter(({ name }) => !used.includes(name));
  const required = Object.hasOwn(STANDARD_TABLES, role) ? (STANDARD_TABLES[role]?.required ?? []) : [];
  const lacking = required.filter((field) => !fields.has(field) && !references.has(field));
  return block(`${role}: {`, [
    `name: ${literal(table.name)},`,
    ...(table.schema === home.schema ? [] : [`schema: ${literal(table.schema)},`]),
    ...(table.topicPrefix === home.topicPrefix
      ? []
      : [`topic: ${literal(`${table.topicPrefix}.${table.schema}.${table.name}`)},`]),
    ...(table.key.length > 0 ? [] : [`${CHECK}the capture has no keys; is this the primary key of ${role}?`]),
    `key: [${list(keyOf(table))}],`,
    ...more,
    ...block("fields: {", [
      ...lacking.map((field) => `${CHECK}${role} needs a field ${field}; give that name to the column that holds it`),
      ...[...references].map(([field, columns]) => `${field}: reference(${list(columns)}),`),
      ...[...fields].flatMap(([field, column]) => fieldLines(field, column, hourBeside(column, table))),
      ...commented(spare.map((column) => `${identifier(column.name)}: ${columnOf(column)},`)),
    ]),
  ]);
}

function fieldLines(field: string, column: SeenColumn, hour?: SeenColumn): string[] {
  if (hour && isTime(column)) {
    const isCount = !hour.logicalType && [...hour.values].some((value) => /^\d+$/.test(String(value)));
    const check = `${CHECK}how does ${literal(hour.name)} count the time of day? Add { clock: … }: ${list(CLOCKS)}`;
    return [...(isCount ? [check] : []), `${field}: time(${list([column.name, hour.name])}),`];
  }
  if (isTime(column)) return [`${field}: ${columnOf(column)},`];
  if (field === "sequence") return [`${field}: integer(${literal(column.name)}),`];
  const usualScale = { weightKg: 2, latitude: 6, longitude: 6 }[field];
  if (usualScale === undefined) return [`${field}: text(${literal(column.name)}),`];
  // Without schemas, a decimal's bytes come in base64 and without their scale.
  const isBytes = [...column.values].some((value) => !/^-?\d+(\.\d+)?$/.test(String(value)));
  const check =
    isBytes && column.scale === undefined ? [`${CHECK}is ${usualScale} the scale of ${literal(column.name)}?`] : [];
  return [...check, `${field}: decimal(${literal(column.name)}, ${column.scale ?? usualScale}),`];
}

function columnOf(column: SeenColumn): string {
  const name = literal(column.name);
  if (isTime(column)) return `${isDay(column) ? "date" : "time"}(${name})`;
  if (column.scale !== undefined) return `decimal(${name}, ${column.scale})`;
  return column.values.size > 0 && [...column.values].every(Number.isSafeInteger)
    ? `integer(${name})`
    : `text(${name})`;
}

function isDay({ logicalType, values }: SeenColumn): boolean {
  if (logicalType) return logicalType.endsWith("Date");
  return values.size > 0 && [...values].every((value) => /^(\d{5}|\d{4}-\d\d-\d\d)$/.test(String(value)));
}

function zoneLines(guesses: readonly Guess[]): string[] {
  const hasOffset = ({ logicalType, values }: SeenColumn): boolean =>
    logicalType?.includes("Zoned") || [...values].every((value) => /T.*(Z|[+-]\d\d:?\d\d)$/.test(String(value)));
  const wall = guesses
    .flatMap(({ fields, table }) =>
      [...fields.values()].filter(isTime).map((one) => hourBeside(one, table) ?? (isDay(one) ? [] : one)),
    )
    .flat()
    .filter((one) => !hasOffset(one));
  if (wall.length === 0) return [];
  return [
    `${CHECK}${list(wall.map(({ name }) => name))} ${wall.length > 1 ? "have" : "has"} no offset; name the database's zone`,
    '// timeZone: "Europe/Berlin",',
  ];
}

const andMore = ({ values }: SeenColumn): string => (values.size >= MAX_VALUES ? " and more" : "");

function statusLines(guesses: readonly Guess[]): string[] {
  const kinds = guesses.flatMap(({ role, fields }) => {
    const column = fields.get("status");
    if (!column) return [];
    const meanings = Object.entries(STATUS_WORDS[role] ?? {}).map(([phase, words]) => {
      return { phase, codes: [...column.values].filter((value) => words.test(snakeCase(String(value)))) };
    });
    const unknown = [...column.values].filter(
      (value) => value !== "" && !meanings.some(({ codes }) => codes.includes(value)),
    );
    const seen = unknown.length > 0 ? `${list(unknown)}${andMore(column)}, and any` : "any";
    const lines = meanings.map(({ phase, codes }) => `${phase}: [${list(codes)}],`);
    return block(`${role}: {`, [
      `${CHECK}list the ${role}'s statuses by meaning: ${seen} that the capture lacks`,
      ...lines,
    ]);
  });
  return kinds.length > 0 ? block("statuses: {", kinds) : [];
}

function eventLines(guesses: readonly Guess[]): string[] {
  const column = guesses.find(({ role }) => role === "event")?.fields.get("code");
  if (!column) return [];
  const lines = [...column.values].map(
    (code) => `// { code: ${literal(String(code))}, name: "…", history: [${literal(code)}] },`,
  );
  return block(
    "events: [",
    [`${CHECK}choose the history's codes that customers are told of; a delivery's code is COR`, ...lines],
    "],",
  );
}
