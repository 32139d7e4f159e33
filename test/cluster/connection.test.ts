/** Replica reads, streams and the past, on TiDB's own storage. */
import { setTimeout as sleep } from "node:timers/promises";
import { prewrite, Snapshot, Transaction } from "@tindra/tikv";
import { kvrpcpb, listOf } from "@tindra/tikv/proto";
import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { clusterOptions, pdAddress } from "../support/cluster.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { useDatabase } from "./database.ts";
import { bystander } from "./storage.ts";

const { name, tidb, keysOf } = useDatabase();
const ROWS = 3000;
let proxy;

async function filled(table) {
  await tidb(`CREATE TABLE ${table} (id INT PRIMARY KEY, n INT, KEY (n))`);
  await tidb(`INSERT INTO ${table} VALUES ?`, [Array.from({ length: ROWS }, (_, id) => [id, id * 7])]);
  await tidb(`SPLIT TABLE ${table} BY (1000), (2000)`);
}

beforeAll(async () => {
  proxy = await RecordingProxy.start(pdAddress());
  await filled("t");
});
afterAll(() => {
  proxy.close();
  bystander.close();
});

async function session(conf = {}) {
  const common = { "spark.tindra.columnCache.enabled": "false", "spark.sql.session.timeZone": "UTC" };
  const db = await connect({ ...clusterOptions({ ...common, ...conf }), pd: [proxy.pd], threads: 2 });
  onTestFinished(() => db.close());
  await db.sql(`USE ${name}`);
  const rows = async (sql) => (await db.sql(sql).collect()).map(Object.values);
  return { db, rows, agrees: async (sql) => expect(await rows(sql)).toEqual(await tidb(sql)) };
}

const QUERIES = [
  "SELECT * FROM t ORDER BY id",
  "SELECT * FROM t WHERE id = 5",
  "SELECT * FROM t WHERE id IN (5, 2500) ORDER BY id",
];

describe("replica_read", () => {
  const onFollowers = (calls) => calls.filter(({ request }) => request.context?.replicaRead);

  test("follower reads TiDB's rows from followers, and writes to leaders", async () => {
    const { db, agrees } = await session({ "spark.tispark.replica_read": "follower" });
    for (const sql of QUERIES) {
      const calls = await proxy.record(() => agrees(sql));
      expect(new Set(onFollowers(calls).map(({ engine }) => engine))).toEqual(new Set(["tikv"]));
    }
    await tidb("CREATE TABLE copy (id INT PRIMARY KEY, n INT)");
    const calls = await proxy.record(() => db.sql("INSERT INTO copy SELECT * FROM t"));
    expect(onFollowers(calls).filter(({ method }) => /Prewrite|Commit/.test(method))).toEqual([]);
    expect(await tidb("SELECT * FROM copy ORDER BY id")).toEqual(await tidb(QUERIES[0]));
  });

  test("learner never takes TiFlash's learners for TiKV's", async () => {
    const { db, rows, agrees } = await session({ "spark.tispark.replica_read": "learner" });
    await expect(rows(QUERIES[0])).rejects.toMatchObject({ code: "NO_MATCHING_REPLICA" });
    await db.sql("SET spark.tispark.replica_read = learner,leader");
    const calls = await proxy.record(() => agrees(QUERIES[0]));
    expect([onFollowers(calls), calls.filter(({ engine }) => engine === "tiflash")]).toEqual([[], []]);
  });

  test("labels and the lists choose among the stores", async () => {
    const { db, rows, agrees } = await session({
      "spark.tispark.replica_read": "follower,leader",
      "spark.tispark.replica_read.label": "zone=east",
    });
    const { message } = await rows(QUERIES[0]).catch((error) => error);
    const [first, second] = message.match(/127\.0\.0\.1:\d+/g);
    await db.sql(`SET spark.tispark.replica_read.address_whitelist = ${first},${second}`);
    await db.sql(`SET spark.tispark.replica_read.address_blacklist = ${first}`);
    const calls = await proxy.record(() => agrees(QUERIES[0]));
    expect(new Set(calls.filter(({ method }) => method === "Coprocessor").map(({ address }) => address)).size).toBe(1);
  });
});

