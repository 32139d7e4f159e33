/**
 * A lock is a transaction's intent to write a key. Its fate is that of the transaction's primary lock:
 *
 *   committed or rolled back    we do the same to the lock that we met, on behalf of its owner
 *   alive                       a reader pushes its commit past the read and passes; a writer waits
 *   expired                     the store rolls the primary back when we ask, unless it uses async commit
 */
import { listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { throwIfRefused } from "../key-errors.ts";
import { hex } from "../keys.ts";
import { kvrpcpb, tikvpb } from "../proto/index.ts";
import type { Budget } from "../retry.ts";
import { type Fate, findFate, MAX_TIMESTAMP } from "./fate.ts";

/**
 * Clears the locks that can be cleared, and waits a while if others remain; the caller then tries again. A reader gives
 * its timestamp, and gets back the transactions whose locks it may pass.
 */
export async function resolveLocks(
  cluster: Cluster,
  met: readonly kvrpcpb.LockInfo[],
  budget: Budget,
  readTs?: bigint,
): Promise<bigint[]> {
  const locks = met.flatMap((lock) => (lock.sharedLockInfos.length > 0 ? lock.sharedLockInfos : [lock]));
  const fates = new Map<string, Fate>();
  const passable: bigint[] = [];
  let blocker: kvrpcpb.LockInfo | undefined;
  for (const lock of locks) {
    // The primary that a pessimistic lock names may be out of date, so its answer holds for no other kind of lock.
    const owner = `${lock.lockVersion} ${isPessimistic(lock)} ${hex(lock.primaryLock)}`;
    const known = fates.get(owner);
    if (known && !isPessimistic(lock)) continue;
    const fate = known ?? (await findFate(cluster, lock, isPessimistic(lock), budget, readTs));
    fates.set(owner, fate);
    if (fate.kind === "ended") await clear(cluster, lock, fate.commitTs, budget);
    else if (fate.kind === "pushed") passable.push(lock.lockVersion);
    else blocker = lock;
  }
  const { lockVersion, key } = blocker ?? locks[0]!;
  const detail = `Transaction ${lockVersion} still holds a lock on the key ${hex(key)}. Try again when it has ended.`;
  if (blocker) await budget.wait("lockAlive", detail);
  else budget.signal?.throwIfAborted();
  return passable;
}

function isPessimistic({ lockType }: kvrpcpb.LockInfo): boolean {
  return lockType === kvrpcpb.Op.PessimisticLock || lockType === kvrpcpb.Op.SharedPessimisticLock;
}

async function clear(cluster: Cluster, lock: kvrpcpb.LockInfo, commitVersion: bigint, budget: Budget): Promise<void> {
  const { key, lockVersion: startVersion } = lock;
  const route = { signal: budget.signal };
  if (isPessimistic(lock)) {
    const request = { startVersion, forUpdateTs: lock.lockForUpdateTs || MAX_TIMESTAMP, keys: listOf([key]) };
    const { errors } = await cluster.sendForKey(key, tikvpb.Tikv.KVPessimisticRollback, request, budget, route);
    return throwIfRefused({ error: errors[0] });
  }
  // Without keys, this clears the whole region. A scan meets one lock at a time, and would start again for each.
  throwIfRefused(
    await cluster.sendForKey(key, tikvpb.Tikv.KvResolveLock, { startVersion, commitVersion }, budget, route),
  );
}
