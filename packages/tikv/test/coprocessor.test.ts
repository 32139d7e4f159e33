/** A row here is a letter, stored under itself. Whatever goes wrong, each must come once, or the read must fail. */
import { describe, expect, test } from "vitest";
import { coprocess, Snapshot, TiFlashFailure } from "../src/index.ts";
import { metapb, tipb } from "../src/proto/index.ts";
import { encodeBound } from "../src/routing/region.ts";
import { clusterWith, inTurn, mockNode, mockStores, NEVER, REGION, UNAVAILABLE } from "./mock-cluster.ts";

const range = (start, end) => ({ start: Buffer.from(start), end: Buffer.from(end) });
const shown = (ranges) => ranges.map(({ start, end }) => `${Buffer.from(start)}-${Buffer.from(end)}`).join();
const chunk = (rows) => ({ rowsData: Buffer.from(rows) });
const selected = (rows) => ({ data: tipb.SelectResponse.encode({ chunks: [chunk(rows)] }) });
const streamed = (rows, end) => ({
  data: tipb.StreamResponse.encode({ data: tipb.Chunk.encode(chunk(rows)) }),
  range: end && range("", end),
});
const LOCKED = { locked: { key: Buffer.from("c"), primaryLock: Buffer.from("c"), lockVersion: 5n } };
const MOVED = { regionError: { regionNotFound: {} } };
const TOO_MUCH_TO_HOLD = "x".repeat(17 << 20);

/** The rows that came, and the error if there was one. */
async function readAll(pd, read, { policy, ...options } = {}) {
  const cluster = clusterWith(options, pd.address);
  const snapshot = new Snapshot(cluster, await cluster.timestamps.next(), undefined, policy);
  const pages = [];
  let error;
  try {
    for await (const page of coprocess(snapshot, { plan: Buffer.of(1), ranges: [range("a", "z")], ...read }))
      pages.push(page);
  } catch (thrown) {
    error = thrown;
  }
  const chunks = pages.flatMap(({ data }) => tipb.SelectResponse.decode(data).chunks);
  return { rows: chunks.map(({ rowsData }) => rowsData).join(""), error, pages, snapshot };
}

describe("pages", () => {
  test("go on from where the last one ended, through a lock and a region error", async () => {
    const node = await mockNode({
      Coprocessor: inTurn({ ...selected("ab"), range: range("a", "c") }, LOCKED, MOVED, selected("x")),
    });
    const ranges = [range("a", "b"), range("b", "d"), range("x", "y")];
    expect(await readAll(node, { ranges, paged: true, firstPageRows: 2 })).toMatchObject({ rows: "abx" });
    const requests = node.requests("Coprocessor");
    expect(requests.map(({ ranges }) => shown(ranges))).toEqual(["a-b,b-d,x-y", ...Array(3).fill("c-d,x-y")]);
    expect(requests.map(({ pagingSize }) => pagingSize)).toEqual([2n, 16n, 16n, 16n]);
  });

  test.each([
    ["SI", 9n],
    ["RC", undefined],
  ])("under %s have the data version %s", async (isolation, dataVersion) => {
    const node = await mockNode({ Coprocessor: () => ({ ...selected("a"), canBeCached: true, cacheLastVersion: 9n }) });
    const { pages } = await readAll(node, { versioned: true }, { policy: { isolation } });
    expect(pages.map((page) => page.dataVersion)).toEqual([dataVersion]);
  });
});

