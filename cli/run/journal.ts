import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { UsageError } from "../../shared/text/usage-error.ts";

const FORMAT = 1;

export interface Entry {
  readonly key: string;
  readonly value: Buffer;
}

/**
 * What an unfinished run has produced, kept in its state folder. The tables remember that a mail was sent, so reading
 * the input again would not make it again. Each entry is written before the tables learn of it, and whole or not at all.
 */
export class Journal implements Disposable {
  readonly #path: string;
  readonly #db: DatabaseSync;
  readonly #insert: StatementSync;
  #finished = false;

  constructor(stateDir: string, command: string) {
    mkdirSync(stateDir, { recursive: true });
    this.#path = join(stateDir, `.unfinished-${command}.db`);
    this.#db = new DatabaseSync(this.#path);
    if (Number(this.#db.prepare("PRAGMA user_version").get()?.user_version) > FORMAT) {
      throw new UsageError(`${stateDir} holds a run that a newer Velocity began; upgrade to finish it`);
    }
    this.#db.exec(`
      PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
      PRAGMA user_version = ${FORMAT};
      CREATE TABLE IF NOT EXISTS entries (list TEXT, key TEXT, value BLOB, UNIQUE (list, key))`);
    this.#insert = this.#db.prepare("INSERT OR IGNORE INTO entries VALUES (?, ?, ?)");
  }

  /** False if the list has this key already. */
  add(list: string, key: string, value: string | Buffer = ""): boolean {
    return this.#insert.run(list, key, value).changes > 0;
  }

  /** In the order in which they were added. */
  *entries(list: string): Generator<Entry> {
    const select = this.#db.prepare("SELECT key, value FROM entries NOT INDEXED WHERE list = ? ORDER BY rowid");
    for (const { key, value } of select.iterate(list)) yield { key: String(key), value: Buffer.from(value as string) };
  }

  clear(list: string): void {
    this.#db.prepare("DELETE FROM entries WHERE list = ?").run(list);
  }

  /** The journal is then removed when it is closed, which is the last thing that a run does. */
  finish(): void {
    this.#finished = true;
  }

  [Symbol.dispose](): void {
    this.#db.close();
    if (this.#finished) rmSync(this.#path);
  }
}
