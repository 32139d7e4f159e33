/** Point gets against TiDB's answers, and the requests that they take. */
import { setTimeout as sleep } from "node:timers/promises";
import { indexPrefix } from "@tindra/tidb-codec";
import { Cluster, updateKey } from "@tindra/tikv";
import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { pdAddress } from "../support/cluster.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { useDatabase } from "./database.ts";

const { name, tidb, keysOf } = useDatabase();
let proxy, db;

beforeAll(async () => {
  proxy = await RecordingProxy.start(pdAddress());
  db = await connect({ pd: [proxy.pd], conf: { "spark.sql.session.timeZone": "UTC" } });
  await db.sql(`USE ${name}`);
});
afterAll(async () => {
  await db.close();
  proxy.close();
});

const asText = (rows) => rows.map((row) => row.map((value) => (value === null ? null : String(value)))).sort();
const ours = async (sql) => asText(await db.sql(sql).collect({ rowsAsArray: true, bigint: "string" }));
const planOf = async (sql) => (await db.sql(`EXPLAIN ${sql}`))[0].plan;

async function expectAsTidb(sql, route = /Point_Get/) {
  expect(await planOf(sql), sql).toMatch(route);
  expect(await ours(sql), sql).toEqual(asText(await tidb(sql)));
}

/** How many keys of tables a warm query asks for, and by which requests. */
async function readsOf(sql) {
  await db.sql(sql);
  const calls = await proxy.record(() => db.sql(sql));
  const isOfTable = ({ request }) => request.key?.[0] !== "m".charCodeAt(0);
  const reads = calls.filter((call) => call.engine !== "pd" && isOfTable(call));
  const keys = reads.reduce((count, { request }) => count + (request.keys?.starts.length ?? 1), 0);
  return { keys, methods: [...new Set(reads.map(({ method }) => method))] };
}

/** A type, values that rows have, and values that only queries have. */
const KEYS = [
  ["TINYINT", ["-128", "0", "127"], ["128", "1.5", "127.0"]],
  ["INT UNSIGNED", ["0", "4294967295"], ["-1", "4294967296"]],
  ["BIGINT", ["-9223372036854775808", "-1", "9223372036854775807"], ["9223372036854775808", "-1.00"]],
  ["BIGINT UNSIGNED", ["0", "9223372036854775808", "18446744073709551615"], ["-1", "18446744073709551616"]],
  ["DECIMAL(3, 1)", ["-99.9", "0", "1.5"], ["1.50", "1.55", "100"]],
  ["DECIMAL(30, 10)", ["-12345678901234567890.0123456789", "7"], ["7.00000000001"]],
  ["VARCHAR(20) COLLATE utf8mb4_bin", ["''", "'a'", "'12345678'", "'b '", "'é😀'"], ["'a  '", "'b'", "'A'"]],
  ["VARCHAR(20) COLLATE utf8mb4_0900_bin", ["'a'", "'a '"], ["'a  '"]],
  ["CHAR(5) COLLATE utf8mb4_general_ci", ["'Abc'", "'é'"], ["'aBC '", "'E'", "'abcdefgh'"]],
  ["VARCHAR(9) COLLATE utf8mb4_0900_ai_ci", ["'Straße'", "'x '"], ["'STRASSE'", "'x'"]],
  ["VARBINARY(9)", ["X'00'", "X'FF00'"], ["X'FF'"]],
  ["BINARY(2)", ["X'6100'"], ["X'61'"]],
  ["DATE", ["DATE '1000-01-01'", "DATE '9999-12-31'"], ["DATE '2020-02-29'"]],
  ["DATETIME(3)", ["'2020-01-02 03:04:05.678'"], ["'2020-01-02 03:04:05.6781'", "'2020-01-02 03:04:05'"]],
  ["TIMESTAMP", ["'1970-01-01 00:00:01'", "'2038-01-19 03:14:07'"], ["'2020-01-01 00:00:00'"]],
];

describe.each(KEYS)("a key of %s", (type, held, others) => {
  test.each([
    ["a clustered key", "PRIMARY KEY (k) CLUSTERED"],
    ["a key over hidden row ids", "PRIMARY KEY (k) NONCLUSTERED"],
    ["a unique index over an integer key", "PRIMARY KEY (n), UNIQUE KEY (k)"],
    ["a unique index over a clustered key", "PRIMARY KEY (s, n) CLUSTERED, UNIQUE KEY (k)"],
  ])("as %s", async (_, keys) => {
    await tidb("DROP TABLE IF EXISTS t");
    await tidb(`CREATE TABLE t (k ${type}, n INT, s VARCHAR(9) COLLATE utf8mb4_general_ci, ${keys})`);
    await tidb(`INSERT INTO t VALUES ${held.map((value, n) => `(${value}, ${n - 1}, 'Row ${n}')`).join()}`);
    const all = [...held, ...others];
    for (const value of all) await expectAsTidb(`SELECT n, s FROM t WHERE k = ${value}`);
    await expectAsTidb(`SELECT n, s FROM t WHERE k IN (${[...all, ...held].join()}, NULL)`);
  });
});

