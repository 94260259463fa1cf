import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { signalSchema } from "../../../shared/signals/schema.ts";
import { ROOT } from "../../support/cli.ts";

test("the manual gives producers the very schema that is assumed without a registry", () => {
  const [, json] = /```json\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/records.md"), "utf8"));
  expect(JSON.parse(json)).toEqual(signalSchema);
});
