import { listOf } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { Percolator } from "./support/percolator.ts";
import { Random } from "./support/random.ts";
import { Op, openStore, prewriteRequest } from "./support/store.ts";

const bytes = (text) => Buffer.from(text, "latin1");
const text = (data) => Buffer.from(data).toString("latin1");
const errorKind = (error) =>
  error &&
  ["locked", "conflict", "alreadyExist", "commitTsExpired", "txnLockNotFound", "abort"].find((kind) => error[kind]);

/** Interleaves the steps of a few transactions with reads at any past timestamp, splits and restarts. */
class Schedule {
  model = new Percolator();
  open = [];
  timestamps = [];

  constructor(store, seed) {
    this.store = store;
    const random = (this.random = new Random(seed));
    // Few keys make conflicts and long histories, and long values make many blocks.
    const key = () => `k${random.list(1 + random.below(7), () => random.pick(["\0", "a", "b", "\xff"])).join("")}`;
    this.keys = [...new Set(random.list(random.pick([12, 100, 1500]), key))].sort();
    this.valueBytes = this.keys.length > 100 ? 1500 : random.pick([10, 30_000]);
  }

  async now() {
    this.timestamps.push(await this.store.client.timestamp());
    return this.timestamps.at(-1);
  }

  keysOf({ start, end }) {
    return this.keys.filter((key) => key >= text(start) && (end.length === 0 || key < text(end)));
  }

  async prewrite() {
    const { random, open } = this;
    if (open.length === 0 || (open.length < 3 && random.chance(0.2)))
      open.push({ startTs: await this.now(), sent: new Map() });
    const transaction = random.pick(open);
    const region = await this.store.client.locate(bytes(random.pick(this.keys)));
    const mutations = random
      .some(this.keysOf(region), 1 + random.below(random.pick([2, this.keys.length / 8])))
      .map((key) => {
        const op = random.chance(0.01)
          ? random.pick(["Insert", "CheckNotExists"])
          : random.pick(["Put", "Put", "Put", "Del", "Lock"]);
        const value =
          op === "Put" || op === "Insert"
            ? `${transaction.startTs}${key}`.padEnd(random.below(this.valueBytes))
            : undefined;
        return transaction.sent.get(key) ?? { key, op, value };
      });
    const primary = transaction.primary ?? mutations.find(({ op }) => op !== "CheckNotExists")?.key ?? "";
    const wire = mutations.map(({ key, op, value }) => ({ key: bytes(key), op: Op[op], value: bytes(value ?? "") }));
    const { errors } = await region.call("KvPrewrite", prewriteRequest(wire, transaction.startTs, bytes(primary)));
    const possible = this.model.prewrite(transaction.startTs, mutations);
    expect(possible.length === 0 ? [undefined] : possible).toContain(errorKind(errors[0]));
    if (errors.length > 0) return random.chance(0.5) && this.rollBack(transaction);
    transaction.primary = primary || undefined;
    for (const mutation of mutations) transaction.sent.set(mutation.key, mutation);
  }

