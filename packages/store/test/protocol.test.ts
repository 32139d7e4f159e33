import { encodeComparableBytes } from "@tindra/tidb-codec";
import { kvrpcpb, listOf, pdpb } from "@tindra/tikv/proto";
import { expect, onTestFinished, test, vi } from "vitest";
import { commit, Op, openStore, prewrite, prewriteRequest, write } from "./support/store.ts";

const { Action } = kvrpcpb;
const [a, b, c] = ["a", "b", "c"].map((text) => Buffer.from(text));
const put = (key, value = key) => ({ op: Op.Put, key, value });
const later = (timestamp, milliseconds) => timestamp + (BigInt(milliseconds) << 18n);

test("timestamps follow the clock forward, and never back", async () => {
  const store = await openStore();
  const first = await store.client.timestamp();
  expect(Math.abs(Number(first >> 18n) - Date.now())).toBeLessThan(5000);
  expect(await store.client.timestamp(200_000)).toBeGreaterThanOrEqual(first + 200_000n);
  onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime(Date.now() + 3_600_000);
  const ahead = await store.client.timestamp();
  expect(ahead).toBeGreaterThan(later(first, 3_500_000));
  vi.useRealTimers();
  const afterSetBack = await store.client.timestamp();
  await store.reopen();
  expect(afterSetBack).toBeGreaterThan(ahead);
  expect(await store.client.timestamp()).toBeGreaterThan(afterSetBack);
  await expect(store.client.pd(pdpb.PD.GetStore, { header: { clusterId: 9n } })).rejects.toThrow("FAILED_PRECONDITION");
});

test("no snapshot is too old", async () => {
  const { client } = await openStore();
  expect(await client.pd(pdpb.PD.UpdateServiceGCSafePoint, { safePoint: 1n })).toMatchObject({ minSafePoint: 0n });
});

test("a request for the wrong region gets TiKV's errors", async () => {
  const { client } = await openStore();
  const before = await client.locate(a);
  const { regions } = await before.call("SplitRegion", { splitKeys: listOf([b]) });
  expect(regions.map(({ startKey }) => Buffer.from(startKey))).toEqual([Buffer.alloc(0), encodeComparableBytes(b)]);
  expect((await before.call("KvGet", { key: c })).regionError.epochNotMatch.currentRegions).toEqual([regions[1]]);
  const left = await client.locate(a);
  const errorOf = async (request) => (await left.call("KvGet", { key: a, ...request })).regionError;
  expect(await errorOf({})).toBeUndefined();
  expect((await errorOf({ key: b })).keyNotInRegion).toBeDefined();
  expect((await errorOf({ context: { regionId: 999n } })).regionNotFound).toBeDefined();
  expect((await errorOf({ context: { peer: { storeId: 2n } } })).storeNotMatch).toBeDefined();
  const scanned = await client.pd(pdpb.PD.ScanRegions, { endKey: encodeComparableBytes(c) });
  expect(scanned.regions.map(({ region }) => region)).toEqual(regions);
});

test("TiKV's limits on keys and on requests", async () => {
  const { client } = await openStore();
  const send = async (mutation) => client.kv(a, "KvPrewrite", prewriteRequest([mutation], await client.timestamp(), a));
  expect((await send(put(Buffer.alloc(8193, "a")))).errors[0].abort).toMatch("8192");
  expect((await send(put(a, Buffer.alloc(8 * 2 ** 20)))).regionError.raftEntryTooLarge).toBeDefined();
  await write(client, [put(a, Buffer.alloc(6 * 2 ** 20, 1)), put(b)]);
  expect((await client.get(a)).equals(Buffer.alloc(6 * 2 ** 20, 1))).toBe(true);
});

