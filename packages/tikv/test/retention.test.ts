import { describe, expect, onTestFinished, test, vi } from "vitest";
import { coprocess, pastTimestamp, prewrite, Snapshot, Transaction } from "../src/index.ts";
import { listOf } from "../src/proto/index.ts";
import { clusterAt, inTurn, mockNode } from "./mock-cluster.ts";

const MINUTE = 60_000;
const KEY = Buffer.from("k");
const RANGE = { start: KEY, end: Buffer.from("l") };
const UNIMPLEMENTED = Object.assign(new Error("unknown method"), { code: 12 });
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

test.each([
  ["GetGCState", (point) => ({ GetGCState: () => ({ gcState: { txnSafePoint: point } }) })],
  ["GetGCSafePoint", (point) => ({ GetGCState: inTurn(UNIMPLEMENTED), GetGCSafePoint: () => ({ safePoint: point }) })],
  ["the least service safe point", (point) => ({ UpdateServiceGCSafePoint: () => ({ minSafePoint: point }) })],
])("the past can be claimed from %s on, however young it is", async (_, handlers) => {
  const point = minutesAgo(0);
  const node = await mockNode(handlers(point));
  const { retention } = clusterAt(node.address);
  await expect(retention.claimPast(point - 1n)).rejects.toMatchObject({ code: "SNAPSHOT_TOO_OLD" });
  await retention.claimPast(point);
  expect(node.requests("UpdateServiceGCSafePoint").map(({ ttl }) => ttl)).toEqual([600n, 0n, 600n]);
});

describe("a claim", () => {
  async function claimed(maxMs) {
    const { node, cluster, leases } = await clusterCollectedTo(minutesAgo(10));
    vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] });
    onTestFinished(() => vi.useRealTimers());
    const claim = cluster.retention.claim(minutesAgo(0), Date.now(), maxMs);
    const release = () => cluster.retention.release(claim);
    return {
      node,
      leases,
      release,
      snapshot: new Snapshot(cluster, claim),
      ttls: () => leases().map(({ ttl }) => ttl),
    };
  }

  test("costs a short statement nothing", async () => {
    const { snapshot, release, leases } = await claimed();
    await snapshot.get(KEY);
    await release();
    vi.advanceTimersByTime(MINUTE);
    await snapshot.cluster.timestamps.next();
    expect([leases(), vi.getTimerCount()]).toEqual([[], 0]);
  });

  test("is leased and renewed while the statement lasts, though it reads nothing, and is then withdrawn", async () => {
    const { snapshot, release, leases, ttls } = await claimed();
    vi.advanceTimersByTime(0.75 * MINUTE);
    await release();
    await expect.poll(ttls).toEqual([600n, 600n, 0n]);
    expect(new Set(leases().map(({ serviceId }) => String(serviceId))).size).toBe(1);
    expect(leases()[0].safePoint).toBe(snapshot.timestamp);
  });

  test("is renewed by a worker whose copy has grown old", async () => {
    const { snapshot, leases, node } = await claimed();
    const onWorker = new Snapshot(clusterAt(node.address), structuredClone(snapshot.spec.claim));
    vi.setSystemTime(Date.now() + 2 * MINUTE);
    await onWorker.get(KEY);
    await onWorker.get(KEY);
    expect(leases()).toMatchObject([{ serviceId: Buffer.from(snapshot.spec.claim.serviceId), ttl: 600n }]);
  });

  test("holds no longer than it may, and then every read is checked", async () => {
    const { snapshot, node, ttls } = await claimed(5000);
    vi.advanceTimersByTime(2 * MINUTE);
    await expect.poll(ttls).toEqual([5n, 0n]);
    await snapshot.get(KEY);
    node.handlers.UpdateServiceGCSafePoint = () => ({ minSafePoint: snapshot.timestamp + 1n });
    await expect(snapshot.get(KEY)).rejects.toMatchObject({ code: "SNAPSHOT_TOO_OLD" });
    expect(ttls()).toEqual([5n, 0n, 0n, 0n]);
  });
});

test("a time must have passed on PD's clock, which is waited for if it nearly has", async () => {
  const at = (ms) => ({ count: 1, timestamp: { physical: BigInt(ms), logical: 3n } });
  const node = await mockNode({ Tso: inTurn(at(1000), at(1000), at(1050), at(1100)) });
  const cluster = clusterAt(node.address);
  await expect(pastTimestamp(cluster, 9000)).rejects.toMatchObject({ code: "SNAPSHOT_IN_FUTURE" });
  expect([await pastTimestamp(cluster, 1070), node.requests("Tso").length]).toEqual([1070n << 18n, 4]);
});

test("a transaction that started below the safe point does not commit", async () => {
  const { node, cluster } = await clusterCollectedTo(minutesAgo(10));
  const transaction = new Transaction(cluster, minutesAgo(11), Date.now());
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  await prewrite(prewriter, [{ ops: Uint8Array.of(0), keys: listOf([KEY]), values: listOf([KEY]) }]);
  await expect(transaction.commit()).rejects.toMatchObject({ code: "SNAPSHOT_TOO_OLD" });
  expect(node.requests("KvCommit")).toEqual([]);
});