  /** A commit timestamp is taken in one step and used in a later one, so commits can arrive out of order. */
  async commit() {
    const transaction = this.random.pick(this.open);
    if (!transaction?.primary) return;
    this.open = this.open.filter((each) => each !== transaction);
    const [{ startTs, primary }, commitTs] = [transaction, await this.now()];
    if (this.random.chance(0.2)) await this[this.random.pick(["scan", "push", "prewrite", "commit"])]();
    const request = { startVersion: startTs, commitVersion: commitTs, keys: listOf([bytes(primary)]) };
    const expected = this.model.commit(startTs, commitTs);
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(errorKind((await this.store.client.kv(bytes(primary), "KvCommit", request)).error)).toBe(expected);
    }
    if (expected === "commitTsExpired") this.open.push(transaction);
  }

  async rollBack(transaction = this.random.pick(this.open)) {
    if (!transaction) return;
    const key = bytes(transaction.primary ?? "k");
    const reply = await this.store.client.kv(key, "KvBatchRollback", {
      startVersion: transaction.startTs,
      keys: listOf([key]),
    });
    expect(reply).toMatchObject({ error: undefined, regionError: undefined });
    this.model.rollBack(transaction.startTs);
    // Sometimes it goes on, as if its messages were late.
    if (this.random.chance(0.8)) this.open = this.open.filter((each) => each !== transaction);
  }

  async push() {
    const lock = this.random.pick([...this.model.locks.values()]);
    if (!lock) return;
    const { locks } = await this.store.client.kv(bytes(lock.key), "KvScanLock", {
      startKey: bytes(lock.key),
      maxVersion: lock.startTs,
      limit: 1,
    });
    expect([text(locks[0].key), locks[0].lockVersion]).toEqual([lock.key, lock.startTs]);
    const [primaryKey, now] = [locks[0].primaryLock, await this.now()];
    const request = { primaryKey, lockTs: lock.startTs, callerStartTs: now, currentTs: now };
    expect(await this.store.client.kv(primaryKey, "KvCheckTxnStatus", request)).toMatchObject({
      lockTtl: 60_000n,
      action: 3,
    });
    for (const each of this.model.locksOf(lock.startTs)) each.minCommitTs = now + 1n;
  }

  expectRead(reply, keys, version, limit = Infinity) {
    const blocked = keys.filter((key) => this.model.blocks(key, version));
    if (blocked.length > 0) return expect(blocked).toContain(text(reply.error.locked.key));
    const pairs = keys.map((key) => [key, this.model.valueAt(key, version)]).filter(([, value]) => value !== undefined);
    expect(reply.error).toBeUndefined();
    expect(reply.pairs.map(({ key, value }) => [text(key), text(value)])).toEqual(pairs.slice(0, limit));
  }

  async scan() {
    const { random } = this;
    const version = random.chance(0.5) ? await this.now() : random.pick(this.timestamps);
    const [start, end] = [random.pick(this.keys), random.pick([...this.keys, "l", "l"])].sort();
    const [region, limit] = [await this.store.client.locate(bytes(start)), random.pick([1, 7, 10_000, 10_000])];
    const keys = this.keysOf(region).filter((key) => key >= start && key < end);
    this.expectRead(
      await region.call("KvScan", { startKey: bytes(start), endKey: bytes(end), limit, version }),
      keys,
      version,
      limit,
    );
    const some = random.some(this.keysOf(region), 5);
    this.expectRead(await region.call("KvBatchGet", { keys: listOf(some.map(bytes)), version }), some, version);
  }

  async split() {
    const key = bytes(this.random.pick(this.keys));
    await this.store.client.kv(key, "SplitRegion", { splitKeys: listOf([key]) });
  }

  async restart() {
    await this.store.reopen();
    for (const { startTs } of this.open) this.model.rollBack(startTs);
  }

  async checkHistory() {
    for (const version of [...this.random.some(this.timestamps, 5), await this.now()]) {
      const pairs = await this.store.client.scan({ start: bytes("k"), end: bytes("l") }, version);
      this.expectRead({ pairs }, this.keys, version);
    }
  }
}

const WEIGHTS = { prewrite: 90, commit: 70, scan: 30, push: 5, rollBack: 3, split: 1, restart: 1 };
const STEPS = Object.entries(WEIGHTS).flatMap(([step, weight]) => Array(weight).fill(step));
const SEEDS = Number(process.env.TINDRA_TEST_SEEDS ?? 6);

test.for(Array.from({ length: SEEDS }, (_, seed) => seed))("schedule %i agrees with Percolator", async (seed) => {
  const schedule = new Schedule(await openStore({ maxRegionBytes: 1_000_000 }), seed);
  await schedule.now();
  for (let step = 0; step < 400; step++) await schedule[schedule.random.pick(STEPS)]();
  await schedule.restart();
  await schedule.checkHistory();
  expect(schedule.model.writes.size).toBeGreaterThan(5);
});