describe("a table with a key of two columns", () => {
  beforeAll(async () => {
    await tidb("CREATE TABLE pairs (a INT, b VARCHAR(5), u INT UNIQUE, v INT, PRIMARY KEY (a, b) CLUSTERED)");
    await tidb("INSERT INTO pairs VALUES (1, 'x', 10, 1), (1, 'y', 20, 2), (2, 'x', NULL, 3), (3, 'z', 30, NULL)");
  });

  test.each([
    ["a = 1 AND b = 'x'", 1],
    ["'y' = b AND 1 = a AND v > 5", 1],
    ["a IN (1, 2) AND (b = 'x' OR b = 'y')", 4],
    ["a IN (1, 2) AND a IN (2, 3) AND b = 'x'", 1],
    ["(a = 1 AND b = 'y') OR (a = 3 AND b = 'z') OR (b = 'y' AND a = 1)", 2],
    ["(a = 1 AND b = 'x' AND v = 9) OR (a = 2 AND b = 'x')", 2],
    ["u = 20", 2],
    ["u = 21", 1],
    ["u IN (10, 30, 40) AND v IS NOT NULL", 5],
  ])("WHERE %s reads %i keys", async (condition, keys) => {
    for (const list of ["*", "count(*)", "v + 1, b"])
      await expectAsTidb(`SELECT ${list} FROM pairs WHERE ${condition}`);
    const reads = await readsOf(`SELECT * FROM pairs WHERE ${condition}`);
    expect(reads.keys).toBe(keys);
    expect(reads.methods).not.toContain("Coprocessor");
  });

  test.each(["a = 1", "(a = 1 AND b = 'x') OR a = 2", "u = 10 OR v = 3", "u IS NULL", "u NOT IN (10)"])(
    "WHERE %s is no point get",
    (condition) => expectAsTidb(`SELECT * FROM pairs WHERE ${condition}`, /^(?![^]*Point_Get)/),
  );

  test("EXPLAIN tells one key from several, and names the index", async () => {
    expect(await planOf("SELECT v FROM pairs WHERE a = 1 AND b = 'x'")).toMatch(/TiKV Point_Get/);
    expect(await planOf("SELECT v FROM pairs WHERE u IN (10, 20)")).toMatch(/TiKV Batch_Point_Get[^]*Index: u/);
  });

  test("a point get joins a scan, on the workers", () =>
    expectAsTidb("SELECT p.v, q.v FROM pairs p JOIN pairs q ON q.v > p.v WHERE p.u IN (10, 20)"));

  test("a warm point query is a timestamp, and then the schema's version and the row at that timestamp", async () => {
    const sql = "SELECT * FROM pairs WHERE a = 1 AND b = 'x'";
    await db.sql(sql);
    const calls = (await proxy.record(() => db.sql(sql))).filter(({ method }) => !method.includes("SafePoint"));
    expect(calls.map(({ method }) => method)).toEqual(["Tso", "KvGet", "KvGet"]);
    const { physical, logical } = calls[0].replies[0].timestamp;
    for (const { request } of calls.slice(1)) expect(request.version).toBe((physical << 18n) + logical);
  });
});

test("only the partition of each key is asked, and a global index finds its own", async () => {
  await tidb(`CREATE TABLE parts (id INT PRIMARY KEY, g INT, UNIQUE KEY (g) GLOBAL) PARTITION BY RANGE (id)
    (PARTITION low VALUES LESS THAN (10), PARTITION middle VALUES LESS THAN (20), PARTITION high VALUES LESS THAN (30))`);
  await tidb("INSERT INTO parts VALUES (1, 100), (11, 110), (21, 120)");
  for (const from of ["parts", "parts PARTITION (low, high)"]) {
    await expectAsTidb(`SELECT * FROM ${from} WHERE id IN (1, 11, 21, 22)`);
    await expectAsTidb(`SELECT * FROM ${from} WHERE g IN (100, 110, 120)`);
  }
  expect((await readsOf("SELECT * FROM parts WHERE id IN (1, 11, 21)")).keys).toBe(3);
  await tidb("ALTER TABLE parts TRUNCATE PARTITION middle");
  await expectAsTidb("SELECT * FROM parts WHERE g IN (100, 110, 120)");
});

