/** Counts the requests and rows that each route costs, through a proxy before TiDB's stores. */
import { indexPrefix, recordKey } from "@tindra/tidb-codec";
import { Cluster, updateKey } from "@tindra/tikv";
import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { clusterOptions, pdAddress } from "../support/cluster.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { readsOf, rowsOf } from "../support/requests.ts";
import { useDatabase } from "./database.ts";

const { name, tidb, keysOf } = useDatabase();
const [INTERNAL, UNAVAILABLE] = [13, 14];
const ROWS = 2000;

let proxy, orders, partitions, flash;

const values = (row) => Array.from({ length: ROWS }, (_, id) => `(${row(id)})`).join();

async function partitionsOf(table) {
  const sql = `SELECT partition_name, tidb_partition_id FROM information_schema.partitions
    WHERE table_schema = ? AND table_name = ?`;
  return Object.fromEntries((await tidb(sql, [name, table])).map(([partition, id]) => [partition, Number(id)]));
}

beforeAll(async () => {
  proxy = await RecordingProxy.start(pdAddress());
  await tidb(`CREATE TABLE orders (id INT PRIMARY KEY, code VARCHAR(9), customer INT, state CHAR(4), total INT,
    note VARCHAR(9), UNIQUE KEY by_code (code), KEY by_customer (customer, total), KEY by_state (state))`);
  await tidb(
    `INSERT INTO orders VALUES ${values((id) => `${id}, 'c${id}', ${id % 200}, '${id % 400 ? "done" : "open"}', ${id}, 'n'`)}`,
  );
  await tidb("SPLIT TABLE orders BY (500), (1000), (1500)");
  await tidb(`CREATE TABLE events (day INT, kind INT, note INT, KEY (kind)) PARTITION BY RANGE (day)
    (PARTITION early VALUES LESS THAN (700), PARTITION middle VALUES LESS THAN (1400), PARTITION late VALUES LESS THAN MAXVALUE)`);
  await tidb(`INSERT INTO events VALUES ${values((id) => `${id}, ${id % 100}, 1`)}`);
  await tidb("CREATE TABLE flash (id INT PRIMARY KEY, k INT, n INT, KEY (k))");
  await tidb(`INSERT INTO flash VALUES ${values((id) => `${id}, ${id}, ${id % 7}`)}`);
  await tidb("SPLIT TABLE flash BY (400), (800), (1200), (1600)");
  await tidb("ANALYZE TABLE orders, events, flash ALL COLUMNS");
  for (const table of ["flash", "events"]) await tidb(`ALTER TABLE ${table} SET TIFLASH REPLICA 1`);
  const ready = "SELECT sum(available) FROM information_schema.tiflash_replica WHERE table_schema = ?";
  await vi.waitFor(async () => expect(await tidb(ready, [name])).toEqual([["2"]]), 30_000);
  [orders, flash, partitions] = [(await keysOf("orders")).id, (await keysOf("flash")).id, await partitionsOf("events")];
});
afterAll(() => proxy?.close());

/** `run` checks a query's answer against TiDB's, and gives its reads of the test's tables. */
async function open(conf = {}) {
  const warnings = vi.spyOn(process, "emitWarning").mockReturnValue();
  const options = clusterOptions({ "spark.tindra.columnCache.enabled": "false", ...conf });
  const db = await connect({ ...options, pd: [proxy.pd] });
  onTestFinished(async () => {
    proxy.fail = () => undefined;
    warnings.mockRestore();
    await db.close();
  });
  await db.sql(`USE ${name}`);
  const run = async (sql) => {
    let rows;
    const calls = await proxy.record(async () => (rows = await db.sql(sql).collect({ rowsAsArray: true })));
    const inOrder = (all) => (sql.includes("ORDER BY") ? all.map(String) : all.map(String).sort());
    expect(inOrder(rows), sql).toEqual(inOrder(await tidb(sql)));
    return readsOf(calls, [orders, flash, ...Object.values(partitions)]);
  };
  const explain = async (sql) => Object.values((await db.sql(`EXPLAIN ${sql}`).collect())[0])[0];
  return { db, run, explain, warnings };
}

describe("a point query", () => {
  test("reads one key, and no statistics even the first time", async () => {
    const { run } = await open();
    expect(await run("SELECT * FROM orders WHERE id = 77")).toMatchObject([{ method: "KvGet", of: "records" }]);
    const [[id]] = await tidb("SELECT tidb_table_id FROM information_schema.tables WHERE table_name = 'stats_meta'");
    expect(readsOf(proxy.calls, [Number(id)])).toEqual([]);
  });

  test("on a unique index reads one entry and one row", async () => {
    const reads = await (await open()).run("SELECT * FROM orders WHERE code = 'c77'");
    expect(reads).toMatchObject([
      { of: "index", keys: 1 },
      { of: "records", keys: 1 },
    ]);
  });
});

