/** Spreads a large write over the stores. Only balance depends on this, so a failure is no reason to stop the write. */
import { setTimeout as sleep } from "node:timers/promises";
import { listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { compareKeys } from "../keys.ts";
import { pdpb, tikvpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";

const SPLIT_BUDGET_MS = 5000;
const POLL_MS = 100;

type Caller = Readonly<{ cluster: Cluster; signal?: AbortSignal }>;

/** The region is moved before we fill it, while there is little to move. */
export async function startRegionAt(caller: Caller, key: Uint8Array, scatterWaitMs: number): Promise<void> {
  try {
    const regionId = await split(caller, key);
    if (regionId !== undefined) await scatter(caller, regionId, scatterWaitMs);
  } catch {
    caller.signal?.throwIfAborted();
  }
}

/** Gives the region that starts at the key, unless one did already. */
async function split({ cluster, signal }: Caller, key: Uint8Array): Promise<bigint | undefined> {
  for (const budget = new Budget(signal, SPLIT_BUDGET_MS); ;) {
    const region = await cluster.regions.locate(key, budget);
    if (compareKeys(region.start, key) === 0) return undefined;
    const reply = await cluster.attempt(region, tikvpb.Tikv.SplitRegion, { splitKeys: listOf([key]) }, budget);
    if (!reply) continue;
    cluster.regions.forget(region);
    return reply.regions.at(-1)?.id;
  }
}

async function scatter({ cluster, signal }: Caller, regionId: bigint, waitMs: number): Promise<void> {
  await cluster.pd.call(pdpb.PD.ScatterRegion, { regionsId: [regionId] });
  for (const deadline = performance.now() + waitMs; performance.now() < deadline;) {
    const { desc, status } = await cluster.pd.call(pdpb.PD.GetOperator, { regionId });
    if (String(Buffer.from(desc)) !== "scatter-region" || status !== pdpb.OperatorStatus.RUNNING) return;
    await sleep(POLL_MS, undefined, { signal });
  }
}