test("a lock lives while its heart beats, and is then rolled back", async () => {
  const { client } = await openStore();
  const startTs = await client.timestamp();
  const status = (more) => client.kv(a, "KvCheckTxnStatus", { primaryKey: a, lockTs: startTs, ...more });
  await prewrite(client, [put(b)], startTs, a);
  expect((await status({})).error.txnNotFound).toBeDefined();
  await prewrite(client, [put(a)], startTs);
  const beat = () => client.kv(a, "KvTxnHeartBeat", { primaryLock: a, startVersion: startTs, adviseLockTtl: 90_000n });
  expect((await beat()).lockTtl).toBe(90_000n);
  expect(await status({ currentTs: later(startTs, 80_000) })).toMatchObject({
    lockTtl: 90_000n,
    action: Action.NoAction,
  });
  const read = (resolvedLocks) => client.kv(b, "KvGet", { key: b, version: startTs + 9n, context: { resolvedLocks } });
  expect((await read([])).error.locked).toMatchObject({ lockVersion: startTs, primaryLock: a });
  expect((await read([startTs])).notFound).toBe(true);
  expect(await status({ currentTs: later(startTs, 91_000) })).toMatchObject({
    lockTtl: 0n,
    action: Action.TTLExpireRollback,
  });
  expect((await read([])).notFound).toBe(true);
  expect((await beat()).error.txnNotFound).toBeDefined();
  await expect(commit(client, startTs, a)).rejects.toHaveProperty("txnLockNotFound.key", a);
});

test("a primary that was rolled back before it came is refused when it does", async () => {
  const { client } = await openStore();
  const lockTs = await client.timestamp();
  const reply = await client.kv(a, "KvCheckTxnStatus", { primaryKey: a, lockTs, rollbackIfNotExist: true });
  expect(reply.action).toBe(Action.LockNotExistRollback);
  await expect(prewrite(client, [put(a)], lockTs)).rejects.toHaveProperty("conflict.startTs", lockTs);
});

test("only the primary commits, and what has committed stays", async () => {
  const store = await openStore();
  const startVersion = await store.client.timestamp();
  await prewrite(store.client, [put(a), put(b)], startVersion);
  await expect(commit(store.client, startVersion, b)).rejects.toThrow("primary");
  await expect(commit(store.client, startVersion, c)).rejects.toHaveProperty("txnLockNotFound.key", c);
  await commit(store.client, startVersion, a);
  await store.reopen();
  const { client } = store;
  const { commitVersion } = await client.kv(a, "KvCheckTxnStatus", { primaryKey: a, lockTs: startVersion });
  expect(commitVersion).toBeGreaterThan(startVersion);
  expect((await client.kv(b, "KvResolveLock", { startVersion, commitVersion })).error).toBeUndefined();
  expect((await client.kv(b, "KvBatchRollback", { startVersion, keys: listOf([b]) })).error.abort).toMatch("committed");
  expect(await client.get(b)).toEqual(b);
});

test("a large transaction in no order splits its region, and its runs are merged when the store is idle", async () => {
  const store = await openStore({ maxRegionBytes: 8 * 2 ** 20 });
  const keyOf = (number) => Buffer.from(`k${String(number).padStart(6, "0")}`);
  const startTs = await store.client.timestamp();
  for (let batch = 0; batch < 20; batch++) {
    const keys = Array.from({ length: 1000 }, (_, index) => keyOf(20 * index + batch));
    await prewrite(
      store.client,
      keys.map((key) => put(key, Buffer.alloc(1200, key))),
      startTs,
      keyOf(0),
    );
  }
  await commit(store.client, startTs, keyOf(0));
  const range = { start: keyOf(0), end: Buffer.from("l") };
  for (const wait of [0, 2500]) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const pairs = await store.client.scan(range);
    expect(
      pairs.filter(({ key, value }, i) => key.equals(keyOf(i)) && value.equals(Buffer.alloc(1200, key))).length,
    ).toBe(20_000);
  }
  await store.reopen();
  const regions = [];
  for await (const region of store.client.regions(range)) regions.push(region);
  expect(regions).toHaveLength(4);
  expect((await store.client.scan(range)).length).toBe(20_000);
});
