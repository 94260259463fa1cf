import { type Platform, settingOf } from "../../platform/platform.ts";
import { TableClient } from "../../platform/storage/table.ts";
import type { RuleSet } from "./model.ts";
import { bookmarksTable, waitForFirstRule } from "./resources.ts";
import type { Snapshot } from "./snapshot.ts";
import type { SnapshotStore } from "./snapshot-store.ts";

/** The rule that `velocity doctor --send-to` adds for a moment. It does not end export's wait for its first rule. */
export const TEST_RULE_ID = "velocity-doctor";

/** The `eventSource` of that command's signal, when it does not come from the topic. It need not wait for a first rule. */
export const TEST_SOURCE = "velocity:doctor";

const KEY = { id: "refresh" };

/** What the last refresh left. */
export interface RefreshState {
  /** Epoch milliseconds. */
  readonly at: number;
  readonly everyMinutes: number;
  readonly invalidItems: number;
  /** There has never been a rule. Once false, it stays so. */
  readonly awaitingRules: boolean;
}

export class RefreshStateStore {
  readonly #table: TableClient<RefreshState & { id: string; format: 1 }>;

  constructor(platform: Platform) {
    this.#table = new TableClient(platform, bookmarksTable);
  }

  read(): Promise<RefreshState | undefined> {
    return this.#table.get(KEY);
  }

  async write(state: RefreshState): Promise<void> {
    // Of two overlapping refreshes, the one that saw no rule may finish last.
    const stillAwaiting = { condition: "attribute_not_exists(#id) OR #awaitingRules = :yes", values: { yes: true } };
    await this.#table.put({ ...KEY, format: 1, ...state }, state.awaitingRules ? stillAwaiting : {});
  }
}

export const hasRules = ({ rules }: RuleSet): boolean => rules.some(({ id }) => id !== TEST_RULE_ID);

/** The first release kept no state. There, only an empty first snapshot shows that there has never been a rule. */
export function isAwaitingRules(state: RefreshState | undefined, snapshot: Snapshot | undefined): boolean {
  return state?.awaitingRules ?? (!snapshot || (snapshot.version === 1 && !hasRules(snapshot.ruleSet)));
}

/** Returns a function that throws for as long as there has never been a rule, so that Lambda keeps the batch. */
export function firstRuleGuard(platform: Platform, snapshots: SnapshotStore): () => Promise<void> {
  const states = new RefreshStateStore(platform);
  let isOpen = !settingOf(platform, waitForFirstRule);
  return async () => {
    // The snapshot is read second, and anew, so that it is not older than the state that ends the wait.
    isOpen ||= !isAwaitingRules(await states.read(), await snapshots.latest());
    if (!isOpen) throw new Error("export is waiting for its first rule, and has passed over nothing; import the rules");
  };
}
