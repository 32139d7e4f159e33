/** The storage client against TiDB's own transaction code, on keys that belong to no table. */
import { randomBytes } from "node:crypto";
import { Budget, Cluster, prewrite, Snapshot, Transaction, updateKey } from "@tindra/tikv";
import { kvrpcpb, listOf, tikvpb } from "@tindra/tikv/proto";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { pdAddress } from "../support/cluster.ts";
import { locksIn, send, splitAt } from "./storage.ts";

const cluster = new Cluster([pdAddress()]);
afterAll(() => cluster.close());

let prefix;
beforeEach(() => {
  prefix = `z${randomBytes(6).toString("hex")}/`;
});
const key = (name) => Buffer.from(prefix + name);
const everything = () => ({ start: key(""), end: key("~") });
const numbered = (count) => Array.from({ length: count }, (_, index) => String(index).padStart(5, "0"));

function mutations(names, value, op = kvrpcpb.Op.Put) {
  const values = listOf(names.map(() => Buffer.from(value)));
  return { ops: new Uint8Array(names.length).fill(op), keys: listOf(names.map(key)), values };
}

async function begin() {
  const transaction = new Transaction(cluster, await cluster.timestamps.next(), Date.now());
  const prewriter = { cluster, ticket: transaction.ticket, track: (trace) => transaction.track(trace) };
  return { transaction, write: (...args) => prewrite(prewriter, [mutations(...args)]) };
}

async function put(names, value) {
  const { transaction, write } = await begin();
  await write(names, value);
  await transaction.commit();
}

async function read(...names) {
  const values = await (await Snapshot.now(cluster)).batchGet(names.map(key));
  return values.map((value) => value && String(value));
}

/** Locks as a client that then dies would leave them. The first name is the primary. */
async function abandon(names, fields = {}, locked = names) {
  const startVersion = await cluster.timestamps.next();
  for (const name of locked) {
    const secondaries = listOf(fields.useAsyncCommit && name === names[0] ? names.slice(1).map(key) : []);
    const request = { mutations: mutations([name], "new"), primaryLock: key(names[0]), startVersion, lockTtl: 50n };
    const reply = await send(key(name), tikvpb.Tikv.KvPrewrite, { ...request, secondaries, ...fields });
    expect(reply.errors).toEqual([]);
  }
  return startVersion;
}

test("timestamps that are asked for together all differ, and rise", async () => {
  const all = await Promise.all(Array.from({ length: 500 }, () => cluster.timestamps.next()));
  expect(all.every((timestamp, index) => index === 0 || timestamp > all[index - 1])).toBe(true);
});

describe.each([10, 3000])("a transaction of %i keys, over regions that split under it", (count) => {
  async function prewritten() {
    const { transaction, write } = await begin();
    await read("00000");
    await splitAt([key("00003")]);
    await write(numbered(count).reverse(), "v");
    await splitAt([key("00007")]);
    return transaction;
  }

  test("commits whole, and leaves no lock", async () => {
    const transaction = await prewritten();
    const before = await Snapshot.now(cluster);
    await transaction.commit();
    expect(await locksIn(everything())).toEqual([]);
    expect(await before.scan(everything())).toEqual([]);
    const pairs = await (await Snapshot.now(cluster)).scan(everything());
    expect(pairs.map((pair) => String(pair.key))).toEqual(numbered(count).map((name) => prefix + name));
  });

  test("rolls back whole, and leaves no lock", async () => {
    await (await prewritten()).rollBack();
    expect(await locksIn(everything())).toEqual([]);
    expect(await (await Snapshot.now(cluster)).scan(everything())).toEqual([]);
  });
});

describe("writers", () => {
  test("the later committer of a key loses", async () => {
    const { write } = await begin();
    await put(["a"], "first");
    await expect(write(["a"], "second")).rejects.toMatchObject({ code: "WRITE_CONFLICT" });
  });

  test("an insert of a key that exists names it", async () => {
    await put(["a"], "first");
    const { write } = await begin();
    await expect(write(["a"], "second", kvrpcpb.Op.Insert)).rejects.toMatchObject({
      code: "DUPLICATE_KEY",
      key: key("a"),
    });
  });

  test("a commit that its caller refuses can be rolled back", async () => {
    const { transaction, write } = await begin();
    await write(["a", "b"], "v");
    await expect(transaction.commit(() => Promise.reject(new Error("no")))).rejects.toThrow("no");
    await transaction.rollBack();
    expect([await locksIn(everything()), await read("a", "b")]).toEqual([[], [undefined, undefined]]);
  });

  test("a reader that passes a live lock pushes its commit back", async () => {
    const { transaction, write } = await begin();
    await write(["a", "b"], "v");
    let reader;
    await transaction.commit(async () => {
      reader ??= await Snapshot.now(cluster);
      expect(await reader.get(key("b"))).toBeUndefined();
    });
    expect(await new Snapshot(cluster, reader.timestamp).get(key("b"))).toBeUndefined();
    expect(await read("a", "b")).toEqual(["v", "v"]);
  });

  test("racing updates of a counter all count", async () => {
    const increment = () => updateKey(cluster, key("n"), (value) => Buffer.from(String(Number(value ?? 0) + 1)));
    await Promise.all(Array.from({ length: 8 }, increment));
    expect(await read("n")).toEqual(["8"]);
  });
});

describe("locks that a dead client left", () => {
  beforeEach(async () => {
    await put(["a", "b", "c"], "old");
    await splitAt([key("b")]);
  });

  test("are committed if their primary was", async () => {
    const startVersion = await abandon(["a", "b", "c"]);
    const commitVersion = await cluster.timestamps.next();
    await send(key("a"), tikvpb.Tikv.KvCommit, { startVersion, commitVersion, keys: listOf([key("a")]) });
    expect([await read("a", "b", "c"), await locksIn(everything())]).toEqual([["new", "new", "new"], []]);
  });

  test("are rolled back once they expire", async () => {
    await abandon(["a", "b", "c"]);
    expect([await read("c", "b", "a"), await locksIn(everything())]).toEqual([["old", "old", "old"], []]);
  });

  test("are rolled back if their primary was never written", async () => {
    await abandon(["a", "b"], {}, ["b"]);
    expect(await read("b")).toEqual(["old"]);
  });

  test("give way to a writer", async () => {
    await abandon(["a", "b"]);
    await put(["b"], "mine");
    expect(await read("a", "b")).toEqual(["old", "mine"]);
  });

  test("of an async commit are committed if every key was locked", async () => {
    await abandon(["a", "b", "c"], { useAsyncCommit: true });
    expect([await read("c"), await locksIn(everything()), await read("a", "b")]).toEqual([["new"], [], ["new", "new"]]);
  });

  test("of an async commit are rolled back if one was not", async () => {
    await abandon(["a", "b", "c"], { useAsyncCommit: true }, ["a", "b"]);
    expect([await read("a", "b", "c"), await locksIn(everything())]).toEqual([["old", "old", "old"], []]);
  });

  test("stop a reader for no longer than its signal allows", async () => {
    await abandon(["a"], { lockTtl: 3000n });
    const snapshot = await Snapshot.now(cluster, AbortSignal.timeout(100));
    await expect(snapshot.get(key("a"))).rejects.toMatchObject({ name: "TimeoutError" });
  });
});

test("a route to a peer that is gone is corrected", async () => {
  await put(["a"], "v");
  const region = await cluster.regions.locate(key("a"), new Budget());
  cluster.regions.learn({ ...region, leader: { ...region.leader, id: region.leader.id + 1000n } });
  expect(await read("a")).toEqual(["v"]);
});