describe.each([
  ["a lock", LOCKED],
  ["a region error", MOVED],
  ["a lost connection", UNAVAILABLE],
])("a stream that ends in %s", (_, failure) => {
  const run = async (first, second, paged) => {
    const node = await mockNode({ CoprocessorStream: inTurn([first, failure], second) });
    const { rows, error } = await readAll(node, { streaming: true, paged });
    return { rows, error, asked: node.requests("CoprocessorStream").map(({ ranges }) => shown(ranges)) };
  };

  test("goes on from its last message", async () => {
    expect(await run(streamed("ab", "c"), [streamed("cd", "e"), streamed("e", "z")], true)).toEqual({
      rows: "abcde",
      asked: ["a-z", "c-z"],
    });
  });

  test("starts again if its messages have no ranges", async () => {
    expect(await run(streamed("ab"), [streamed("ab"), streamed("c")], true)).toEqual({
      rows: "abc",
      asked: ["a-z", "a-z"],
    });
  });

  test("starts again if the plan has scanned more than it has given", async () => {
    expect(await run(streamed("ab", "z"), [streamed("ab", "z"), streamed("c", "z")], false)).toEqual({
      rows: "abc",
      asked: ["a-z", "a-z"],
    });
  });

  test("fails if rows that cannot be told apart have been used", async () => {
    const { error, asked } = await run(streamed(TOO_MUCH_TO_HOLD), [], true);
    expect([error.code, asked]).toEqual(["STORAGE_UNAVAILABLE", ["a-z"]]);
  });
});

test("a stream's error of evaluation reaches the caller", async () => {
  const data = tipb.StreamResponse.encode({ error: { code: 1690, msg: "out of range" } });
  const { pages } = await readAll(await mockNode({ CoprocessorStream: () => [streamed("a", "b"), { data }] }), {
    streaming: true,
    paged: true,
  });
  expect(tipb.SelectResponse.decode(pages.at(-1).data).error).toEqual({ code: 1690, msg: "out of range" });
});

