import type { Cluster } from "../cluster.ts";
import { keyFailure } from "../key-errors.ts";
import { kvrpcpb, tikvpb } from "../proto/index.ts";
import type { Budget } from "../retry.ts";
import { physicalTime } from "../routing/timestamps.ts";
import { unlessAborted } from "../unless-aborted.ts";
import { settleAsyncCommit } from "./async-commit.ts";

export const MAX_TIMESTAMP = 2n ** 64n - 1n;

/** `commitTs` is 0 for a rollback. A transaction that is `pushed` will commit after the reader's timestamp, if at all. */
export type Fate = Readonly<{ kind: "ended"; commitTs: bigint }> | Readonly<{ kind: "pushed" | "alive" }>;

/** Asks the primary lock what became of a lock's transaction. */
export async function findFate(
  cluster: Cluster,
  lock: kvrpcpb.LockInfo,
  resolvingPessimisticLock: boolean,
  budget: Budget,
  readTs: bigint | undefined,
): Promise<Fate> {
  const { primaryLock: primaryKey, lockVersion: lockTs } = lock;
  const question = { primaryKey, lockTs, callerStartTs: readTs, resolvingPessimisticLock, verifyIsPrimary: true };
  const { signal } = budget;
  let forceSyncCommit = false;
  let rollbackIfNotExist = false;
  for (;;) {
    const currentTs = lock.lockTtl === 0n ? MAX_TIMESTAMP : await unlessAborted(cluster.timestamps.next(), signal);
    const hasExpired = (ttl: bigint): boolean => physicalTime(lockTs) + Number(ttl) <= physicalTime(currentTs);
    const request = { ...question, currentTs, forceSyncCommit, rollbackIfNotExist };
    const status = await cluster.sendForKey(primaryKey, tikvpb.Tikv.KvCheckTxnStatus, request, budget, { signal });
    if (status.error?.txnNotFound) {
      // The primary's prewrite may still be on its way, for as long as the lock that we met lives.
      rollbackIfNotExist = hasExpired(lock.lockTtl);
      if (!rollbackIfNotExist && resolvingPessimisticLock) return { kind: "alive" };
      await budget.wait("primaryMissing", `Transaction ${lockTs} has locked a key, but not yet its primary key.`);
    } else if (status.error) {
      if (status.error.primaryMismatch && resolvingPessimisticLock) return { kind: "ended", commitTs: 0n };
      throw keyFailure(status.error);
    } else if (status.lockInfo?.useAsyncCommit && !forceSyncCommit && status.commitVersion === 0n) {
      if (!hasExpired(status.lockTtl)) return { kind: "alive" };
      const commitTs = await settleAsyncCommit(cluster, status.lockInfo, budget);
      if (commitTs !== undefined) return { kind: "ended", commitTs };
      forceSyncCommit = true;
    } else if (status.lockTtl === 0n) {
      return { kind: "ended", commitTs: status.commitVersion };
    } else {
      return { kind: readTs !== undefined && status.action === kvrpcpb.Action.MinCommitTSPushed ? "pushed" : "alive" };
    }
  }
}
