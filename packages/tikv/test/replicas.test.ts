import { describe, expect, test } from "vitest";
import { coprocess, Snapshot } from "../src/index.ts";
import { metapb } from "../src/proto/index.ts";
import { clusterWith, inTurn, mockNode, mockStores, NEVER } from "./mock-cluster.ts";

const { Learner, IncomingVoter } = metapb.PeerRole;
const KEY = Buffer.from("k");
const FOUND = { value: Buffer.from("v") };
const RANGE = { start: KEY, end: Buffer.from("l") };

const STORES = [
  { labels: { zone: "a", disk: "ssd" } },
  { labels: { zone: "b", disk: "ssd" } },
  { labels: { zone: "b", disk: "hdd" }, role: IncomingVoter },
  { labels: { zone: "c" }, role: Learner },
  { labels: { engine: "tiflash", zone: "d" }, role: Learner },
  { labels: { zone: "b", disk: "ssd" }, isWitness: true },
];

/** `allowed` and `denied` are indexes of stores. */
async function reader({ roles, labels = {}, allowed = [], denied = [] }, options = {}) {
  const mock = await mockStores(STORES, { KvGet: () => FOUND });
  const [allowedAt, deniedAt] = [allowed, denied].map((list) => list.map((index) => mock.stores[index].address));
  const replicas = { roles, labels: Object.entries(labels), allowed: allowedAt, denied: deniedAt };
  const cluster = clusterWith(options, mock.pd.address);
  const snapshot = new Snapshot(cluster, await cluster.timestamps.next(), undefined, { replicas });
  const read = async (times = 1) => {
    for (let time = 0; time < times; time++) expect(String(await snapshot.get(KEY))).toBe("v");
    return mock.counts("KvGet");
  };
  return { ...mock, snapshot, read };
}

describe("four reads go", () => {
  test.each([
    ["to the leader", { roles: ["leader", "follower"] }, [4, 0, 0, 0, 0, 0]],
    ["to the followers in turn, and not to a witness", { roles: ["follower", "leader"] }, [0, 2, 2, 0, 0, 0]],
    ["to TiKV's learner, and not to TiFlash's", { roles: ["learner"] }, [0, 0, 0, 4, 0, 0]],
    ["where every label matches", { roles: ["follower"], labels: { zone: "b", disk: "ssd" } }, [0, 4, 0, 0, 0, 0]],
    [
      "to a later role if the labels say so",
      { roles: ["follower", "leader"], labels: { zone: "a" } },
      [4, 0, 0, 0, 0, 0],
    ],
    ["to the whitelist too", { roles: ["follower"], labels: { disk: "ssd" }, allowed: [2] }, [0, 2, 2, 0, 0, 0]],
    ["to the whitelist only in its role", { roles: ["learner"], allowed: [0, 4] }, [0, 0, 0, 4, 0, 0]],
    [
      "not to the blacklist, even if whitelisted",
      { roles: ["follower"], allowed: [1], denied: [1] },
      [0, 0, 4, 0, 0, 0],
    ],
  ])("%s", async (_, choice, counts) => expect(await (await reader(choice)).read(4)).toEqual(counts));
});

test("every kind of read names the follower's own peer, and says that it is a replica read", async () => {
  const { snapshot, stores, peers } = await reader({ roles: ["follower"], denied: [2] });
  await Promise.all([snapshot.get(KEY), snapshot.batchGet([KEY]), snapshot.scan(RANGE)]);
  await coprocess(snapshot, { plan: KEY, ranges: [RANGE] }).next();
  for (const name of ["KvGet", "KvBatchGet", "KvScan", "Coprocessor"]) {
    expect(stores[1].requests(name)).toMatchObject([{ context: { peer: { id: peers[1].id }, replicaRead: true } }]);
  }
});

test("a lock that a follower reports is resolved at the leader", async () => {
  const { stores, read, counts } = await reader({ roles: ["follower"], denied: [2] });
  stores[1].handlers.KvGet = inTurn({ error: { locked: { key: KEY, primaryLock: KEY, lockVersion: 5n } } }, FOUND);
  await read();
  expect([counts("KvCheckTxnStatus"), counts("KvResolveLock")]).toEqual(Array(2).fill([1, 0, 0, 0, 0, 0]));
  expect(stores[0].requests("KvResolveLock")[0].context.replicaRead).toBe(false);
});