describe("TiFlash", () => {
  const REPLICA = { role: metapb.PeerRole.Learner, labels: { engine: "tiflash" } };
  const tiflash = { schemaVersion: 42n, hasFallback: true };
  const withReplicas = (handlers) => mockStores([{}, REPLICA, REPLICA], handlers);
  const lettersOf = ({ regions }) => regions.map(({ ranges }) => selected(ranges[0].start));

  /** Regions that start at a, h and p, each with replicas on the stores whose indexes are given. */
  async function threeRegions(placement, handlers = { BatchCoprocessor: lettersOf }) {
    const mock = await withReplicas(handlers);
    const bounds = ["", "h", "p", ""].map((bound) => encodeBound(Buffer.from(bound)));
    const regions = placement.map((stores, index) => ({
      region: {
        ...REGION,
        id: BigInt(index + 1),
        startKey: bounds[index],
        endKey: bounds[index + 1],
        peers: [0, ...stores].map((store) => mock.peers[store]),
      },
      leader: mock.peers[0],
    }));
    mock.pd.handlers.ScanRegions = ({ startKey }) => ({
      regions: regions.slice(bounds.slice(0, 3).findLastIndex((bound) => Buffer.compare(bound, startKey) <= 0)),
    });
    return mock;
  }

  test("is asked at its replicas in turn, for whole regions, with the schema version", async () => {
    const { pd, stores, counts } = await withReplicas({ Coprocessor: () => selected("a") });
    const { snapshot } = await readAll(pd, { tiflash, paged: true, versioned: true });
    for (let time = 0; time < 3; time++)
      await coprocess(snapshot, { plan: Buffer.of(1), ranges: [range("a", "z")], tiflash }).next();
    expect(counts("Coprocessor")).toEqual([0, 2, 2]);
    for (const request of stores.flatMap((store) => store.requests("Coprocessor"))) {
      expect(request).toMatchObject({ schemaVer: 42n, pagingSize: 0n, isCacheEnabled: false });
    }
  });

  test("gets one batch for the regions of each store, and TiKV none", async () => {
    const { pd, stores } = await threeRegions([[1], [2], [1]]);
    expect(await readAll(pd, { tiflash })).toMatchObject({ rows: "aph", error: undefined });
    const asked = stores.map((store) =>
      store.requests("BatchCoprocessor").map(({ regions }) => shown(regions.flatMap(({ ranges }) => ranges))),
    );
    expect(asked).toEqual([[], ["a-h,p-z"], ["h-p"]]);
  });

  test("has the regions that it calls stale looked up again, and not read again", async () => {
    const { pd, counts } = await threeRegions([[1], [1], [1]], {
      BatchCoprocessor: (request) => [{ retryRegions: [{ id: 2n }] }, ...lettersOf(request)],
    });
    const { rows, snapshot } = await readAll(pd, { tiflash });
    expect([rows, counts("BatchCoprocessor"), pd.requests("ScanRegions").length]).toEqual(["ahp", [0, 1, 0], 1]);
    await coprocess(snapshot, { plan: Buffer.of(1), ranges: [range("h", "i")] }).next();
    expect(pd.requests("ScanRegions").length).toBe(2);
  });

  test("is asked at another replica when a batch breaks off", async () => {
    const { pd, counts } = await withReplicas({
      BatchCoprocessor: inTurn([selected("a"), UNAVAILABLE], [selected("a"), selected("b")]),
    });
    expect(await readAll(pd, { tiflash, streaming: true })).toMatchObject({ rows: "ab", error: undefined });
    expect(counts("BatchCoprocessor")).toEqual([0, 1, 1]);
  });

  test.each([
    [
      "refused",
      "says that it cannot",
      ({ handlers }) => (handlers.BatchCoprocessor = () => [selected("h"), { otherError: "no chblock" }]),
    ],
    [
      "refused",
      "ends with a status",
      ({ handlers }) => (handlers.BatchCoprocessor = () => [Object.assign(new Error("no chblock"), { code: 13 })]),
    ],
    [
      "refused",
      "fails in the plan",
      ({ handlers }) =>
        (handlers.BatchCoprocessor = () => [{ data: tipb.SelectResponse.encode({ error: { msg: "" } }) }]),
    ],
    ["unavailable", "is down", (store) => store.stop()],
    ["unavailable", "has hung", ({ handlers }) => Object.assign(handlers, { BatchCoprocessor: NEVER, Check: NEVER })],
  ])("is %s for just the ranges of a store that %s", async (reason, _, spoil) => {
    const { pd, stores } = await threeRegions([[1], [2], [1]]);
    spoil(stores[2]);
    const { rows, error } = await readAll(pd, { tiflash }, { healthCheck: { periodMs: 500, timeoutMs: 1000 } });
    expect([rows, error.reason, shown(error.ranges)]).toEqual(["ap", reason, "h-p"]);
  });

  test.each([
    ["has no replica", [{}]],
    ["has only a write node", [{}, { ...REPLICA, labels: { engine: "tiflash", engine_role: "write" } }]],
    ["does not find the region", [{}, REPLICA]],
  ])("is unavailable where it %s", async (_, stores) => {
    const { pd, counts } = await mockStores(stores, { Coprocessor: () => MOVED });
    const { error } = await readAll(pd, { tiflash });
    expect([error.reason, shown(error.ranges), counts("Coprocessor")[0]]).toEqual(["unavailable", "a-z", 0]);
  });

  test("is waited for when there is nothing to fall back to", async () => {
    const { pd } = await mockStores([{}, REPLICA], {
      Coprocessor: inTurn(UNAVAILABLE, UNAVAILABLE, LOCKED, selected("a")),
    });
    expect(await readAll(pd, { tiflash: { ...tiflash, hasFallback: false } })).toMatchObject({
      rows: "a",
      error: undefined,
    });
  });

  test.each([UNAVAILABLE, { otherError: "out of memory" }])(
    "offers no fallback once rows have been used: %o",
    async (failure) => {
      const { pd, counts } = await withReplicas({ BatchCoprocessor: () => [selected(TOO_MUCH_TO_HOLD), failure] });
      const { error } = await readAll(pd, { tiflash, streaming: true });
      expect(error.code).toMatch(/^STORAGE_/);
      expect(error).not.toBeInstanceOf(TiFlashFailure);
      expect(counts("BatchCoprocessor").sort()).toEqual([0, 0, 1]);
    },
  );
});
