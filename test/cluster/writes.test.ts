/** TiDB judges what we write. */
import { Snapshot } from "@tindra/tikv";
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { clusterOptions, connectToTidb, pdAddress } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";
import { bystander, locksIn } from "./storage.ts";

const { name, tidb, keysOf } = useDatabase();
let db;
beforeAll(async () => {
  db = await connect(clusterOptions({ "spark.sql.session.timeZone": "UTC" }));
  await db.sql(`USE ${name}`);
});
afterAll(() => db?.close());

/** Every key and value of a table, less the table's id. */
async function storedBytes(table) {
  const { all } = await keysOf(table);
  const pairs = await (await Snapshot.now(bystander)).scan(all);
  return pairs.map(({ key, value }) => `${key.subarray(all.start.length).toString("hex")} ${value.toString("hex")}`);
}

const COLUMNS = "a BIGINT NOT NULL, s VARCHAR(12) NOT NULL, d DECIMAL(12,3) DEFAULT 1.5, c CHAR(4), day DATE, f DOUBLE";
const INDEXES = "UNIQUE KEY (d, c), KEY (s), KEY (day, s(2)), UNIQUE KEY (f)";
const ROWS = `(-5, 'åäö  ', -0.001, 'x', DATE '1999-12-31', 1.5), (300, '', NULL, NULL, NULL, NULL),
  (70000, 'plain', 999999999.999, '', DATE '2024-02-29', NULL), (9, '😀', NULL, 'x', NULL, -2e100)`;

test.each([
  ["row_id", "KEY (a)"],
  ["integer_key", "PRIMARY KEY (a) CLUSTERED"],
  ["unclustered_key", "PRIMARY KEY (s, a) NONCLUSTERED"],
  ["common_key", "PRIMARY KEY (s, a) CLUSTERED"],
  ["prefix_key", "PRIMARY KEY (s(3)) CLUSTERED"],
])("with a %s, our rows and index entries are TiDB's byte for byte", async (kind, key) => {
  const [ours, theirs] = [`ours_${kind}`, `theirs_${kind}`];
  for (const [table, run] of [
    [ours, (sql) => db.sql(sql)],
    [theirs, tidb],
  ]) {
    await run(`CREATE TABLE ${table} (${COLUMNS}, ${key}, ${INDEXES})`);
    await run(`INSERT INTO ${table} VALUES ${ROWS}`);
  }
  expect(await storedBytes(ours)).toEqual(await storedBytes(theirs));

  await db.sql(`DELETE FROM ${theirs} WHERE a < 1000`);
  await tidb(`DELETE FROM ${ours} WHERE a < 1000`);
  expect(await storedBytes(theirs)).toEqual(await storedBytes(ours));
  expect(await tidb(`SELECT s FROM ${theirs}`)).toEqual([["plain"]]);
  for (const table of [ours, theirs]) await tidb(`ADMIN CHECK TABLE ${table}`);
});

test("a large insert and delete over many regions pass ADMIN CHECK, and leave no lock even when they fail", async () => {
  await tidb("CREATE TABLE large (id BIGINT PRIMARY KEY, u VARCHAR(20), n INT, UNIQUE KEY u (u), KEY n (n))");
  await tidb("SPLIT TABLE large BETWEEN (0) AND (30000) REGIONS 5");
  await tidb("SPLIT TABLE large INDEX n BETWEEN (0) AND (100) REGIONS 3");
  const insert = (id) =>
    db.sql(`INSERT INTO large SELECT ${id}, CAST(id * 7919 % 30011 AS STRING), id % 100 FROM range(30000)`);
  await expect(insert("id % 29999")).rejects.toMatchObject({ code: "DUPLICATE_KEY" });
  expect([await locksIn((await keysOf("large")).all), await storedBytes("large")]).toEqual([[], []]);

  await insert("id");
  await db.sql("DELETE FROM large WHERE n >= 50");
  expect(await locksIn((await keysOf("large")).all)).toEqual([]);
  expect(await tidb("SELECT count(*), max(n) FROM large")).toEqual([["15000", 49]]);
  await tidb("ADMIN CHECK TABLE large");
});