test("when no store qualifies, the error lists those that there are", async () => {
  const { read, stores } = await reader({ roles: ["learner"], labels: { zone: "d" } });
  const error = await read().catch((thrown) => thrown);
  expect(error.code).toBe("NO_MATCHING_REPLICA");
  expect(error.message).toContain(`${stores[3].address} (learner, zone=c)`);
  expect(error.message).not.toContain(stores[4].address);
});

test("followers that are down give way to the next role", async () => {
  const { read, stores } = await reader({ roles: ["follower", "leader"] });
  stores[1].stop();
  expect(await read(4)).toEqual([0, 0, 4, 0, 0, 0]);
  stores[2].stop();
  expect(await read(4)).toEqual([4, 0, 4, 0, 0, 0]);
});

test.each(["serverIsBusy", "regionNotFound", "readIndexNotReady"])(
  "%s moves a read to another replica",
  async (kind) => {
    const { read, stores } = await reader({ roles: ["learner", "leader"] });
    stores[3].handlers.KvGet = () => ({ regionError: { [kind]: {} } });
    expect(await read()).toEqual([1, 0, 0, 1, 0, 0]);
  },
);

describe("the health check", () => {
  test("leaves a store that has hung, and does not go back to it", async () => {
    const { read, stores } = await reader(
      { roles: ["learner", "leader"] },
      { healthCheck: { periodMs: 500, timeoutMs: 100 } },
    );
    Object.assign(stores[3].handlers, { KvGet: NEVER, Check: NEVER });
    expect(await read(3)).toEqual([3, 0, 0, 1, 0, 0]);
  });

  test("leaves a leader that has hung once PD names another, and not before", async () => {
    const { pd, stores, peers, counts } = await mockStores([{}, {}], { KvGet: () => FOUND });
    Object.assign(stores[0].handlers, { KvGet: NEVER, Check: NEVER });
    const located = pd.handlers.GetRegion();
    pd.handlers.GetRegion = inTurn(located, located, located, { ...located, leader: peers[1] });
    const cluster = clusterWith({ healthCheck: { periodMs: 200, timeoutMs: 20 } }, pd.address);
    expect(String(await (await Snapshot.now(cluster)).get(KEY))).toBe("v");
    expect(counts("KvGet")).toEqual([1, 1]);
  });

  test("waits for one that is only slow", async () => {
    const { read, stores } = await reader(
      { roles: ["learner", "leader"] },
      { healthCheck: { periodMs: 10, timeoutMs: 30_000 } },
    );
    stores[3].handlers.KvGet = () =>
      expect
        .poll(() => stores[3].requests("Check").length, { timeout: 30_000 })
        .toBeGreaterThan(2)
        .then(() => FOUND);
    expect(await read()).toEqual([0, 0, 0, 1, 0, 0]);
  });
});

test("hosts are mapped, for PD's members and for stores", async () => {
  const node = await mockNode({ KvGet: () => FOUND });
  const inner = node.address.replace("127.0.0.1", "127.0.0.2");
  node.handlers.GetMembers = () => ({ leader: { clientUrls: [`http://${inner}`] } });
  node.handlers.GetStore = () => ({ store: { address: inner } });
  const snapshot = await Snapshot.now(
    clusterWith({ hostMapping: new Map([["127.0.0.2", "127.0.0.1"]]) }, node.address),
  );
  expect(String(await snapshot.get(KEY))).toBe("v");
});

test("a reply that is too large or too late names the setting", async () => {
  const node = await mockNode({ KvGet: () => ({ value: Buffer.alloc(2000) }), KvScan: NEVER });
  await expect((await Snapshot.now(clusterWith({ maxMessageBytes: 1000 }, node.address))).get(KEY)).rejects.toThrow(
    "grpc.framesize",
  );
  await expect((await Snapshot.now(clusterWith({ timeoutMs: 100 }, node.address))).scan(RANGE)).rejects.toThrow(
    "grpc.timeout_in_sec",
  );
});
