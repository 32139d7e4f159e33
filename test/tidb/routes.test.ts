import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expectOneAnswerOnEveryRoute, KEYS } from "../support/routes.ts";

let db;
beforeAll(async () => {
  db = await connect({ conf: { "spark.sql.session.timeZone": "Asia/Tokyo" } });
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT, day DATE)");
  await db.sql(`CREATE TABLE orders (id INT PRIMARY KEY, customer INT, total INT, note VARCHAR(9),
    KEY by_customer (customer, total), KEY by_note (note(3)))`);
});
afterAll(() => db?.close());

test.each([
  ["SELECT n FROM t WHERE id > 5 AND n = 1", /RangeFilter: .*id.* > 5.*Selection: .*n.* = 1/],
  ["SELECT n, count(*) FROM t GROUP BY n", /Aggregates: .*count\(\*\).*Group By: .*n/],
  ["SELECT n FROM t ORDER BY n DESC LIMIT 3", /Order By: .*n.*Limit: .*3/],
  ["SELECT min(1 / n) FROM t", /Not reduced: on some rows we would fail/],
  ["SELECT id FROM t WHERE 1 / n > 0", /Selection: .*may keep extra rows|may keep extra rows.*Selection: /],
])("EXPLAIN shows what is pushed of %s, or why not", async (sql, expected) => {
  expect(JSON.stringify(await db.sql(`EXPLAIN ${sql}`).collect())).toMatch(expected);
});

test.each([
  [
    "SELECT note FROM orders WHERE customer IN (7, 9) AND total < 1000 AND note != ''",
    `Filter note != ''
   :  not left to the table: the index lacks its columns
   +- TiKV IndexLookUp test.orders [note]
         Index: by_customer(customer, total)
         RangeFilter: customer IN (7, 9), total < 1000
         Ranges: [7 -inf, 7 1000), [9 -inf, 9 1000)`,
  ],
  [
    "SELECT id FROM orders WHERE customer = 7 AND total > 5 ORDER BY total DESC LIMIT 2",
    `TiKV IndexReader test.orders [id, total]
         Index: by_customer(customer, total)
         RangeFilter: customer = 7, total > 5
         Ranges: (7 5, 7 +inf]
         Keep Order: descending
         Limit: 2`,
  ],
  ["SELECT id FROM orders WHERE note LIKE 'abcd%'", `Index: by_note(note(3))`],
  ["SELECT note FROM orders WHERE id > 5 AND id < 5", "Ranges: none"],
])("EXPLAIN shows the index and the ranges of %s", async (sql, expected) => {
  expect((await db.sql(`EXPLAIN ${sql}`).collect({ rowsAsArray: true }))[0][0]).toContain(expected);
});

test("the cache takes over from the second scan of a whole table", async () => {
  const route = async (sql) =>
    /ColumnCache|TableReader/.exec(JSON.stringify(await db.sql(`EXPLAIN ${sql}`).collect()))[0];
  await db.sql("SELECT n FROM t WHERE id > 1");
  expect(await route("SELECT n FROM t")).toBe("TableReader");
  await db.sql("SELECT n FROM t");
  expect(await route("SELECT day FROM t WHERE n = 1")).toBe("ColumnCache");
  expect(await route("SELECT n FROM t WHERE id > 1")).toBe("TableReader");
  expect(await route("SELECT n FROM t LIMIT 1")).toBe("TableReader");
});

test("a cached table serves wide ranges too, but no read at RC or of the past", async () => {
  await db.sql("CREATE TABLE big (id INT PRIMARY KEY, k INT, n INT, KEY (k))");
  await db.sql("INSERT INTO big SELECT id, id % 1000, 1 FROM range(20000)");
  for (let time = 0; time < 2; time++) await db.sql("SELECT sum(k + n) FROM big");
  const plan = async (condition) =>
    JSON.stringify(await db.sql(`EXPLAIN SELECT n FROM big WHERE ${condition}`).collect());
  expect(await plan("k < 2")).toContain("IndexLookUp");
  expect(await plan("k < 50")).toContain("ColumnCache");
  for (const [key, value] of [
    ["request.isolation.level", "RC"],
    ["stale_read", Date.now()],
  ]) {
    await db.sql(`SET spark.tispark.${key} = ${value}`);
    expect(await plan("n = 1")).toContain("TableReader");
    await db.sql(`RESET spark.tispark.${key}`);
  }
});

test("the cache keeps a column apart for each way of reading it", async () => {
  await db.sql("CREATE TABLE flags (flag TINYINT(1))");
  await db.sql("SET spark.tindra.read.tinyint1 = integer");
  await db.sql("INSERT INTO flags VALUES (5)");
  for (let time = 0; time < 3; time++) expect(await db.sql("SELECT flag FROM flags").collect()).toEqual([{ flag: 5 }]);
  await db.sql("RESET spark.tindra.read.tinyint1");
  await expect(db.sql("SELECT flag FROM flags").collect()).rejects.toMatchObject({ code: "UNREADABLE_VALUE" });
});

test.each(KEYS)("with the primary key (%s), every route gives one answer", (key) =>
  expectOneAnswerOnEveryRoute(db, key, 25),
);