test("the next query sees each write and each change of the schema", async () => {
  await tidb("CREATE TABLE moving (id INT PRIMARY KEY, v INT, w INT UNIQUE)");
  const steps = [
    "INSERT INTO moving VALUES (1, 10, 5)",
    "UPDATE moving SET v = 11",
    "ALTER TABLE moving ADD COLUMN added VARCHAR(9) NOT NULL DEFAULT 'old'",
    "ALTER TABLE moving MODIFY v VARCHAR(9)",
    "UPDATE moving SET v = 'text'",
    "ALTER TABLE moving DROP INDEX w",
    "INSERT INTO moving VALUES (2, 'twin', 5, 'new')",
    "ALTER TABLE moving DROP COLUMN v",
    "TRUNCATE TABLE moving",
  ];
  for (const [index, step] of steps.entries()) {
    await tidb(step);
    const queries = ["SELECT * FROM moving WHERE id = 1", "SELECT * FROM moving WHERE w = 5"];
    for (const sql of index % 2 ? queries.reverse() : queries)
      expect(await ours(sql), step).toEqual(asText(await tidb(sql)));
  }
});

test("an error that only the last schema would give is not shown, and one of the new schema is", async () => {
  await tidb("CREATE TABLE grown (id INT PRIMARY KEY)");
  await tidb("INSERT INTO grown VALUES (1)");
  await db.sql("SELECT * FROM grown WHERE id = 1");
  await tidb("ALTER TABLE grown ADD COLUMN late INT DEFAULT 7");
  expect(await ours("SELECT late FROM grown WHERE id = 1")).toEqual([["7"]]);
  await tidb("DROP TABLE grown");
  await expect(ours("SELECT late FROM grown WHERE id = 1")).rejects.toMatchObject({ code: "TABLE_OR_VIEW_NOT_FOUND" });
});

test("a zero date in a fetched row is NULL", async () => {
  await tidb("CREATE TABLE dated (id INT PRIMARY KEY, day DATE)");
  await tidb("INSERT IGNORE INTO dated VALUES (1, '0000-00-00')");
  expect(await ours("SELECT day FROM dated WHERE id = 1")).toEqual([[null]]);
});

test("a point get reads the past, with the schema of then", async () => {
  await tidb("CREATE TABLE past (id INT PRIMARY KEY, v INT)");
  await tidb("INSERT INTO past VALUES (1, 10)");
  await sleep(100);
  const [[then]] = await tidb("SELECT NOW(3)");
  await sleep(100);
  for (const sql of ["UPDATE past SET v = 11", "ALTER TABLE past ADD COLUMN w INT"]) await tidb(sql);
  const sql = `SELECT * FROM past TIMESTAMP AS OF '${then}' WHERE id = 1`;
  expect(await planOf(sql)).toMatch(/Point_Get/);
  expect(await ours(sql)).toEqual(asText(await tidb(sql.replace("TIMESTAMP AS OF", "AS OF TIMESTAMP"))));
});

test("a row keeps its value while its column is rewritten, again and again", async () => {
  await tidb("CREATE TABLE rewritten (id INT PRIMARY KEY, v INT)");
  await tidb("INSERT INTO rewritten VALUES (1, 42)");
  let isChanging = true;
  const change = async () => {
    for (const type of ["VARCHAR(9)", "INT", "VARCHAR(5)", "BIGINT"]) {
      await tidb(`ALTER TABLE rewritten MODIFY v ${type}`);
      await tidb("REPLACE INTO rewritten VALUES (1, 42)");
    }
  };
  const changing = change().finally(() => (isChanging = false));
  const seen = new Set();
  while (isChanging) seen.add(String(await ours("SELECT v FROM rewritten WHERE id = 1")));
  await changing;
  expect([...seen]).toEqual(["42"]);
});

test("an entry without a row is an error", async () => {
  await tidb("CREATE TABLE damaged (id INT PRIMARY KEY, k INT UNIQUE)");
  const cluster = new Cluster([pdAddress()]);
  onTestFinished(() => cluster.close());
  const entry = Buffer.concat([indexPrefix((await keysOf("damaged")).id, 1), Buffer.from("038000000000000005", "hex")]);
  await updateKey(cluster, entry, () => Buffer.from("0000000000000007", "hex"));
  await expect(ours("SELECT id FROM damaged WHERE k = 5")).rejects.toMatchObject({ code: "INDEX_INCONSISTENT" });
});
