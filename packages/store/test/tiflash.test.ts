import { setTimeout as sleep } from "node:timers/promises";
import { parseTableInfo, recordKey, recordPrefix, recordRange } from "@tindra/tidb-codec";
import { listOf, metapb } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { Disk, Shelf } from "../src/storage/disk.ts";
import { dagRequest, resultRows, tableScan } from "./support/plans.ts";
import { Random } from "./support/random.ts";
import { changeSchema, column, commit, createTable, index, mutationsOf, Op, openStore } from "./support/store.ts";
import { prewrite, prewriteRequest, storedSchema, write } from "./support/store.ts";

const DEFINITION = {
  columns: [column("id", "int"), column("n", "bigint"), column("body", "mediumtext")],
  indexes: [index("primary", "id")],
};

const upTo = (count) => Array.from({ length: count }, (_, id) => BigInt(id));
const setReplicas = ({ client }, count) =>
  changeSchema(client, { kind: "set-tiflash-replica", database: "test", table: "t", count });
const learnerOf = ({ peers }) => ({ peer: peers.find(({ role }) => role === metapb.PeerRole.Learner) });

async function replicated(rows, options) {
  const store = await openStore(options);
  const table = await createTable(store.client, "t", DEFINITION);
  await write(store.client, mutationsOf(table, rows));
  await setReplicas(store, 1);
  return { store, table };
}

/** Page by page, from each region's learner. */
async function readTiFlash(
  { client },
  table,
  { range = recordRange(table.id), timestamp, columns = table.columns } = {},
) {
  const [startTs, pages] = [timestamp ?? (await client.timestamp()), []];
  for await (const region of client.regions(range)) {
    for (let start = region.range.start; start;) {
      const request = dagRequest([tableScan(table, columns)], columns, startTs, [{ ...region.range, start }]);
      const reply = await region.call("Coprocessor", { ...request, pagingSize: 1n, context: learnerOf(region) });
      pages.push(resultRows(reply, columns));
      start = reply.range?.end;
    }
  }
  return pages.flat();
}

/** Closes the store to look at its disk, or to change it. */
async function withDisk(store, use) {
  await store.close();
  const disk = new Disk(store.dataDir);
  const result = use(disk);
  await disk.close();
  await store.reopen();
  return result;
}

const packIds = (store) => withDisk(store, (disk) => disk.idsUnder([Shelf.pack]));

test.each([0, 1, 2])("every snapshot reads what was committed before it (seed %i)", async (seed) => {
  const random = new Random(seed);
  // Wide enough that the rows take several packs.
  const rowOf = (id) => [
    id,
    random.pick([null, 1n, random.digits(18)]),
    random.pick([null, "", `${id}`.padEnd(60_000, "x")]),
  ];
  const model = new Map(upTo(600).map((id) => [2n * id, rowOf(2n * id)]));
  const store = await openStore({ maxRegionBytes: 9 * 2 ** 20 });
  const table = await createTable(store.client, "t", DEFINITION);
  for (let from = 0; from < model.size; from += 100) {
    await write(store.client, mutationsOf(table, [...model.values()].slice(from, from + 100)));
  }
  await setReplicas(store, 1);
  const someId = () => BigInt(random.below(1300) - 50);
  const change = async (op) => {
    const rows = [...new Set(random.list(1 + random.below(3), someId))].map(rowOf);
    await write(store.client, mutationsOf(table, rows, op));
    for (const row of rows) {
      if (op === Op.Del) model.delete(row[0]);
      else model.set(row[0], row);
    }
  };
  const split = (key) => store.client.kv(key, "SplitRegion", { splitKeys: listOf([key]) });
  const steps = [
    () => change(Op.Put),
    () => change(Op.Put),
    () => change(Op.Del),
    () => store.reopen(),
    () => setReplicas(store, 1),
    () =>
      setReplicas(store, 0)
        .then(() => change(Op.Put))
        .then(() => setReplicas(store, 1)),
    () => split(recordKey(table.id, someId())),
  ];
  const brief = (rows) => rows.map(([id, n, body]) => `${id} ${n} ${body?.slice(0, 5)} ${body?.length}`);
  const snapshots = [];
  for (let step = 0; step < 20; step++) {
    await random.pick(steps)();
    snapshots.push([await store.client.timestamp(), [...model.values()].sort(([a], [b]) => Number(a - b))]);
    for (const [timestamp, rows] of [snapshots.at(-1), random.pick(snapshots)]) {
      const from = random.pick([-99n, someId()]);
      const to = from + random.pick([2000n, 1n + BigInt(random.below(900))]);
      const range = { start: recordKey(table.id, from), end: recordKey(table.id, to) };
      const expected = rows.filter(([id]) => id >= from && id < to);
      expect(brief(await readTiFlash(store, table, { range, timestamp }))).toEqual(brief(expected));
    }
  }
});

