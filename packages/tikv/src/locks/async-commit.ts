import { itemsOf, listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { throwIfRefused } from "../key-errors.ts";
import { compareKeys } from "../keys.ts";
import { type kvrpcpb, tikvpb } from "../proto/index.ts";
import type { Budget } from "../retry.ts";

/**
 * Finishes an async-commit transaction whose owner has gone quiet. Such a one is committed as soon as every key is
 * locked, so its secondaries decide. Gives its commit timestamp, 0 for a rollback, or undefined if it fell back to an
 * ordinary commit, which its primary decides.
 */
export async function settleAsyncCommit(
  cluster: Cluster,
  primary: kvrpcpb.LockInfo,
  budget: Budget,
): Promise<bigint | undefined> {
  const startVersion = primary.lockVersion;
  const secondaries = itemsOf(primary.secondaries).sort(compareKeys);
  const { KvCheckSecondaryLocks, KvResolveLock } = tikvpb.Tikv;
  const replies = await cluster.sendForKeys(
    listOf(secondaries),
    KvCheckSecondaryLocks,
    (keys) => ({ keys, startVersion }),
    budget,
    { signal: budget.signal },
  );
  replies.forEach(throwIfRefused);
  const locks = replies.flatMap((reply) => reply.locks);
  if (locks.some((lock) => !lock.useAsyncCommit)) return undefined;

  const commitVersion =
    locks.length === secondaries.length
      ? latest([primary, ...locks].map((lock) => lock.minCommitTs))
      : latest(replies.map((reply) => reply.commitTs));
  const all = listOf([...secondaries, primary.primaryLock].sort(compareKeys));
  const resolved = await cluster.sendForKeys(
    all,
    KvResolveLock,
    (keys) => ({ keys, startVersion, commitVersion }),
    budget,
    { signal: budget.signal },
  );
  resolved.forEach(throwIfRefused);
  return commitVersion;
}

function latest(timestamps: readonly bigint[]): bigint {
  return timestamps.reduce((a, b) => (a > b ? a : b));
}
