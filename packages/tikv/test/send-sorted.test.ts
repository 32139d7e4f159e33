import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { expectBytes, sendSorted, Transaction } from "../src/index.ts";
import { itemsOf, listOf, pdpb } from "../src/proto/index.ts";
import { clusterAt, inTurn, mockNode, REGION } from "./mock-cluster.ts";

const ENTRY_BYTES = 1 << 16;
const keyAt = (index) => String(index).padStart(4, "0");

/** Chunks of four entries, all in one buffer that the next overwrites. */
async function start(handlers, options) {
  const node = await mockNode(handlers);
  const cluster = clusterAt(node.address);
  const transaction = new Transaction(cluster, await cluster.timestamps.next(), Date.now(), options);
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  const progress = { entries: 0 };
  async function* chunks(count) {
    const keys = listOf(Array(4).fill(Buffer.alloc(4)));
    const values = listOf(Array(4).fill(Buffer.alloc(ENTRY_BYTES - 4)));
    for (; progress.entries < count; progress.entries += 4) {
      keys.data.write([0, 1, 2, 3].map((index) => keyAt(progress.entries + index)).join(""));
      yield { ops: new Uint8Array(4), keys, values };
    }
  }
  const send = (count, sendOptions) => sendSorted(prewriter, chunks(count), sendOptions);
  const sentKeys = () => node.requests("KvPrewrite").flatMap(({ mutations }) => itemsOf(mutations.keys).map(String));
  return { node, transaction, progress, send, sentKeys };
}

test("a slow store holds the source back, and gets each key once", async () => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const { node, transaction, progress, send, sentKeys } = await start({ KvPrewrite: () => held }, { concurrency: 2 });
  const sending = send(100);
  await expect.poll(() => node.requests("KvPrewrite").length, { timeout: 20_000 }).toBe(2);
  await sleep(50);
  expect(node.requests("KvPrewrite")).toHaveLength(2);
  expect(progress.entries * ENTRY_BYTES).toBeLessThanOrEqual(3 << 20);
  release({});
  await sending;
  expect(sentKeys().sort()).toEqual(Array.from({ length: 100 }, (_, index) => keyAt(index)));
  await transaction.rollBack();
});

test("a refused request stops the source", async () => {
  const duplicate = { errors: [{ alreadyExist: { key: Buffer.from("0001") } }] };
  const { transaction, progress, send } = await start({ KvPrewrite: inTurn(duplicate, {}) }, { concurrency: 1 });
  await expect(send(1000)).rejects.toMatchObject({ code: "DUPLICATE_KEY" });
  expect(progress.entries).toBeLessThan(50);
  await transaction.rollBack();
});

test.each([
  ["by size", { bytesPerRegion: 10 * ENTRY_BYTES, regions: 0 }, ["0010", "0020"]],
  ["by count", { bytesPerRegion: 1 << 30, regions: 4 }, ["0006", "0012", "0018"]],
])("regions are split %s, and moved before they are filled", async (_, sizes, splitKeys) => {
  const running = { desc: Buffer.from("scatter-region"), status: pdpb.OperatorStatus.RUNNING };
  const { node, transaction, send, sentKeys } = await start({
    SplitRegion: () => ({ regions: [{ id: 9n }, REGION] }),
    GetOperator: inTurn(running, {}),
  });
  expectBytes(transaction.ticket, 24 * ENTRY_BYTES);
  await send(24, { splitting: { ...sizes, scatterWaitMs: 60_000 } });
  expect(node.requests("SplitRegion").flatMap((request) => itemsOf(request.splitKeys).map(String))).toEqual(splitKeys);
  expect(node.requests("ScatterRegion").map(({ regionsId }) => regionsId)).toEqual(splitKeys.map(() => [REGION.id]));
  expect(node.requests("GetOperator")).toHaveLength(splitKeys.length + 1);
  expect(sentKeys()).toHaveLength(24);
  await transaction.rollBack();
});

test("a cluster that will not split still gets the rows", async () => {
  const refusal = Object.assign(new Error("unknown method"), { code: 12 });
  const { transaction, send, sentKeys } = await start({ SplitRegion: inTurn(refusal) });
  await send(8, { splitting: { bytesPerRegion: 4 * ENTRY_BYTES, regions: 0, scatterWaitMs: 0 } });
  expect(sentKeys()).toHaveLength(8);
  await transaction.rollBack();
});

test.each([
  [false, 1],
  [true, 0],
])("with leavesSecondaries %s, the regions are asked to finish %i times", async (leavesSecondaries, times) => {
  const node = await mockNode();
  const cluster = clusterAt(node.address);
  const options = { leavesSecondaries, lockGraceMs: 3_600_000 };
  const transaction = new Transaction(cluster, await cluster.timestamps.next(), Date.now(), options);
  const keys = listOf(Array.from({ length: 2000 }, (_, index) => Buffer.from(keyAt(index))));
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  await sendSorted(prewriter, [{ ops: new Uint8Array(2000), keys, values: keys }]);
  await transaction.commit();
  expect(node.requests("KvPrewrite")[0].lockTtl).toBeGreaterThanOrEqual(3_600_000n);
  expect([node.requests("KvCommit").length, node.requests("KvResolveLock").length]).toEqual([1, times]);
});
