import { describe, expect, test } from "vitest";
import { listOf } from "../src/byte-list.ts";
import { pastTimestamp, Snapshot } from "../src/index.ts";
import { clusterAt, mockNode, NEVER } from "./mock-cluster.ts";

const KEY = Buffer.from("k");
const LOCK = { key: KEY, primaryLock: KEY, lockVersion: 1n, lockTtl: 3000n };
const LOCKED = { error: { locked: LOCK } };
const LEADER = { replicas: { roles: ["leader"], labels: [], allowed: [], denied: [] } };

const fresh = () => BigInt(Date.now()) << 18n;
const get = (cluster, signal) => new Snapshot(cluster, fresh(), signal).get(KEY);

/** The node goes silent at `method`, and the read is canceled at that moment. */
async function expectCancel(method, read, handlers = {}) {
  const [controller, reason] = [new AbortController(), new Error("canceled")];
  const node = await mockNode({
    KvGet: () => LOCKED,
    ...handlers,
    [method]: () => (controller.abort(reason), NEVER()),
  });
  await expect(read(clusterAt(node.address), controller.signal)).rejects.toBe(reason);
}

describe("a canceled read does not wait for a PD that is silent", () => {
  test.each([
    ["its members", "GetMembers", get],
    ["a timestamp", "Tso", (cluster, signal) => Snapshot.now(cluster, signal)],
    ["the time, to read the past", "Tso", (cluster, signal) => pastTimestamp(cluster, 1, signal)],
    ["the time, to judge a lock", "Tso", get],
    ["a region", "GetRegion", get],
    ["a store", "GetStore", get],
    ["a replica", "GetStore", (cluster, signal) => new Snapshot(cluster, fresh(), signal, LEADER).get(KEY)],
    ["a lease", "UpdateServiceGCSafePoint", ({ retention }, signal) => retention.claimPast(1n, Infinity, signal)],
    ["the safe point", "GetGCState", (cluster, signal) => new Snapshot(cluster, 1n, signal).confirm([])],
  ])("about %s", (_, method, read) => expectCancel(method, read));
});

describe("a canceled read does not wait for a store that is silent", () => {
  const snapshot = (cluster, signal) => new Snapshot(cluster, fresh(), signal);
  const expiredAsyncCommit = {
    KvCheckTxnStatus: () => ({
      lockTtl: 1n,
      lockInfo: { ...LOCK, useAsyncCommit: true, secondaries: listOf([Buffer.from("s")]) },
    }),
  };

  test.each([
    ["a key", "KvGet", get, {}],
    ["several keys", "KvBatchGet", (...args) => snapshot(...args).batchGet([KEY]), {}],
    ["a range", "KvScan", (...args) => snapshot(...args).scan({ start: KEY, end: Buffer.from("z") }), {}],
    ["a lock's fate", "KvCheckTxnStatus", get, {}],
    ["a lock's removal", "KvResolveLock", get, {}],
    ["the secondaries of an async commit", "KvCheckSecondaryLocks", get, expiredAsyncCommit],
    ["the end of an async commit", "KvResolveLock", get, expiredAsyncCommit],
  ])("about %s", (_, method, read, handlers) => expectCancel(method, read, handlers));
});
