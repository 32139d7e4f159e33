import { expect, onTestFinished, test, vi } from "vitest";
import { coprocess, prewrite, Snapshot, Transaction } from "../src/index.ts";
import { listOf } from "../src/proto/index.ts";
import { clusterAt, mockNode } from "./mock-cluster.ts";

const MINUTE = 60_000;
const KEY = Buffer.from("k");
const RANGE = { start: KEY, end: Buffer.from("l") };
const minutesAgo = (minutes) => BigInt(Date.now() - minutes * MINUTE) << 18n;

async function clusterCollectedTo(minSafePoint) {
  const node = await mockNode({ UpdateServiceGCSafePoint: () => ({ minSafePoint }) });
  return { node, cluster: clusterAt(node.address), leases: () => node.requests("UpdateServiceGCSafePoint") };
}

test.each([
  ["get", (snapshot) => snapshot.get(KEY)],
  ["batchGet", (snapshot) => snapshot.batchGet([KEY])],
  ["scan", (snapshot) => snapshot.scan(RANGE)],
  ["coprocess", (snapshot) => coprocess(snapshot, { plan: KEY, ranges: [RANGE] }).next()],
])("%s gives nothing from below the safe point", async (_, read) => {
  const { cluster } = await clusterCollectedTo(minutesAgo(10));
  await expect(read(new Snapshot(cluster, minutesAgo(11)))).rejects.toMatchObject({ code: "SNAPSHOT_TOO_OLD" });
});

test("a young snapshot asks PD nothing, and an old one renews its lease once a minute", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const { cluster, leases } = await clusterCollectedTo(minutesAgo(10));
  const snapshot = new Snapshot(cluster, minutesAgo(0));
  const counts = [];
  for (const minutes of [0, 2, 0.5, 0.5]) {
    vi.advanceTimersByTime(minutes * MINUTE);
    await snapshot.get(KEY);
    counts.push(leases().length);
  }
  expect(counts).toEqual([0, 1, 1, 2]);
  expect(leases()[0]).toMatchObject({ safePoint: snapshot.timestamp, ttl: 600n });
});

test("a transaction that started below the safe point does not commit", async () => {
  const { node, cluster } = await clusterCollectedTo(minutesAgo(10));
  const transaction = new Transaction(cluster, minutesAgo(11), Date.now());
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  await prewrite(prewriter, [{ ops: Uint8Array.of(0), keys: listOf([KEY]), values: listOf([KEY]) }]);
  await expect(transaction.commit()).rejects.toMatchObject({ code: "SNAPSHOT_TOO_OLD" });
  expect(node.requests("KvCommit")).toEqual([]);
});

test("a transaction that reads nothing keeps its lease by its heartbeat", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  const { cluster, leases } = await clusterCollectedTo(0n);
  const transaction = new Transaction(cluster, minutesAgo(2), Date.now());
  vi.advanceTimersByTime(5000);
  await transaction.rollBack();
  vi.useRealTimers();
  await expect.poll(leases).toMatchObject([{ safePoint: transaction.ticket.startTs }]);
});
