import { basename } from "node:path";
import { type AnyNode, type Program, parse } from "acorn";
import { transformSync } from "esbuild";
import type { SectionName } from "../shared/platform/project.ts";
import { compile, sourceOf, TYPESCRIPT } from "./compile.ts";

type Edit = readonly [start: number, end: number, text: string];

/**
 * A module that exports one section of the project as `BUNDLED_PROJECT`. A bundler cannot drop an object's unused
 * properties, so the other sections are cut from the source, and with them the constants and imports that only they use.
 */
export function sectionModule(file: string, section: SectionName): string {
  const { code } = transformSync(sourceOf(file), { loader: "ts", ...TYPESCRIPT });
  const program = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const edits = [...otherSections(program, section), ...pureConstants(program, code)].sort(([a], [b]) => b - a);
  const cut = edits.reduce((text, [start, end, put]) => text.slice(0, start) + put + text.slice(end), code);
  const shaken = transformSync(cut, { format: "esm", treeShaking: true }).code;
  const compiled = compile(file, shaken, { format: "esm", minifyWhitespace: true });
  return `import sections from "${dataUrl(compiled)}";
    export const BUNDLED_PROJECT = { file: ${JSON.stringify(basename(file))}, sections };`;
}

export const dataUrl = (code: string): string => `data:text/javascript;base64,${Buffer.from(code).toString("base64")}`;

/** A project that is not written as `export default defineProject({ … })` stays whole. */
function otherSections({ body }: Program, section: SectionName): Edit[] {
  const exported = body.find((node) => node.type === "ExportDefaultDeclaration")?.declaration;
  const literal = exported?.type === "CallExpression" ? exported.arguments[0] : exported;
  if (literal?.type !== "ObjectExpression") return [];
  return literal.properties
    .filter(
      (one) => one.type === "Property" && !one.computed && one.key.type === "Identifier" && one.key.name !== section,
    )
    .map(({ start, end }) => [start, end, "...{}"]);
}

/** Lets the bundler drop a constant that nothing uses any longer, though a call such as `defineJob` makes it. */
function pureConstants({ body }: Program, code: string): Edit[] {
  const declarations = body.flatMap((node: AnyNode) => (node.type === "VariableDeclaration" ? node.declarations : []));
  return declarations.flatMap(({ id, init }): Edit[] =>
    // A constant that the whole project never uses was declared for its side effect, so it stays.
    init && id.type === "Identifier" && code.split(id.name).length > 2
      ? [
          [init.start, init.start, "/* @__PURE__ */ (() => ("],
          [init.end, init.end, "))()"],
        ]
      : [],
  );
}
