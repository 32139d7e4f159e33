import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { Budget, Snapshot } from "../src/index.ts";
import { metapb, pdpb } from "../src/proto/index.ts";
import { decodeBound, encodeBound } from "../src/routing/region.ts";
import { clusterAt, inTurn, mockNode, REGION, UNAVAILABLE } from "./mock-cluster.ts";

const KEY = Buffer.from("k");
const FOUND = { value: Buffer.from("v") };
const read = async (node) => String(await new Snapshot(clusterAt(node.address), 1n).get(KEY));

async function silentPort() {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.on("error", () => {}))).listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = () => [server.close(), sockets.forEach((socket) => socket.destroy())];
  onTestFinished(close);
  return { address: `127.0.0.1:${server.address().port}`, close, sockets };
}

test("a PD that has answered before is waited for while it restarts", async () => {
  const node = await mockNode();
  const cluster = clusterAt(node.address);
  const before = await cluster.timestamps.next();
  const { GetMembers, Tso } = node.handlers;
  node.handlers.Tso = inTurn(UNAVAILABLE);
  node.handlers.GetMembers = () => {
    if (node.requests("GetMembers").length === 4) Object.assign(node.handlers, { GetMembers, Tso });
    throw UNAVAILABLE;
  };
  expect(await cluster.timestamps.next()).toBeGreaterThan(before);
  node.stop();
  await expect(cluster.timestamps.next()).rejects.toThrow("Cannot reach PD");
}, 20_000);

test("a PD that refuses connections, or never answers, is named", async () => {
  const [closed, silent] = [await silentPort(), await silentPort()];
  closed.close();
  const error = await clusterAt(closed.address, silent.address)
    .timestamps.next()
    .catch((thrown) => thrown);
  expect(error.code).toBe("PD_UNREACHABLE");
  expect(error.message).toContain(`${closed.address} (ECONNREFUSED), ${silent.address} (no reply`);
});

test("a connection that has gone silent is not used again", async () => {
  const [silent, { channels }] = [await silentPort(), clusterAt()];
  for (const connections of [1, 2]) {
    await expect(channels.call(silent.address, pdpb.PD.GetMembers, {}, { timeoutMs: 500 })).rejects.toThrow("no reply");
    await expect.poll(() => silent.sockets.length).toBe(connections);
  }
});

test.each([
  ["is a tombstone", { store: { address: "127.0.0.1:1", state: metapb.StoreState.Tombstone } }],
  ["has been forgotten", Object.assign(new Error("invalid store ID 9, not found"), { code: 2 })],
  ["is refused in the header", { header: { error: { type: 1, message: "invalid store ID 9, not found" } } }],
])("a region is looked up again when its leader's store %s", async (_, gone) => {
  const node = await mockNode({ KvGet: () => FOUND });
  const { GetRegion, GetStore } = node.handlers;
  node.handlers.GetRegion = inTurn({ region: REGION, leader: { id: 9n, storeId: 9n } }, GetRegion());
  node.handlers.GetStore = inTurn(gone, GetStore());
  expect(await read(node)).toBe("v");
  expect(node.requests("GetStore").map(({ storeId }) => storeId)).toEqual([9n, 1n]);
});

test("one member that answers is enough, and a proxy in the environment is not used", async () => {
  const [silent, proxy, node] = [await silentPort(), await silentPort(), await mockNode()];
  for (const name of ["grpc_proxy", "https_proxy", "http_proxy"]) vi.stubEnv(name, `http://${proxy.address}`);
  for (const name of ["no_grpc_proxy", "no_proxy"]) vi.stubEnv(name, "");
  onTestFinished(() => vi.unstubAllEnvs());
  expect(await clusterAt(silent.address, node.address).timestamps.next()).toBeGreaterThan(0n);
  expect(proxy.sockets).toEqual([]);
});

test("PD's new leader is found through a member that we were not given", async () => {
  const [first, second] = [await mockNode(), await mockNode()];
  const members = [first, second].map(({ address }) => ({ clientUrls: [`http://${address}`] }));
  first.handlers.GetMembers = () => ({ header: { clusterId: 7n }, members, leader: members[0] });
  const cluster = clusterAt(first.address);
  await cluster.timestamps.next();
  first.stop();
  await cluster.timestamps.next();
  expect(second.requests("Tso")).toEqual([{ header: { clusterId: 7n }, count: 1 }]);
});

test("timestamps that are asked for during a request share the next one", async () => {
  const node = await mockNode();
  const { timestamps } = clusterAt(node.address);
  expect(new Set(await Promise.all(Array.from({ length: 10 }, () => timestamps.next()))).size).toBe(10);
  expect(node.requests("Tso").map(({ count }) => count)).toEqual([1, 9]);
});

test("a request follows the leader that a store names, without asking PD", async () => {
  const leader = { id: 5n, storeId: 2n };
  const node = await mockNode({ KvGet: inTurn({ regionError: { notLeader: { leader } } }, FOUND) });
  expect(await read(node)).toBe("v");
  expect([node.requests("KvGet")[1].context.peer.id, node.requests("GetRegion").length]).toEqual([5n, 1]);
});

test("a request takes the epoch that a store names", async () => {
  const currentRegions = [{ ...REGION, regionEpoch: { confVer: 1n, version: 2n } }];
  const node = await mockNode({ KvGet: inTurn({ regionError: { epochNotMatch: { currentRegions } } }, FOUND) });
  expect(await read(node)).toBe("v");
  expect(node.requests("KvGet").map(({ context }) => context.regionEpoch.version)).toEqual([1n, 2n]);
});

test.each([UNAVAILABLE, { regionError: { staleCommand: {} } }, { regionError: { message: "of a later release" } }])(
  "a read is sent again after %o",
  async (failure) => expect(await read(await mockNode({ KvGet: inTurn(failure, FOUND) }))).toBe("v"),
);

test("an error that no retry can help is not retried", async () => {
  const node = await mockNode({
    KvGet: inTurn({ regionError: { message: "in flashback", flashbackInProgress: {} } }, FOUND),
  });
  await expect(read(node)).rejects.toThrow(/in flashback/);
});

test("a budget runs out", async () => {
  const budget = new Budget(undefined, 20);
  const waitForEver = async () => {
    for (;;) await budget.wait("lockAlive", "Still locked.");
  };
  await expect(waitForEver()).rejects.toMatchObject({ code: "LOCK_WAIT_TIMEOUT", detail: "Still locked." });
});

test("region bounds are memcomparable", () => {
  const vectors = {
    "010203": "0102030000000000fa",
    "0102030405060708": "0102030405060708ff0000000000000000f7",
    "": "",
  };
  for (const [raw, encoded] of Object.entries(vectors)) {
    expect(Buffer.from(encodeBound(Buffer.from(raw, "hex"))).toString("hex")).toBe(encoded);
    expect(Buffer.from(decodeBound(Buffer.from(encoded, "hex"))).toString("hex")).toBe(raw);
  }
  expect(() => decodeBound(Buffer.from("raw key"))).toThrow(/raw TiKV/);
});