test("TiDB and Tindra never hand out the same row id", async () => {
  await tidb("CREATE TABLE heap (v INT, KEY (v)) SHARD_ROW_ID_BITS = 4");
  const ours = Array.from({ length: 4 }, () => db.sql("INSERT INTO heap SELECT id FROM range(50)").collect());
  await Promise.all([...ours, tidb("INSERT INTO heap VALUES (1), (2)")]);
  expect(await tidb("SELECT count(*) FROM heap")).toEqual([["202"]]);
  await tidb("ADMIN CHECK TABLE heap");
});

/** Runs `body` while a TiDB transaction holds a pessimistic lock on row 1. */
async function whileLocked(table, body) {
  await tidb(`CREATE TABLE ${table} (id INT PRIMARY KEY, v INT)`);
  await tidb(`INSERT INTO ${table} VALUES (1, 1), (2, 2)`);
  const other = await connectToTidb();
  try {
    await other.query("BEGIN PESSIMISTIC");
    await other.query(`UPDATE ${name}.${table} SET v = 10 WHERE id = 1`);
    await body((sql) => other.query(sql));
  } finally {
    await other.end();
  }
}

/** Starts a DELETE of every row, and waits until it has its snapshot and has locked row 2. */
async function blockedDelete(table, options) {
  await tidb(`SPLIT TABLE ${table} BY (2)`);
  const outcome = db
    .sql(`DELETE FROM ${table}`)
    .collect(options)
    .then(
      () => "deleted",
      (error) => error.code,
    );
  const { all } = await keysOf(table);
  await expect.poll(async () => (await locksIn(all)).length, { timeout: 20_000 }).toBe(2);
  return { outcome };
}

test("a reader passes TiDB's pessimistic lock, and a writer waits for it", () =>
  whileLocked("waited", async (other) => {
    expect(await db.sql("SELECT v FROM waited WHERE id = 1").collect()).toEqual([{ v: 1 }]);
    const { outcome } = await blockedDelete("waited");
    await other("ROLLBACK");
    expect([await outcome, await tidb("SELECT * FROM waited")]).toEqual(["deleted", []]);
  }));

test("a row that TiDB changes meanwhile fails the statement", () =>
  whileLocked("raced", async (other) => {
    const { outcome } = await blockedDelete("raced");
    await other("COMMIT");
    expect([await outcome, await tidb("SELECT v FROM raced ORDER BY id")]).toEqual(["WRITE_CONFLICT", [[10], [2]]]);
  }));

test("a cancelled write leaves only the other transaction's lock", () =>
  whileLocked("cancelled", async () => {
    const controller = new AbortController();
    const { outcome } = await blockedDelete("cancelled", { signal: controller.signal });
    controller.abort();
    expect([await outcome, (await locksIn((await keysOf("cancelled")).all)).length]).toEqual(["OPERATION_CANCELED", 1]);
  }));

test("a schema change during a write fails it", () =>
  whileLocked("altered", async (other) => {
    const { outcome } = await blockedDelete("altered");
    // The change is recorded at once, though it then waits for the open transaction to end.
    const altering = connectToTidb().then((ddl) =>
      ddl.query(`ALTER TABLE ${name}.altered COMMENT 'new'`).finally(() => ddl.end()),
    );
    const comment = async () => String(await tidb("SHOW CREATE TABLE altered"));
    await expect.poll(comment, { timeout: 20_000 }).toMatch(/COMMENT='new'/);
    await other("ROLLBACK");
    await altering;
    expect([await outcome, await tidb("SELECT count(*) FROM altered")]).toEqual(["SCHEMA_CHANGED", [["2"]]]);
  }));

test("without TiDB's address, DDL says which setting it needs", async () => {
  const direct = await connect({ pd: [pdAddress()] });
  await expect(direct.sql(`CREATE TABLE ${name}.t (a INT)`)).rejects.toThrow(/spark\.tispark\.tidb\.addr/);
  await direct.close();
});
