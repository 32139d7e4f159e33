/** What the store does for clients other than Tindra, and for several at once. client-go judges the same at length. */
import { itemsOf, kvrpcpb, listOf, pdpb } from "@tindra/tikv/proto";
import { describe, expect, test } from "vitest";
import { commit, Op, openStore, prewrite, prewriteRequest, write } from "./support/store.ts";

const { Action, Assertion, IsolationLevel, PessimisticAction } = kvrpcpb;
const [a, b] = ["a", "b"].map((text) => Buffer.from(text));
const put = (key, value = key) => ({ op: Op.Put, key, value });

test("a reverse scan gives the last keys, over many blocks and versions", async () => {
  const { client } = await openStore();
  const key = (index) => Buffer.from(`a${String(index).padStart(5, "0")}`);
  const indexes = Array.from({ length: 3000 }, (_, index) => index);
  await write(
    client,
    indexes.map((index) => put(key(index), Buffer.alloc(500, index))),
  );
  const isDeleted = (index) => index % 3 === 0 || (index > 1000 && index < 2500);
  await write(
    client,
    indexes.filter(isDeleted).map((index) => ({ op: Op.Del, key: key(index) })),
  );
  const version = await client.timestamp();
  for (const [from, to, limit] of [
    [0, 3000, 5000],
    [0, 2600, 100],
    [7, 8, 9],
    [1200, 2400, 9],
    [9, 7, 9],
    [0, 3000, 0],
  ]) {
    const { pairs } = await client.kv(a, "KvScan", {
      reverse: true,
      startKey: key(to),
      endKey: key(from),
      limit,
      version,
    });
    const expected = indexes
      .filter((index) => index >= from && index < to && !isDeleted(index))
      .reverse()
      .slice(0, limit);
    expect(pairs.map((pair) => String(pair.key))).toEqual(expected.map((index) => String(key(index))));
  }
});

test("RC reads past a lock", async () => {
  const { client } = await openStore();
  await write(client, [put(a)]);
  await prewrite(client, [put(a, b)], await client.timestamp());
  const version = await client.timestamp();
  const read = (isolationLevel) => client.kv(a, "KvGet", { key: a, version, context: { isolationLevel } });
  expect((await read(IsolationLevel.SI)).error.locked).toBeDefined();
  expect(await read(IsolationLevel.RC)).toMatchObject({ value: a, error: undefined });
});

test("a reader does not wait for a writer that has yet to lock its primary", async () => {
  const { client } = await openStore();
  const lockTs = await client.timestamp();
  await prewrite(client, [put(b)], lockTs, a);
  const [early, callerStartTs] = [await client.timestamp(), await client.timestamp()];
  const status = await client.kv(a, "KvCheckTxnStatus", {
    primaryKey: a,
    lockTs,
    callerStartTs,
    currentTs: callerStartTs,
  });
  expect(status.action).toBe(Action.MinCommitTSPushed);
  await prewrite(client, [put(a)], lockTs);
  const { error } = await client.kv(a, "KvCommit", { startVersion: lockTs, commitVersion: early, keys: listOf([a]) });
  expect(error.commitTsExpired).toBeDefined();
});

describe("a pessimistic lock", () => {
  async function begin(client) {
    const startVersion = await client.timestamp();
    const common = { primaryLock: a, startVersion, lockTtl: 60_000n, waitTimeout: -1n };
    let forUpdateTs = startVersion;
    return {
      startVersion,
      renew: async () => (forUpdateTs = await client.timestamp()),
      lock: (key, more = {}, assertion = undefined) =>
        client.kv(a, "KvPessimisticLock", {
          ...common,
          forUpdateTs,
          mutations: [{ op: Op.PessimisticLock, key, assertion }],
          ...more,
        }),
      unlock: (key) => client.kv(a, "KVPessimisticRollback", { startVersion, forUpdateTs, keys: listOf([key]) }),
      prewrite: (key, action) =>
        client.kv(
          a,
          "KvPrewrite",
          prewriteRequest([put(key, b)], startVersion, a, { forUpdateTs, pessimisticActions: [action] }),
        ),
    };
  }

  test("is taken on the latest version, stops writers only, and commits", async () => {
    const { client } = await openStore();
    const holder = await begin(client);
    await write(client, [put(a)]);
    expect((await holder.lock(a)).errors[0].conflict).toBeDefined();
    await holder.renew();
    expect((await holder.lock(a, {}, Assertion.NotExist)).errors[0].alreadyExist).toBeDefined();
    expect(itemsOf((await holder.lock(a, { returnValues: true })).values)).toEqual([a]);
    await expect(write(client, [put(a)])).rejects.toHaveProperty("locked.lockType", Op.PessimisticLock);
    expect(await client.get(a)).toEqual(a);
    expect((await holder.prewrite(a, PessimisticAction.DO_PESSIMISTIC_CHECK)).errors).toEqual([]);
    await commit(client, holder.startVersion, a);
    expect(await client.get(a)).toEqual(b);
  });

  test("that was given up, or never taken, protects nothing", async () => {
    const { client } = await openStore();
    const holder = await begin(client);
    await holder.lock(a);
    await holder.unlock(a);
    await write(client, [put(a)]);
    await holder.renew();
    expect((await holder.prewrite(a, PessimisticAction.DO_PESSIMISTIC_CHECK)).errors[0].abort).toContain("is gone");
    expect((await holder.prewrite(a, PessimisticAction.DO_CONSTRAINT_CHECK)).errors[0].conflict).toBeDefined();
    expect((await holder.lock(a, { wakeUpMode: 1 })).errors[0].abort).toContain("neither fair nor shared");
  });

  test("is waited for, unless that closes a cycle", async () => {
    const { client } = await openStore();
    const [first, second] = [await begin(client), await begin(client)];
    await first.lock(a);
    await second.lock(b);
    const waits = [
      [first, b, a],
      [second, a, b],
    ].map(async ([transaction, wanted, own]) => {
      const { errors } = await transaction.lock(wanted, { waitTimeout: 1000n });
      if (errors.length > 0) await transaction.unlock(own);
      return errors.map(({ deadlock }) => (deadlock ? "deadlock" : "other"));
    });
    expect((await Promise.all(waits)).flat()).toEqual(["deadlock"]);
  });
});

test("the safe points outlive a restart, and a lease lapses", async () => {
  const store = await openStore();
  const update = async (id, ttl, safePoint) =>
    (await store.client.pd(pdpb.PD.UpdateServiceGCSafePoint, { serviceId: Buffer.from(id), ttl, safePoint }))
      .minSafePoint;
  await update("reader", 2n, 10n);
  expect(await update("gc_worker", 2n ** 63n - 1n, 50n)).toBe(10n);
  await expect.poll(() => update("other", 0n, 0n), { timeout: 30_000 }).toBe(50n);
  await store.client.pd(pdpb.PD.UpdateGCSafePoint, { safePoint: 40n });
  await store.reopen();
  expect([await update("reader", 60n, 10n), (await store.client.pd(pdpb.PD.GetGCSafePoint, {})).safePoint]).toEqual([
    50n,
    40n,
  ]);
});
