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

test.each(KEYS)("with the primary key (%s), every route gives one answer", (key) =>
  expectOneAnswerOnEveryRoute(db, key, 25),
);