test("it reads no rows once their columns are built, which a write sets going", async () => {
  const rows = upTo(40_000).map((id) => [id, id % 7n === 0n ? null : -id, `row ${id}`]);
  const { store, table } = await replicated(rows.slice(0, -1));
  await write(store.client, mutationsOf(table, rows.slice(-1)));
  await withDisk(store, (disk) =>
    disk.write(() => {
      for (const id of disk.idsUnder([Shelf.block])) {
        if (disk.get([Shelf.block, id]).includes("row ") && disk.get([Shelf.block, id]).length > 60_000)
          disk.remove([Shelf.block, id]);
      }
    }),
  );
  await expect(store.client.scan(recordRange(table.id))).rejects.toThrow();
  expect((await readTiFlash(store, table)).join()).toBe(rows.join());
});

test("a write rebuilds only its own pack, and columns go with the replica or the table", async () => {
  const { store, table } = await replicated(upTo(100_000).map((id) => [id, id, null]));
  const before = await packIds(store);
  expect(before.length).toBeGreaterThan(2);
  await write(store.client, mutationsOf(table, [[50_000n, 0n, "changed"]]));
  const after = await packIds(store);
  expect([after.length, after.filter((id) => !before.includes(id)).length]).toEqual([before.length, 1]);

  const kept = () => withDisk(store, (disk) => [Shelf.pack, Shelf.column].flatMap((shelf) => disk.idsUnder([shelf])));
  await setReplicas(store, 0);
  expect(await kept()).toEqual([]);
  await setReplicas(store, 1);
  await changeSchema(store.client, { kind: "drop-table", database: "test", table: "t" });
  expect(await kept()).toEqual([]);
});

test("it refuses what TiFlash would", async () => {
  const { store, table } = await replicated([[1n, 1n, "a"]]);
  const replicas = async () => parseTableInfo(await storedSchema(store.client, "test", "t")).tiflashIds;
  expect(await replicas()).toEqual([table.id]);
  const [id, n, body] = table.columns;
  await expect(readTiFlash(store, table, { columns: [{ ...n, id: 9 }] })).rejects.toThrow("no column 9");
  await expect(readTiFlash(store, table, { columns: [id, { ...n, type: body.type }] })).rejects.toThrow("not its own");
  await expect(setReplicas(store, 2)).rejects.toThrow("Ask for 1");
  await setReplicas(store, 0);
  expect(await replicas()).toEqual([]);
  await expect(readTiFlash(store, table)).rejects.toThrow("no TiFlash replica");
});

test("a batch reads stale regions where they now are, and passes or waits for locks", async () => {
  const rows = upTo(10).map((id) => [id, id, "a"]);
  const { store, table } = await replicated(rows);
  const { client } = store;
  const { call, context } = await client.locate(recordPrefix(table.id));
  const batch = async () => {
    const ranges = [recordRange(table.id)];
    const request = dagRequest([tableScan(table)], table.columns, await client.timestamp(), ranges);
    const replies = await call("BatchCoprocessor", { ...request, regions: [{ ...context, ranges }] });
    const stale = replies.flatMap(({ retryRegions }) => retryRegions.map(({ id }) => id));
    return { stale, rows: replies.flatMap((reply) => resultRows(reply, table.columns)) };
  };
  expect(await batch()).toEqual({ stale: [], rows });
  await call("SplitRegion", { splitKeys: listOf([recordKey(table.id, 5n)]) });
  expect(await batch()).toEqual({ stale: [context.regionId], rows });

  const [pushable, firm] = mutationsOf(table, [
    [20n, 0n, ""],
    [21n, 0n, ""],
  ]);
  const [first, second] = [await client.timestamp(), await client.timestamp()];
  await prewrite(client, [pushable], first);
  expect((await batch()).rows).toEqual(rows);
  await commit(client, first, pushable.key);
  await client.kv(firm.key, "KvPrewrite", prewriteRequest([firm], second, firm.key, { minCommitTs: 0n }));
  const waiting = batch();
  expect(await Promise.race([waiting, sleep(100, "waits")])).toBe("waits");
  await client.kv(firm.key, "KvBatchRollback", { startVersion: second, keys: listOf([firm.key]) });
  expect((await waiting).rows).toEqual([...rows, [20n, 0n, ""]]);
});
