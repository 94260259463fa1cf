import { Holds, type Outage } from "../../../shared/export/deliveries/holds.ts";
import { endpointOfList, isEndpointList, partnerOfList } from "../../../shared/export/deliveries/lists.ts";
import { Outbox, type ReleaseTask } from "../../../shared/export/deliveries/outbox.ts";
import type { Snapshot } from "../../../shared/export/rules/snapshot.ts";
import { SnapshotStore } from "../../../shared/export/rules/snapshot-store.ts";
import { isSwitchedOff, isWaitedOut } from "../../../shared/export/sending/outages.ts";
import { mapConcurrently } from "../../../shared/platform/concurrency.ts";
import { emitCounts, lambda, onLambda } from "../../../shared/platform/lambda.ts";
import { MINUTE } from "../../../shared/time/duration.ts";
import { releaseMailFunction } from "./declaration.ts";
import { releasedUpTo } from "./due.ts";
import { sweep } from "./sweep.ts";

export interface ReleaseRequest {
  /** Sends digests now, and tries endpoints now, without waiting for their time. */
  readonly early?: boolean;
}

/** `stalledEndpoints` have had a delivery held for over five minutes. */
export type ReleaseCounts = Record<"releases" | "swept" | "stalledEndpoints", number>;

interface Finding {
  readonly due?: Omit<ReleaseTask, "kind">;
  /** The partner, if this is its endpoint's list and that has stalled. */
  readonly stalled?: string;
}

const STALLED_AFTER_MS = 5 * MINUTE;

export const start = lambda(releaseMailFunction, (platform) => {
  const snapshots = new SnapshotStore(platform);
  const holds = new Holds(platform);
  const outbox = new Outbox(platform);

  async function findingFor(
    list: string,
    outage: Outage | undefined,
    snapshot: Snapshot,
    early = false,
  ): Promise<Finding> {
    const now = platform.now() + 1;
    const upTo = releasedUpTo(snapshot.partner(partnerOfList(list)), now);
    const endpoint = isEndpointList(list) ? endpointOfList(list, snapshot) : undefined;
    // A pause stops a release, unless this list's endpoint is no longer in the rules: then its holds must move on.
    if (upTo === undefined && (endpoint || !isEndpointList(list))) return {};
    const before = early || isEndpointList(list) ? now : (upTo ?? now);
    const oldest = await holds.first(list);
    if (!oldest || (oldest.heldAt >= before && !isEndpointList(list))) return {};
    return {
      due:
        isSwitchedOff(outage, endpoint) || isWaitedOut(outage, endpoint, early ? Infinity : now)
          ? { partner: list, before, early: early || undefined }
          : undefined,
      stalled: endpoint && now - oldest.heldAt > STALLED_AFTER_MS ? partnerOfList(list) : undefined,
    };
  }

  return async ({ early }: ReleaseRequest, invocation): Promise<ReleaseCounts> => {
    const snapshot = await snapshots.current();
    const lists = await holds.everRegistered();
    const findings = await mapConcurrently(lists, ([list, outage]) => findingFor(list, outage, snapshot, early));
    const due = findings.flatMap((finding) => finding.due ?? []);
    await outbox.release(due);

    const stalled = findings.flatMap((finding) => finding.stalled ?? []);
    if (stalled.length > 0) invocation.logger.warn("endpoints stalled", { cause: [...new Set(stalled)].join(", ") });
    const counts = { releases: due.length, swept: await sweep(platform, outbox), stalledEndpoints: stalled.length };
    emitCounts(invocation, counts);
    return counts;
  };
});

export const handler = onLambda(start);
