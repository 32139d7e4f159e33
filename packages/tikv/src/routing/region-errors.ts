import type { errorpb } from "../proto/index.ts";
import type { RetryCause } from "../retry.ts";
import type { RegionCache } from "./region-cache.ts";
import { type Region, regionOf } from "./region.ts";

type Kind = Exclude<keyof errorpb.Error, "message" | "notLeader" | "epochNotMatch">;

/** Errors that say nothing of where the region is. `undefined` means that no retry can help. */
const CAUSES: readonly (readonly [Kind, RetryCause | undefined])[] = [
  ["serverIsBusy", "storeBusy"],
  ["diskFull", "diskFull"],
  ["staleCommand", "regionNotReady"],
  ["regionNotInitialized", "regionNotReady"],
  ["maxTimestampNotSynced", "regionNotReady"],
  ["readIndexNotReady", "regionNotReady"],
  ["proposalInMergingMode", "regionNotReady"],
  ["recoveryInProgress", "regionRecovering"],
  ["isWitness", "regionRecovering"],
  ["raftEntryTooLarge", undefined],
  ["flashbackInProgress", undefined],
  ["flashbackNotPrepared", undefined],
  ["undeterminedResult", undefined],
];

/** Corrects the cache by what a store said of `region`, and gives the reason to try again, if there is one. */
export function absorbRegionError(error: errorpb.Error, region: Region, cache: RegionCache): RetryCause | undefined {
  const leader = error.notLeader?.leader;
  if (leader?.storeId) {
    // A leader on a store that is new to us also stands among the peers, so that a choice of replicas can find it.
    cache.learn({
      ...region,
      leader,
      peers: [leader, ...region.peers.filter(({ storeId }) => storeId !== leader.storeId)],
    });
    return "redirected";
  }
  cache.forget(region);
  const successors = (error.epochNotMatch?.currentRegions ?? []).flatMap((meta) => {
    // The leaders of a split's halves start on the store that split it.
    const peer = meta.peers.find(({ storeId }) => storeId === region.leader.storeId);
    return regionOf(meta, peer) ?? [];
  });
  const storeIsBehind = successors.some(({ id, epoch }) => id === region.id && epoch.version < region.epoch.version);
  if (successors.length > 0 && !storeIsBehind) {
    successors.forEach((each) => cache.learn(each));
    return "redirected";
  }
  const known = CAUSES.find(([kind]) => error[kind]);
  return known ? known[1] : "regionMoved";
}