/** Locks every row of a table for deletion, as a transaction that has yet to commit. */
async function lockAll(table) {
  const { records } = await keysOf(table);
  const keys = (await (await Snapshot.now(bystander)).scan(records)).map(({ key }) => key);
  const transaction = new Transaction(bystander, await bystander.timestamps.next(), Date.now());
  const mutations = {
    ops: new Uint8Array(keys.length).fill(kvrpcpb.Op.Del),
    keys: listOf(keys),
    values: listOf(keys.map(() => Buffer.alloc(0))),
  };
  await prewrite({ cluster: bystander, ticket: transaction.ticket, track: (trace) => transaction.track(trace) }, [
    mutations,
  ]);
  onTestFinished(() => transaction.rollBack());
}

test.each([
  ["in pages", {}, "Coprocessor"],
  ["in streams", { "spark.tispark.coprocess.streaming": "true" }, "CoprocessorStream"],
  ["from followers", { "spark.tispark.replica_read": "follower" }, "Coprocessor"],
])("a scan %s gives each row once through locks and splits", async (title, conf, method) => {
  const table = title.replace(" ", "_");
  await filled(table);
  const { rows } = await session({ "spark.tindra.read.prefer": "table", ...conf });
  const expected = await tidb(QUERIES[0]);
  expect(await rows(`SELECT * FROM ${table} ORDER BY id`)).toEqual(expected);
  await tidb(`SPLIT TABLE ${table} BY (500), (2700)`);
  await lockAll(table);
  const calls = await proxy.record(async () =>
    expect(await rows(`SELECT * FROM ${table} ORDER BY id`)).toEqual(expected),
  );
  expect(calls.some((call) => call.method === method && call.replies.some(({ locked }) => locked))).toBe(true);
});

test("TiFlash gives each row once when its regions have split, and when a replica fails", async () => {
  await filled("flash");
  await tidb("ALTER TABLE flash SET TIFLASH REPLICA 2");
  const available =
    "SELECT available FROM information_schema.tiflash_replica WHERE table_schema = ? AND table_name = 'flash'";
  await expect.poll(() => tidb(available, [name]), { timeout: 30_000 }).toEqual([[1]]);
  const { rows } = await session({ "spark.tispark.isolation_read_engines": "tiflash" });
  const [sql, expected] = ["SELECT * FROM flash ORDER BY id", await tidb(QUERIES[0])];
  expect(await rows(sql)).toEqual(expected);
  await tidb("SPLIT TABLE flash BY (500), (2700)");
  expect(await rows(sql)).toEqual(expected);

  let broken;
  onTestFinished(() => void (proxy.fail = () => undefined));
  proxy.fail = ({ engine, address, replies }) =>
    engine === "tiflash" && replies.length > 0 && (broken ??= address) === address ? 14 : undefined;
  expect(await rows(sql)).toEqual(expected);
  expect(broken).toBeDefined();
});

test("the past has the rows and the columns that TiDB says it had", async () => {
  await filled("changed");
  await sleep(100);
  const then = Number((await bystander.timestamps.next()) >> 18n);
  await sleep(100);
  const { db, rows, agrees } = await session();
  await rows("SELECT * FROM changed");
  for (const change of [
    "UPDATE changed SET n = -n",
    "DELETE FROM changed WHERE id > 1500",
    "ALTER TABLE changed ADD m INT DEFAULT 3, DROP n",
  ])
    await tidb(change);
  await agrees("SELECT * FROM changed ORDER BY id");

  const time = new Date(then).toISOString().slice(0, -1).replace("T", " ");
  const before = await tidb(`SELECT * FROM changed AS OF TIMESTAMP '${time}' ORDER BY id`);
  expect(before).toEqual(await tidb(QUERIES[0]));
  expect(await rows(`SELECT * FROM changed TIMESTAMP AS OF '${time}' ORDER BY id`)).toEqual(before);
  await tidb("DROP TABLE changed");
  await db.sql(`SET spark.tispark.stale_read = ${then}`);
  expect(await rows("SELECT * FROM changed ORDER BY id")).toEqual(before);
  expect(await rows("SELECT * FROM changed WHERE n = 14")).toEqual([[2, 14]]);
  await db.sql("RESET spark.tispark.stale_read");
  await expect(rows("SELECT * FROM changed")).rejects.toMatchObject({ code: "TABLE_OR_VIEW_NOT_FOUND" });
});
