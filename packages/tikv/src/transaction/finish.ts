/** Once the primary has decided a transaction, its other locks are made to agree. Readers would do so if we did not. */
import { listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { mapConcurrently } from "../concurrently.ts";
import { throwIfRefused } from "../key-errors.ts";
import type { KeyRange } from "../keys.ts";
import { tikvpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";

/** A `commitVersion` of 0 is a rollback. */
export type Outcome = Readonly<{ startVersion: bigint; commitVersion: bigint }>;

/** `keys` are ascending. */
export async function finishKeys(cluster: Cluster, outcome: Outcome, keys: readonly Uint8Array[]): Promise<void> {
  const { KvBatchRollback, KvCommit } = tikvpb.Tikv;
  const [list, budget] = [listOf(keys), new Budget()];
  const replies = await (outcome.commitVersion === 0n
    ? cluster.sendForKeys(list, KvBatchRollback, (part) => ({ ...outcome, keys: part }), budget)
    : cluster.sendForKeys(list, KvCommit, (part) => ({ ...outcome, keys: part }), budget));
  replies.forEach(throwIfRefused);
}

/** Finishes every lock of the transaction in each region that the spans touch. */
export async function finishRegions(
  cluster: Cluster,
  outcome: Outcome,
  spans: readonly KeyRange[],
  concurrency: number,
  inherited?: Budget,
): Promise<void> {
  const parts = await cluster.regions.divide(spans, inherited ?? new Budget());
  await mapConcurrently(parts, concurrency, async ({ region, ranges }) => {
    const budget = inherited ?? new Budget();
    const reply = await cluster.attempt(region, tikvpb.Tikv.KvResolveLock, outcome, budget);
    if (reply) throwIfRefused(reply);
    else await finishRegions(cluster, outcome, ranges, 1, budget);
  });
}