describe("an index", () => {
  test.each([
    ["customer = 7", 10],
    ["customer IN (7, 9) AND total < 1000", 10],
    ["(customer = 7 AND total = 207) OR (customer = 9 AND total > 1500)", 3],
    ["customer BETWEEN 7 AND 8 AND total >= 1800", 2],
    ["code LIKE 'c123%'", 11],
    ["state = 'open'", 5],
    ["state != 'done'", 5],
    ["customer IS NULL", 0],
  ])("gives just the entries and rows of %s", async (condition, count) => {
    const reads = await (await open()).run(`SELECT id, note FROM orders WHERE ${condition}`);
    expect([rowsOf(reads, "index"), rowsOf(reads, "records")]).toEqual([count, count]);
    expect(reads.filter(({ of }) => of === "index")).toHaveLength(1);
    const fetched = reads.filter(({ of }) => of === "records").flatMap(({ call }) => call.request.ranges);
    const handles = fetched.map(
      ({ start, end }) => Buffer.from(end).readUInt32BE(15) - Buffer.from(start).readUInt32BE(15),
    );
    expect(handles.reduce((sum, each) => sum + each, 0)).toBe(count);
  });

  test("that has every column is all that is read", async () => {
    const reads = await (await open()).run("SELECT id, total FROM orders WHERE customer = 7");
    expect(reads).toMatchObject([{ of: "index", rows: 10 }]);
  });

  test("is passed over for a value that most rows have", async () => {
    const reads = await (await open()).run("SELECT count(note) FROM orders WHERE state = 'done'");
    expect(reads.map(({ of }) => of)).toEqual(Array(4).fill("records"));
  });

  test("is not read when that is forbidden", async () => {
    const { run } = await open({ "spark.tispark.plan.allow_index_read": "false" });
    expect((await run("SELECT id FROM orders WHERE customer = 7")).map(({ of }) => of)).not.toContain("index");
  });

  test("is looked up in batches", async () => {
    const { run } = await open({ "spark.tispark.index.scan_batch_size": "2" });
    const reads = await run("SELECT note FROM orders WHERE customer = 7");
    expect(Math.max(...reads.filter(({ of }) => of === "records").map(({ rows }) => rows))).toBe(2);
  });

  test("gives way to a scan past the downgrade threshold", async () => {
    const { run } = await open({ "spark.tispark.plan.downgrade.index_threshold": "10" });
    const rangesAsked = async (sql) =>
      (await run(sql)).filter(({ of }) => of === "records").flatMap(({ call }) => call.request.ranges).length;
    expect(await rangesAsked("SELECT id, note FROM orders WHERE customer = 7")).toBe(10);
    expect(await rangesAsked("SELECT id, note FROM orders WHERE customer IN (7, 8) AND note = 'n'")).toBe(4);
  });

  test("finds the rows of a DELETE", async () => {
    const { db } = await open();
    await tidb("INSERT INTO orders VALUES (5000, 'x', 999, 'done', 1, 'n')");
    const calls = await proxy.record(() => db.sql("DELETE FROM orders WHERE customer = 999"));
    expect(readsOf(calls, [orders]).map(({ of, keys, rows }) => [of, keys + rows])).toEqual([
      ["index", 1],
      ["records", 1],
    ]);
    expect(await tidb("SELECT count(*) FROM orders")).toEqual([[String(ROWS)]]);
    await tidb("ADMIN CHECK TABLE orders");
  });

  test("entry without a row is an error", async () => {
    await tidb("CREATE TABLE damaged (id INT PRIMARY KEY, k INT, note INT, KEY by_k (k))");
    await tidb("INSERT INTO damaged VALUES (1, 5, 0), (2, 5, 0)");
    const cluster = new Cluster([pdAddress()]);
    onTestFinished(() => cluster.close());
    const datum = (value) => Buffer.concat([Buffer.of(3), recordKey(0, value).subarray(-8)]);
    const entry = Buffer.concat([indexPrefix((await keysOf("damaged")).id, 1), datum(5n), datum(3n)]);
    await updateKey(cluster, entry, () => Buffer.from("0"));
    const { db } = await open({ "spark.tindra.read.prefer": "index" });
    await expect(db.sql("SELECT note FROM damaged WHERE k = 5 AND note = 0").collect()).rejects.toMatchObject({
      code: "INDEX_INCONSISTENT",
    });
  });
});

test.each([
  ["id, note FROM orders ORDER BY id", [["records", 3]]],
  [
    "id, note FROM orders WHERE id < 1002 ORDER BY id DESC",
    [
      ["records", 2],
      ["records", 3],
    ],
  ],
  ["total FROM orders WHERE customer = 7 ORDER BY total DESC", [["index", 3]]],
  [
    "id, note FROM orders ORDER BY code",
    [
      ["index", 3],
      ["records", 3],
    ],
  ],
])("SELECT %s LIMIT 3 reads only from that end of the key", async (sql, expected) => {
  const reads = await (await open()).run(`SELECT ${sql} LIMIT 3`);
  expect(reads.map(({ of, rows }) => [of, rows])).toEqual(expected);
});

