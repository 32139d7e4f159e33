import { describe, expect, test } from "vitest";
import { pastTimestamp, Snapshot } from "../src/index.ts";
import { clusterAt, mockNode, NEVER } from "./mock-cluster.ts";

const KEY = Buffer.from("k");
const LOCKED = { error: { locked: { key: KEY, primaryLock: KEY, lockVersion: 1n, lockTtl: 3000n } } };
const LEADER = { replicas: { roles: ["leader"], labels: [], allowed: [], denied: [] } };

const fresh = () => BigInt(Date.now()) << 18n;
const get = (cluster, signal) => new Snapshot(cluster, fresh(), signal).get(KEY);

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
  ])("about %s", async (_, method, read) => {
    const [controller, reason] = [new AbortController(), new Error("canceled")];
    const node = await mockNode({ KvGet: () => LOCKED, [method]: () => (controller.abort(reason), NEVER()) });
    await expect(read(clusterAt(node.address), controller.signal)).rejects.toBe(reason);
  });
});
