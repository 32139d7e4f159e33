/** What each connection setting does, seen on the wire to the embedded store. */
import { setTimeout as sleep } from "node:timers/promises";
import { Cluster } from "@tindra/tikv";
import { kvrpcpb, pdpb } from "@tindra/tikv/proto";
import { connect } from "tindra";
import { describe, expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { storeProcess } from "../support/store-process.ts";

const { CommandPri, IsolationLevel } = kvrpcpb;

async function open(conf = {}) {
  const store = await storeProcess(scratchFolder());
  const proxy = await RecordingProxy.start(store.pd);
  const bystander = new Cluster([store.pd]);
  const db = await connect({ pd: [proxy.pd], threads: 1, conf: { "spark.sql.session.timeZone": "UTC", ...conf } });
  onTestFinished(async () => {
    await db.close();
    bystander.close();
    proxy.close();
    await store.stop();
  });
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
  await db.sql("INSERT INTO t VALUES (1, 10), (2, 20)");
  return {
    db,
    proxy,
    bystander,
    values: async (sql) => (await db.sql(sql).collect()).flatMap(Object.values),
    /** A millisecond that is after all that has happened, and before all that will. */
    async moment() {
      await sleep(3);
      const now = Number((await bystander.timestamps.next()) >> 18n);
      await sleep(3);
      return now;
    },
  };
}

const READS = ["KvGet", "KvBatchGet", "KvScan", "Coprocessor", "CoprocessorStream"];
const readsIn = (calls) => calls.filter(({ method }) => READS.includes(method)).map(({ request }) => request);
const isOfSchema = ({ key, startKey }) => (key ?? startKey)?.[0] === "m".charCodeAt(0);
const levelsOf = (reads) => [...new Set(reads.map(({ context }) => context.isolationLevel))];
const asOf = (ms) => `TIMESTAMP AS OF '${new Date(ms).toISOString()}'`;
const codeOf = (work) =>
  work.then(
    () => "none",
    ({ code }) => code,
  );

test("every read of a query has one timestamp and the chosen priority, which starts as Low", async () => {
  const { db, proxy, values } = await open();
  for (const priority of ["Low", "High", "Normal"]) {
    const sql = "SELECT n FROM t WHERE id = 1 UNION ALL SELECT n FROM t WHERE id > 1";
    const reads = readsIn(await proxy.record(() => values(sql)));
    expect(reads.length).toBeGreaterThan(2);
    expect(new Set(reads.map(({ context }) => context.priority))).toEqual(new Set([CommandPri[priority]]));
    expect(new Set(reads.map(({ version, startTs }) => version ?? startTs)).size).toBe(1);
    await db.sql(`SET spark.tispark.request.command.priority = ${priority === "Low" ? "high" : "Normal"}`);
  }
});

test("RC is for a query's rows: the schema and every write use SI", async () => {
  const { db, proxy, values } = await open({ "spark.tispark.request.isolation.level": "RC" });
  const QUERY = "SELECT n FROM t WHERE id = 1 UNION ALL SELECT n FROM t WHERE id > 1";
  await values(QUERY);
  const reads = readsIn(await proxy.record(() => values(QUERY)));
  expect(levelsOf(reads.filter(isOfSchema))).toEqual([IsolationLevel.SI]);
  expect(levelsOf(reads.filter((read) => !isOfSchema(read)))).toEqual([IsolationLevel.RC]);
  for (const write of [
    "INSERT INTO t SELECT id + 5, n FROM t",
    "DELETE FROM t WHERE id = 1",
    "DELETE FROM t WHERE n > 1",
  ]) {
    expect(levelsOf(readsIn(await proxy.record(() => db.sql(write))))).toEqual([IsolationLevel.SI]);
  }
});

describe("the past", () => {
  test("is read with its schema until stale_read is cleared, even from a cached table", async () => {
    const { db, values, moment } = await open();
    const then = await moment();
    await db.sql("DELETE FROM t WHERE id = 1");
    await db.sql("CREATE TABLE later (id INT)");
    const state = async () => [
      await values("SELECT sum(n) FROM t"),
      await values("SELECT n FROM t WHERE id = 1"),
      (await db.sql("SHOW TABLES").collect()).length,
    ];
    for (const clear of [
      "RESET spark.tispark.stale_read",
      "SET spark.tispark.stale_read=",
      "SET spark.tispark.stale_read = ''",
    ]) {
      for (let scans = 0; scans < 3; scans++) expect(await state()).toEqual([[20], [], 2]);
      await db.sql(`SET spark.tispark.stale_read = ${then}`);
      for (let scans = 0; scans < 3; scans++) expect(await state()).toEqual([[30], [10], 1]);
      expect(await codeOf(values("SELECT * FROM later"))).toBe("TABLE_OR_VIEW_NOT_FOUND");
      await db.sql(clear);
    }
    expect(await state()).toEqual([[20], [], 2]);
  });

  test("cannot be written, but can be copied from", async () => {
    const { db, values, moment } = await open();
    const then = await moment();
    await db.sql("DELETE FROM t WHERE id = 1");
    await db.sql(`SET spark.tispark.stale_read = ${then}`);
    for (const write of [
      "INSERT INTO t VALUES (3, 3)",
      "DELETE FROM t WHERE id = 2",
      "DROP TABLE t",
      "CREATE DATABASE d",
    ]) {
      expect(await codeOf(values(write))).toBe("SNAPSHOT_READ_ONLY");
    }
    await db.sql("RESET spark.tispark.stale_read");
    expect(await values(`SELECT * FROM t ${asOf(then)} EXCEPT SELECT * FROM t`)).toEqual([1, 10]);
    await db.sql(`INSERT INTO t SELECT * FROM t ${asOf(then)} WHERE id = 1`);
    expect(await values("SELECT n FROM t ORDER BY id")).toEqual([10, 20]);
  });

  test("of a dropped table is an error on every route, and never an empty table", async () => {
    const { db, values, moment } = await open();
    await db.sql("CREATE TABLE gone (id INT PRIMARY KEY, u INT UNIQUE, n INT)");
    await db.sql("INSERT INTO gone VALUES (1, 1, 1)");
    await db.sql("ALTER TABLE gone SET TIFLASH REPLICA 1");
    const then = asOf(await moment());
    await db.sql("DROP TABLE gone");
    for (const route of ["cost", "index", "table", "tiflash"]) {
      await db.sql(`SET spark.tindra.read.prefer = ${route}`);
      for (const rest of ["", "WHERE id = 1", "WHERE u IN (1, 2)", "WHERE u > 0", "ORDER BY id DESC LIMIT 1"]) {
        await expect(values(`SELECT * FROM gone ${then} ${rest}`)).rejects.toThrow("has been dropped");
      }
    }
  });

  test("must have happened, and must not have been collected", async () => {
    const { db, values, moment, bystander } = await open();
    const [older, kept] = [await moment(), await moment()];
    const outcomes = async (ms) => {
      const travelling = await codeOf(values(`SELECT * FROM t ${asOf(ms)}`));
      await db.sql(`SET spark.tispark.stale_read = ${ms}`);
      const stale = await codeOf(values("SELECT * FROM t"));
      await db.sql("RESET spark.tispark.stale_read");
      return [...new Set([travelling, stale])];
    };
    expect(await outcomes(Date.now() + 3_600_000)).toEqual(["SNAPSHOT_IN_FUTURE"]);
    expect(await outcomes(Math.floor(Date.now() / 1000))).toEqual(["SNAPSHOT_TOO_OLD"]);
    expect(await outcomes(older)).toEqual(["none"]);
    await bystander.pd.call(pdpb.PD.UpdateGCSafePoint, { safePoint: BigInt(kept) << 18n });
    expect([await outcomes(older), await outcomes(kept)]).toEqual([["SNAPSHOT_TOO_OLD"], ["none"]]);
  });
});

describe("garbage collection", () => {
  /** Whether a collector that wanted all up to now could have it. */
  async function mayCollect({ pd, timestamps }) {
    const wish = { serviceId: Buffer.from("gc_worker"), ttl: 2n ** 63n - 1n, safePoint: await timestamps.next() };
    return (await pd.call(pdpb.PD.UpdateServiceGCSafePoint, wish)).minSafePoint === wish.safePoint;
  }

  async function pausedQuery({ db, proxy }) {
    proxy.calls = [];
    const batches = db.sql("SELECT t.n, r.id FROM t, range(50000000) r").batches()[Symbol.asyncIterator]();
    await batches.next();
    const leases = () =>
      proxy.calls.filter(({ method, replies }) => method === "UpdateServiceGCSafePoint" && replies.length > 0);
    await expect.poll(leases, { timeout: 30_000 }).not.toEqual([]);
    return { batches, ttls: () => leases().map(({ request }) => request.ttl) };
  }

  test("is held back while a query runs, and no longer", async () => {
    const opened = await open();
    const { batches } = await pausedQuery(opened);
    expect(await mayCollect(opened.bystander)).toBe(false);
    await batches.return();
    expect(await mayCollect(opened.bystander)).toBe(true);
  });

  test("is let go when the connection closes in the middle of a query", async () => {
    const opened = await open();
    await pausedQuery(opened);
    await opened.db.close();
    expect(await mayCollect(opened.bystander)).toBe(true);
  });

  test("is held back for gc_max_wait_time at most", async () => {
    const opened = await open({ "spark.tispark.gc_max_wait_time": "5" });
    const { batches, ttls } = await pausedQuery(opened);
    expect(ttls()[0]).toBeLessThanOrEqual(5n);
    await expect.poll(() => mayCollect(opened.bystander), { timeout: 30_000 }).toBe(true);
    await batches.return();
  });

  test("is held back before a stale read reads anything, and let go when it fails", async () => {
    const { db, proxy, values, moment, bystander } = await open();
    const then = await moment();
    await db.sql(`SET spark.tispark.stale_read = ${then}`);
    const calls = await proxy.record(() => codeOf(values("SELECT id / (n - 10) FROM t")));
    const first = calls.find(({ method }) => method === "UpdateServiceGCSafePoint" || READS.includes(method));
    expect(first.request).toMatchObject({ safePoint: BigInt(then) << 18n, ttl: 600n });
    expect(await mayCollect(bystander)).toBe(true);
  });
});

test("db_prefix renames every database", async () => {
  const { db, values } = await open({ "spark.tispark.db_prefix": "tidb_" });
  await db.sql("CREATE DATABASE tidb_shop");
  expect(await values("SHOW DATABASES")).toEqual(["tidb_mysql", "tidb_shop", "tidb_test"]);
  expect(await values("SELECT current_database(), sum(TIDB_test.t.n) FROM tidb_catalog.TIDB_test.t")).toEqual([
    "tidb_test",
    30,
  ]);
  await db.sql("USE tidb_shop");
  await db.sql("CREATE TABLE u (id INT)");
  await db.sql("INSERT INTO u SELECT id FROM tidb_test.t");
  expect(await values("SELECT count(*) FROM tidb_shop.u")).toEqual([2]);
  expect(await codeOf(values("SELECT * FROM test.t"))).toMatch(/NOT_FOUND/);
  await expect(db.sql("CREATE DATABASE shop").collect()).rejects.toThrow("Use `tidb_shop`");
  await db.sql("DROP DATABASE IF EXISTS shop");
  await db.sql("DROP TABLE IF EXISTS shop.u");
  expect(await values("SELECT count(*) FROM u")).toEqual([2]);
});

test("host_mapping applies to PD and to stores, on every thread", async () => {
  const { proxy } = await open();
  const inner = (address) => address.replace("127.0.0.1", "127.0.0.2");
  proxy.alter = ({ method }, reply) => {
    if (method === "GetMembers")
      return { ...reply, members: [], leader: { ...reply.leader, clientUrls: reply.leader.clientUrls.map(inner) } };
    return method === "GetStore" ? { ...reply, store: { ...reply.store, address: inner(reply.store.address) } } : reply;
  };
  const db = await connect({
    pd: [proxy.pd],
    threads: 1,
    conf: { "spark.tispark.host_mapping": "127.0.0.3:127.0.0.4; 127.0.0.2:127.0.0.1" },
  });
  onTestFinished(() => db.close());
  await db.sql("CREATE TABLE u (n INT)");
  await db.sql("INSERT INTO u SELECT n FROM t");
  expect(await db.sql("SELECT sum(n) AS n FROM u").collect()).toEqual([{ n: 30 }]);
});

test("grpc.framesize bounds a reply on the workers too", async () => {
  const { db, values } = await open({ "spark.tispark.grpc.framesize": "100000" });
  await db.sql("INSERT INTO t SELECT id, id FROM range(3, 200000)");
  await expect(values("SELECT * FROM t")).rejects.toThrow("spark.tispark.grpc.framesize");
});

test.each([
  ["stale_read", "yesterday"],
  ["stale_read", "-1"],
  ["replica_read", "leader,folower"],
  ["replica_read.label", "zone"],
  ["replica_read.address_blacklist", "127.0.0.1"],
  ["host_mapping", "127.0.0.2"],
  ["host_mapping", "127.0.0.2:2379"],
  ["host_mapping", "127.0.0.2:127.0.0.1,127.0.0.3:127.0.0.1"],
  ["new_collation_enable", "yes"],
  ["grpc.timeout_in_sec", "0"],
])("%s cannot be %s", async (key, value) => {
  expect(await codeOf(connect({ conf: { [`spark.tispark.${key}`]: value } }))).toBe("INVALID_CONF_VALUE");
});
