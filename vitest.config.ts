import { globSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

const ownSuites = ["reference", "services", "localstack", "package", "slow"];

const root = import.meta.dirname;
const unitFiles = globSync("test/**/*.test.ts", { cwd: root, exclude: ownSuites.map((suite) => `test/${suite}/**`) });

/** A project, a mocked module and a fake clock hold for a whole process. */
const NEEDS_OWN_PROCESS = /useProject|loadProject|vi\.mock\(|useFakeTimers/;
const { isolated = [], sharing = [] } = Object.groupBy(
  unitFiles.map((file) => file.replaceAll("\\", "/")),
  (file) => (NEEDS_OWN_PROCESS.test(readFileSync(join(root, file), "utf8")) ? "isolated" : "sharing"),
);

export default defineConfig({
  resolve: { alias: { "velocity/project": join(root, "project/index.ts") } },
  test: {
    // No test may find a real account or ask for instance metadata.
    env: {
      AWS_ACCESS_KEY_ID: "test",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_REGION: "us-east-1",
      AWS_EC2_METADATA_DISABLED: "true",
      CDK_DISABLE_CLI_TELEMETRY: "true",
    },
    // Vitest would leave a core idle, which halves the speed on two.
    maxWorkers: Math.min(availableParallelism(), 8),
    testTimeout: 180_000,
    hookTimeout: 600_000,
    projects: [
      // These share their processes, which spares each file a second of imports and a cold compiler.
      { extends: true, test: { name: "unit", include: sharing, isolate: false, restoreMocks: true, unstubEnvs: true } },
      { extends: true, test: { name: "unit-isolated", include: isolated } },
      ...ownSuites.map((name) => ({
        extends: true as const,
        test: { name, include: [`test/${name}/**/*.test.ts`], fileParallelism: ["reference", "slow"].includes(name) },
      })),
    ],
  },
});
