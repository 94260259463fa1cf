import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { RuleFiles } from "../../shared/export/operations/rules/files.ts";
import { loadRuleFiles } from "../../shared/export/operations/rules/load.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { splitSheet } from "../files/input.ts";
import { type RuleFlags, readRuleFiles } from "../rules/load.ts";
import type { Host } from "./host.ts";
import type { Report } from "./report.ts";

export const CHECK_FILES_EVERY_MS = 500;

/**
 * Keeps the tables in step with the files. They are polled, since editors replace a file when they save,
 * and change events are lost on mounted folders.
 */
export class WatchedRuleFiles {
  readonly #flags: RuleFlags;
  readonly #report: Report;
  #files: RuleFiles = {};
  #loaded = "";
  #seen = "";

  /** Refuses an unusable file, before anything is started. */
  static async open(flags: RuleFlags, report: Report): Promise<WatchedRuleFiles> {
    const watched = new WatchedRuleFiles(flags, report);
    if (watched.paths.includes("-")) throw new UsageError("standard input cannot be watched for edits; give a file");
    watched.#loaded = await watched.#fingerprint();
    watched.#files = await readRuleFiles(flags);
    return watched;
  }

  private constructor(flags: RuleFlags, report: Report) {
    this.#flags = flags;
    this.#report = report;
  }

  get paths(): string[] {
    const { rules, partners, templates } = this.#flags;
    return [rules, partners, templates].filter((path) => path !== undefined);
  }

  async load(host: Host): Promise<void> {
    const { rejected, warnings } = await loadRuleFiles(host, this.#files);
    for (const { where, why } of [...rejected, ...warnings.map(({ where, warning }) => ({ where, why: warning }))]) {
      this.#report("warning", `${where}: ${why}`, { where, why });
    }
  }

  /** Waits until a file has stayed the same for one check, so that half a save is not taken for deleted rules. */
  async check(host: Host): Promise<void> {
    const [before, now] = [this.#seen, await this.#fingerprint()];
    this.#seen = now;
    if (now === this.#loaded || now !== before) return;
    try {
      this.#files = await readRuleFiles(this.#flags);
      await this.load(host);
    } catch (error) {
      // An outage of the stack is tried again at the next check.
      if (!(error instanceof UsageError)) throw error;
      this.#report("warning", `${error.message}. The rules in force stay as they are`);
    }
    this.#loaded = now;
  }

  async #fingerprint(): Promise<string> {
    const stampOf = (path: string): Promise<unknown> =>
      stat(splitSheet(path).file).then(
        ({ ino, size, ctimeMs }) => [path, ino, size, ctimeMs],
        () => path,
      );
    const paths = await Promise.all(
      this.paths.map(
        async (path) => (await readdir(path).catch(() => undefined))?.map((name) => join(path, name)) ?? path,
      ),
    );
    return JSON.stringify(await Promise.all(paths.flat().map(stampOf)));
  }
}
