/** The failures of a commit that no test cluster produces. */
import { expect, onTestFinished, test, vi } from "vitest";
import { prewrite, Transaction } from "../src/index.ts";
import { itemsOf, listOf } from "../src/proto/index.ts";
import { clusterAt, inTurn, mockNode, UNAVAILABLE } from "./mock-cluster.ts";

async function prewritten(handlers, names = ["b", "a"]) {
  const node = await mockNode(handlers);
  const cluster = clusterAt(node.address);
  const transaction = new Transaction(cluster, await cluster.timestamps.next(), Date.now());
  const keys = listOf(names.map((name) => Buffer.from(name)));
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  await prewrite(prewriter, [{ ops: new Uint8Array(names.length), keys, values: keys }]);
  return { node, transaction };
}

test("a small transaction is one prewrite, in key order, and one commit", async () => {
  const { node, transaction } = await prewritten();
  await transaction.commit();
  const [{ mutations, primaryLock }, ...others] = node.requests("KvPrewrite");
  expect([itemsOf(mutations.values).map(String), String(primaryLock), others]).toEqual([["a", "b"], "a", []]);
  expect(node.requests("KvCommit").map(({ keys }) => itemsOf(keys).map(String))).toEqual([["a", "b"]]);
});

test("many short keys behind a long primary key still fit Raft's entries", async () => {
  const [primary, others] = ["a".repeat(3000), Array.from({ length: 5000 }, (_, index) => `b${index}`)];
  const { node, transaction } = await prewritten({}, [primary, ...others]);
  await transaction.rollBack();
  const counts = node.requests("KvPrewrite").map(({ mutations }) => mutations.ops.length);
  expect(counts.reduce((a, b) => a + b)).toBe(5001);
  expect(Math.max(...counts) * primary.length).toBeLessThan(8 * 2 ** 20);
});

test("a key that comes twice in one prewrite is refused", async () => {
  await expect(prewritten({}, ["a", "b", "a"])).rejects.toMatchObject({ code: "DUPLICATE_KEY" });
});

test("a commit whose reply was lost is sent again with the same timestamp", async () => {
  const { node, transaction } = await prewritten({ KvCommit: inTurn(UNAVAILABLE, {}) });
  await transaction.commit();
  const [first, second] = node.requests("KvCommit");
  expect(second.commitVersion).toBe(first.commitVersion);
});

test.each([
  ["the store cannot tell", [{ regionError: { undeterminedResult: {} } }]],
  ["a lost reply is followed by a refusal", [UNAVAILABLE, { regionError: { flashbackInProgress: {} } }]],
  ["a lost reply is followed by a failure within the store", [UNAVAILABLE, { error: { abort: "engine error" } }]],
])("when %s, the outcome is unknown and nothing is rolled back", async (_, replies) => {
  const { node, transaction } = await prewritten({ KvCommit: inTurn(...replies) });
  await expect(transaction.commit()).rejects.toMatchObject({ code: "COMMIT_OUTCOME_UNKNOWN" });
  await transaction.rollBack();
  expect(node.requests("KvBatchRollback")).toEqual([]);
});

test("a commit that finds its lock gone has failed for certain", async () => {
  const { node, transaction } = await prewritten({ KvCommit: inTurn({ error: { txnLockNotFound: {} } }) });
  await expect(transaction.commit()).rejects.toMatchObject({ code: "WRITE_CONFLICT" });
  await transaction.rollBack();
  expect(node.requests("KvBatchRollback").map(({ keys }) => itemsOf(keys).map(String))).toEqual([["a"], ["a", "b"]]);
});

test("a long transaction keeps its primary lock alive", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  let beat;
  const heard = new Promise((resolve) => (beat = resolve));
  const { transaction } = await prewritten({ KvTxnHeartBeat: (request) => void beat(request) });
  const timers = vi.getTimerCount();
  vi.advanceTimersByTime(5000);
  expect(await heard).toMatchObject({ primaryLock: Buffer.from("a"), startVersion: transaction.ticket.startTs });
  await transaction.commit();
  expect(vi.getTimerCount()).toBe(timers - 1);
});
