/** Both halves of the connector on one thread, so that the cluster can be changed between two pages of a read. */
import { BIGINT, newAttribute, rowsOf } from "@tindra/core";
import { TidbCatalog } from "@tindra/tidb";
import { recordKey } from "@tindra/tidb-codec";
import { tidbConnector } from "@tindra/tidb/worker";
import { kvrpcpb, listOf, tikvpb } from "@tindra/tikv/proto";
import { afterEach, beforeEach, expect, test } from "vitest";
import { pdAddress } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";
import { bystander, locksIn, send, splitAt } from "./storage.ts";

const ROWS = 6000;
const { name, tidb, keysOf } = useDatabase();
const signal = new AbortController().signal;
const everyId = Array.from({ length: ROWS }, (_, id) => id);
let catalog, keys;

beforeEach(async () => {
  await tidb("DROP TABLE IF EXISTS t");
  await tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, twice BIGINT)");
  await tidb("INSERT INTO t VALUES ?", [everyId.map((id) => [id, 2 * id])]);
  keys = await keysOf("t");
  await splitAt([recordKey(keys.id, 5000n)]);
  // TiDB commits the rest of a transaction's keys after it has answered.
  await expect.poll(() => locksIn(keys.all)).toEqual([]);
  catalog = new TidbCatalog({ pd: [pdAddress()] });
});
afterEach(() => catalog.close());

const snapshot = () => catalog.snapshot({ settings: {}, signal, warn() {} });

/** Gives the values of the last field asked for, and the kinds of the splits that read them. */
async function scan({ at = snapshot(), fields = [0], afterFirstPage = async () => {} } = {}) {
  const table = await (await at).table(name, "t");
  const output = fields.map((field) => newAttribute(table.fields[field].name, BIGINT));
  const offer = {
    scan: { kind: "scan", table, fields, output },
    filters: [],
    needed: new Set(output.map(({ id }) => id)),
  };
  const { source } = table.offer(offer).plan;
  const { spec, splits } = await source.start();
  const values = [];
  for (const split of splits) {
    for await (const batch of tidbConnector.read(spec, split, { signal, report: (report) => source.receive(report) })) {
      const isFirst = values.length === 0;
      values.push(
        ...rowsOf(
          batch,
          output.map(({ type }) => type),
        ).map((row) => Number(row.at(-1))),
      );
      if (isFirst) await afterFirstPage();
    }
  }
  return { values, routes: splits.map(({ kind }) => kind) };
}

async function warmUp() {
  expect(await scan()).toEqual({ values: everyId, routes: ["pushed", "pushed"] });
  expect(await scan()).toEqual({ values: everyId, routes: ["fill", "fill"] });
  expect(await scan()).toEqual({ values: everyId, routes: ["cached", "cached"] });
}

/** Locks row 5500 for deletion, in a transaction that nobody finishes. */
async function lockForDelete(lockTtl) {
  const [key, startVersion] = [recordKey(keys.id, 5500n), await bystander.timestamps.next()];
  const mutations = { ops: Uint8Array.of(kvrpcpb.Op.Del), keys: listOf([key]), values: listOf([Buffer.of()]) };
  await send(key, tikvpb.Tikv.KvPrewrite, {
    mutations,
    primaryLock: key,
    startVersion,
    lockTtl,
    minCommitTs: startVersion + 1n,
  });
  return async () =>
    send(key, tikvpb.Tikv.KvCommit, {
      keys: listOf([key]),
      startVersion,
      commitVersion: await bystander.timestamps.next(),
    });
}

test("splits and writes in the middle of a read lose no row and repeat none", async () => {
  for (const offset of [0n, 1n, 2n]) {
    const afterFirstPage = async () => {
      await splitAt([100n, 3000n, 5900n].map((id) => recordKey(keys.id, id + offset * 10n)));
      await tidb("INSERT INTO t VALUES (9999, 0)");
    };
    expect((await scan({ afterFirstPage })).values).toEqual(everyId);
    await tidb("DELETE FROM t WHERE id = 9999");
  }
  expect((await scan()).values).toEqual(everyId);
});

test("only the region that changed is read again", async () => {
  await warmUp();
  await tidb("DELETE FROM t WHERE id = 5999");
  expect(await scan()).toEqual({ values: everyId.slice(0, -1), routes: ["cached", "fill"] });
  await splitAt([recordKey(keys.id, 10n)]);
  expect(await scan()).toEqual({ values: everyId.slice(0, -1), routes: ["fill", "fill", "cached"] });
});

test("a column is added to the cache, though its region changes as it is read", async () => {
  await warmUp();
  const doubled = everyId.map((id) => 2 * id);
  const afterFirstPage = () => tidb("UPDATE t SET twice = 0 WHERE id = 5999");
  expect(await scan({ fields: [0, 1], afterFirstPage })).toEqual({ values: doubled, routes: ["fill", "fill"] });
  expect(await scan({ fields: [0, 1] })).toEqual({ values: doubled.with(-1, 0), routes: ["cached", "fill"] });
});

test("an older snapshot is not given newer rows from the cache, nor leaves its own there", async () => {
  const older = await snapshot();
  await tidb("DELETE FROM t WHERE id = 0");
  for (let run = 0; run < 3; run++) await scan();
  expect((await scan({ at: older })).values).toEqual(everyId);
  expect((await scan()).values).toEqual(everyId.slice(1));
});

test("an expired lock is rolled back", async () => {
  await warmUp();
  await lockForDelete(1n);
  expect((await scan()).values).toEqual(everyId);
  expect(await locksIn(keys.all)).toEqual([]);
});

test("a live lock is passed, and its commit shows in the next read", async () => {
  await warmUp();
  const commit = await lockForDelete(60_000n);
  expect((await scan()).values).toEqual(everyId);
  expect(await scan()).toEqual({ values: everyId, routes: ["cached", "fill"] });
  expect((await commit()).error).toBeUndefined();
  expect((await scan()).values).toEqual(everyId.toSpliced(5500, 1));
});

test("a cache that is too small keeps what fits", async () => {
  await catalog.close();
  catalog = new TidbCatalog({ pd: [pdAddress()], cacheBytes: 8000 });
  for (let run = 0; run < 2; run++) await scan();
  expect(await scan()).toEqual({ values: everyId, routes: ["fill", "cached"] });
});

test("statistics are TiDB's", async () => {
  await tidb("ANALYZE TABLE t ALL COLUMNS WITH 0 TOPN");
  const { statistics } = await (await snapshot()).table(name, "t");
  await statistics.load([]);
  expect(statistics.rows).toBe(ROWS);
  expect(statistics.field(1)).toMatchObject({ distinct: ROWS, nulls: 0 });
});
