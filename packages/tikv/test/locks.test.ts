/** The locks that no test cluster can be made to leave. */
import { expect, test } from "vitest";
import { resolveLocks } from "../src/locks/resolver.ts";
import { itemsOf, kvrpcpb, listOf } from "../src/proto/index.ts";
import { Budget } from "../src/retry.ts";
import { clusterAt, inTurn, mockNode } from "./mock-cluster.ts";

const { LockInfo, Op, Action } = kvrpcpb;
const [key, primaryLock] = [Buffer.from("k"), Buffer.from("p")];
const lock = (fields) =>
  LockInfo.decode(LockInfo.encode({ key, primaryLock, lockVersion: 5n, lockTtl: 1n, ...fields }));

async function resolve(met, handlers) {
  const node = await mockNode(handlers);
  await resolveLocks(clusterAt(node.address), [met], new Budget());
  return node;
}

test.each([
  ["has expired", { action: Action.TTLExpirePessimisticRollback }],
  ["has committed", { commitVersion: 9n }],
  ["has another primary now", { error: { primaryMismatch: {} } }],
])("a pessimistic lock is removed, never committed, when its transaction %s", async (_, status) => {
  const node = await resolve(lock({ lockType: Op.PessimisticLock, lockForUpdateTs: 6n }), {
    KvCheckTxnStatus: () => status,
  });
  const [{ startVersion, forUpdateTs, keys }] = node.requests("KVPessimisticRollback");
  expect([startVersion, forUpdateTs, itemsOf(keys), node.requests("KvResolveLock")]).toEqual([5n, 6n, [key], []]);
});

test("each holder of a shared lock is resolved", async () => {
  const node = await resolve(lock({ sharedLockInfos: [lock({ lockVersion: 3n }), lock({ lockVersion: 4n })] }));
  expect(node.requests("KvResolveLock").map(({ startVersion }) => startVersion)).toEqual([3n, 4n]);
});

test("an async commit that fell back to two phases is decided by its primary", async () => {
  const lockInfo = lock({ useAsyncCommit: true, minCommitTs: 8n, secondaries: listOf([key]) });
  const node = await resolve(lock({}), {
    KvCheckTxnStatus: inTurn({ lockTtl: 1n, lockInfo }, { action: Action.TTLExpireRollback }),
    KvCheckSecondaryLocks: () => ({ locks: [lock({})] }),
  });
  expect(node.requests("KvCheckTxnStatus").map(({ forceSyncCommit }) => forceSyncCommit)).toEqual([false, true]);
  expect(node.requests("KvResolveLock").map(({ commitVersion }) => commitVersion)).toEqual([0n]);
});

test("the many locks of a dead writer are cleared by one request, whatever size they claim for it", async () => {
  const node = await mockNode();
  const met = ["a", "b", "c"].map((name) => lock({ key: Buffer.from(name), txnSize: 1n }));
  await resolveLocks(clusterAt(node.address), met, new Budget());
  expect(node.requests("KvResolveLock").map(({ keys }) => itemsOf(keys))).toEqual([[]]);
});