test.each([
  ["a table scan", { "spark.tindra.read.prefer": "table" }, "TiKV TableReader"],
  ["an index lookup", { "spark.tindra.read.prefer": "index" }, "IndexLookUp"],
  ["TiFlash", { "spark.tindra.read.prefer": "tiflash" }, "TiFlash TableReader"],
  [
    "the column cache",
    { "spark.tindra.read.prefer": "table", "spark.tindra.columnCache.enabled": "true" },
    "ColumnCache",
  ],
])("pruned partitions are never asked by %s", async (_, conf, route) => {
  const { run, explain } = await open(conf);
  const asked = async (sql) => [...new Set((await run(sql)).map(({ physicalId }) => physicalId))];
  const sql = "SELECT day, note FROM events WHERE day BETWEEN 800 AND 1200 AND kind = 5";
  for (let time = 0; time < 3; time++) expect(await asked(sql)).toEqual([partitions.middle]);
  expect(await explain(sql)).toMatch(new RegExp(`${route}[^]*Partitions: middle\n?`));
  expect(await asked("SELECT day, note FROM events PARTITION (late) WHERE kind = 5")).toEqual([partitions.late]);
  expect(await asked("SELECT count(note) FROM events PARTITION (late) WHERE day < 5 AND kind = 5")).toEqual([]);
});

describe("TiFlash", () => {
  const TOTALS = "SELECT n, count(*), sum(id) FROM flash GROUP BY n";
  const ALL = "SELECT id, n FROM flash";
  const asked = (reads) => [...new Set(reads.map(({ engine, encoding }) => `${engine} ${encoding}`))].sort();

  test("takes whole scans, and leaves selective ones to TiKV, which is never asked for chblock", async () => {
    const { run } = await open();
    expect(asked(await run(TOTALS))).toEqual(["tiflash chblock", "tiflash chunk"]);
    expect(asked(await run("SELECT n FROM flash WHERE id BETWEEN 5 AND 9"))).toEqual(["tikv chunk"]);
    expect(asked(await run("SELECT n FROM flash WHERE k = 5"))).toEqual(["tikv chunk", "tikv default"]);
    expect(asked(await run("SELECT count(note) FROM orders"))).toEqual(["tikv chunk"]);
  });

  test("is not asked for chblock again once it has refused", async () => {
    const { run } = await open();
    await run(ALL);
    expect(asked(await run(ALL))).toEqual(["tiflash chunk"]);
  });

  test("is read by batches of regions", async () => {
    const { run } = await open({ "spark.tispark.coprocess.codec_format": "chunk" });
    expect((await run(ALL)).map(({ method }) => method)).toContain("BatchCoprocessor");
  });

  test.each([INTERNAL, UNAVAILABLE])("that fails with status %i leaves its ranges to TiKV", async (status) => {
    const { run, warnings } = await open();
    proxy.fail = ({ engine }) => (engine === "tiflash" ? status : undefined);
    for (const sql of [ALL, TOTALS]) expect(asked(await run(sql))).toContain("tikv chunk");
    expect(warnings).toHaveBeenCalledWith(expect.stringContaining("read from TiKV"), "TindraWarning");
  });

  test("that fails for some regions leaves only those to TiKV", async () => {
    const { run } = await open({ "spark.tispark.coprocess.codec_format": "chunk" });
    proxy.fail = ({ method }) => (method === "BatchCoprocessor" ? INTERNAL : undefined);
    const onTikv = (await run(ALL)).filter(({ engine }) => engine === "tikv");
    expect(rowsOf(onTikv, "records")).toBeGreaterThan(0);
    expect(rowsOf(onTikv, "records")).toBeLessThan(ROWS);
  });

  test("alone does not fall back, and cannot read a table without a replica", async () => {
    const { db, run } = await open({ "spark.tispark.isolation_read_engines": "tiflash" });
    expect((await run("SELECT n FROM flash WHERE id = 5")).map(({ engine }) => engine)).not.toContain("tikv");
    await expect(db.sql("SELECT * FROM orders WHERE id = 1").collect()).rejects.toMatchObject({
      code: "NO_READ_ENGINE",
    });
    proxy.fail = ({ engine }) => (engine === "tiflash" ? INTERNAL : undefined);
    const calls = await proxy.record(() =>
      expect(db.sql(ALL).collect()).rejects.toMatchObject({ code: "STORAGE_ERROR" }),
    );
    expect(readsOf(calls, [flash]).map(({ engine }) => engine)).not.toContain("tikv");
  });

  test("is never read unless it is listed", async () => {
    const { run } = await open({
      "spark.tispark.isolation_read_engines": "tikv",
      "spark.tindra.read.prefer": "tiflash",
    });
    expect(asked(await run(TOTALS))).toEqual(["tikv chunk"]);
  });
});

test("TiKV's rows come in growing pages, or in a stream", async () => {
  const paged = await (await open({ "spark.tispark.coprocessor.chunk_batch_size": "32" })).run("SELECT * FROM orders");
  expect(paged[0].call.request.pagingSize).toBe(32n);
  expect(paged.length).toBeGreaterThan(4);
  const streamed = await (await open({ "spark.tispark.coprocess.streaming": "true" })).run("SELECT * FROM orders");
  expect(streamed.map(({ method }) => method)).toEqual(Array(4).fill("CoprocessorStream"));
});
