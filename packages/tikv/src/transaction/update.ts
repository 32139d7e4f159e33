import { TindraError } from "@tindra/core";
import { listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { kvrpcpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import { Snapshot } from "../snapshot.ts";
import { prewrite } from "./prewrite.ts";
import { Transaction } from "./transaction.ts";

/**
 * Changes one key in a transaction of its own, starting afresh on a conflict, and gives the value that it replaced.
 * `change` gives undefined to leave the key alone.
 */
export async function updateKey(
  cluster: Cluster,
  key: Uint8Array,
  change: (value: Uint8Array | undefined) => Uint8Array | undefined,
  signal?: AbortSignal,
): Promise<Uint8Array | undefined> {
  for (const budget = new Budget(signal); ;) {
    const startedAt = Date.now();
    const snapshot = await Snapshot.now(cluster, signal);
    const before = await snapshot.get(key);
    const after = change(before);
    if (!after) return before;
    const transaction = new Transaction(cluster, snapshot.timestamp, startedAt);
    try {
      const mutation = { ops: Uint8Array.of(kvrpcpb.Op.Put), keys: listOf([key]), values: listOf([after]) };
      await prewrite({ cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace), signal }, [
        mutation,
      ]);
      await transaction.commit();
      return before;
    } catch (error) {
      await transaction.rollBack();
      if (!(error instanceof TindraError && error.code === "WRITE_CONFLICT")) throw error;
      await budget.wait("writeConflict", error.detail);
    }
  }
}
