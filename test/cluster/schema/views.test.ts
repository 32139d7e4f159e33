import { beforeAll, expect, test } from "vitest";
import { useBothSides } from "./judge.ts";
import { COLUMNS, listed, ROWS } from "./values.ts";

const { name, tidb, tindra, answers } = useBothSides();
beforeAll(async () => {
  await tidb(`CREATE TABLE t (${COLUMNS})`);
  await tidb(`INSERT INTO t VALUES ${ROWS}`);
  await tidb(
    "CREATE TABLE orders (id INT, owner INT, total DECIMAL(8,2), code VARCHAR(4)) PARTITION BY HASH (id) PARTITIONS 2",
  );
  await tidb(
    "INSERT INTO orders VALUES (1, 1, 10, '1'), (2, 1, 0.01, '01'), (3, 1, 5.55, 'x'), (4, 2, 7, '2'), (5, NULL, NULL, NULL), (6, 9, 1, '9')",
  );
  await tidb("CREATE VIEW thirds (k, third) AS SELECT id, i / 3 FROM t");
});

const QUERIES = listed(`
  SELECT * FROM orders
  SELECT DISTINCT owner FROM orders WHERE owner
  SELECT o.*, t.s FROM orders o LEFT JOIN t ON t.id = o.owner AND t.i > 0 OR t.id = 3
  SELECT t.id, o.total FROM t RIGHT JOIN orders o ON t.id = o.code
  SELECT a.id AS a, b.id AS b, c.id AS c FROM t a, orders b LEFT JOIN t c ON c.id = b.owner WHERE a.id = b.id
  SELECT a.id AS a, c.id AS c FROM t a LEFT JOIN (orders b JOIN t c ON c.id = b.owner) ON a.id = b.id
  SELECT * FROM orders JOIN thirds ON k = id NATURAL LEFT JOIN (SELECT 1 AS owner, 'one' AS word) w
  SELECT id, total FROM t USE INDEX (PRIMARY) STRAIGHT_JOIN orders USING (id)
  SELECT * FROM orders PARTITION (p1) AS o
  SELECT owner, count(*) AS n, count(DISTINCT code) AS c, sum(total) AS s, avg(total) AS a, avg(id) AS m FROM orders GROUP BY owner
  SELECT sum(i) AS a, sum(u) AS b, avg(p) AS c, avg(f) AS d, sum(num) AS e, sum(i > 0) AS f, avg(flag) AS g, avg(DISTINCT id % 2) AS h FROM t
  SELECT sum(id / 3) * 1000 AS a, avg(id / 3) AS b, max(id / 3) * 1000 AS c, sum(d) / count(*) AS d, min(e) AS e, max(at) AS f, max(i > 0) AS g FROM t
  SELECT sum(total) AS a, avg(total) AS b, count(1) AS c FROM orders WHERE id < 0
  SELECT t.id, t.s, sum(o.total) AS spent FROM t JOIN orders o ON o.owner = t.id GROUP BY t.id HAVING spent > 1 AND t.s <> ''
  SELECT id % 2 AS odd, owner > 1 AS far, count(*) AS n FROM orders GROUP BY odd, 2
  SELECT date_format(day, '%Y') AS y, count(*) AS n FROM t GROUP BY date_format(day, '%Y')
  SELECT id, total * 2 AS twice FROM orders HAVING twice > 5
  SELECT -id AS id FROM orders ORDER BY id + 0 LIMIT 2
  SELECT -id AS id FROM orders ORDER BY id LIMIT 1, 2
  SELECT id, e FROM t ORDER BY e, id LIMIT 1, 2
  SELECT e AS size, count(*) AS n FROM t GROUP BY e ORDER BY size DESC LIMIT 1
  SELECT DISTINCT e FROM (SELECT * FROM t) q ORDER BY 1 DESC LIMIT 1
  SELECT owner FROM orders ORDER BY owner, id DESC LIMIT 2
  SELECT id, (SELECT sum(total) FROM orders WHERE owner = t.id) AS spent, EXISTS (SELECT * FROM orders WHERE owner = t.id) AS buys FROM t
  SELECT id FROM t WHERE id NOT IN (SELECT code FROM orders WHERE code IS NOT NULL) AND NOT EXISTS (SELECT 1 FROM orders WHERE id = i)
  SELECT id FROM orders WHERE (id, owner) IN (SELECT id, i FROM t)
  SELECT k, third * 3 AS whole FROM thirds
  WITH q AS (SELECT round(third, 9) AS x FROM thirds) SELECT * FROM q
  SELECT x * 3 AS whole FROM (SELECT i / 3 AS x FROM t) q
  SELECT i AS x FROM t UNION SELECT total FROM orders UNION ALL SELECT 1
  SELECT id AS x, i > 0 AS y FROM t UNION ALL SELECT code, total / 3 FROM orders
  SELECT id FROM orders EXCEPT SELECT id FROM t INTERSECT SELECT owner FROM orders
  SELECT code FROM orders INTERSECT SELECT id FROM t
  SELECT id, id AS again FROM t EXCEPT SELECT code, owner FROM orders EXCEPT SELECT 3.0, '3x'
  SELECT day FROM t INTERSECT SELECT TIMESTAMP '2020-01-31 00:00:00' UNION SELECT NULL
  SELECT count(*) AS n FROM (SELECT 'a' AS x UNION SELECT 'a ' UNION SELECT 'A') q
  SELECT ALL STRAIGHT_JOIN id FROM orders ORDER BY id LIMIT 2, 18446744073709551615
  (SELECT id FROM t ORDER BY id LIMIT 1) UNION (SELECT id FROM orders ORDER BY id DESC LIMIT 2) ORDER BY 1 DESC LIMIT 2
  WITH big (who, spent) AS (SELECT owner, sum(total) FROM orders GROUP BY 1), t AS (SELECT * FROM big WHERE spent > 5) SELECT t.*, b.who AS other FROM t JOIN big b ON b.spent < t.spent
  SELECT 1 AS \`select\`, 'x' AS \`a\`\`b\` FROM DUAL WHERE 1
`);

test.each(QUERIES)("%s", async (query) => {
  await tidb(`CREATE OR REPLACE VIEW v AS ${query}`);
  const [ours, theirs] = await answers("SELECT * FROM v");
  expect(ours).toEqual(theirs);
  expect(ours).not.toEqual([]);
});

test("a view is listed and described, under its own column names", async () => {
  expect((await tindra("SHOW TABLES")).map(([, table]) => table)).toContain("thirds");
  expect(await tindra("DESCRIBE thirds")).toEqual([
    ["k", "bigint", null],
    ["third", expect.stringMatching(/^decimal\(\d+,4\)$/), null],
  ]);
  expect(await tindra(`SELECT ${name}.thirds.third FROM thirds WHERE thirds.k = 1`)).toEqual([["0.3333"]]);
});

test("a filter passes through views to the table's keys and partitions", async () => {
  await tidb("CREATE VIEW inner_orders AS SELECT id AS n, total FROM orders");
  await tidb("CREATE VIEW outer_orders AS SELECT * FROM inner_orders WHERE total > 1");
  await tindra("SET spark.tindra.columnCache.enabled = false");
  const [[plan]] = await tindra("EXPLAIN SELECT total FROM outer_orders WHERE n = 3");
  expect(plan).toMatch(/Selection: .*id = 3/);
  expect(plan).toContain("p1");
  expect(plan).not.toContain("p0");
});

test("a view reads its own tables, whatever the session calls by their names", async () => {
  await tidb(`CREATE DATABASE ${name}_other`);
  try {
    await tidb(`CREATE VIEW ${name}_other.far AS SELECT count(*) AS n FROM orders`);
    await tindra("CREATE TEMPORARY VIEW orders AS SELECT 1 AS id");
    expect(await tindra(`SELECT n FROM ${name}_other.far`)).toEqual([["6"]]);
  } finally {
    await tindra("DROP VIEW orders");
    await tidb(`DROP DATABASE ${name}_other`);
  }
});

test("TIMESTAMP AS OF takes a view's text and its tables from then", async () => {
  await tidb("CREATE TABLE log (n INT)");
  await tidb("INSERT INTO log VALUES (1)");
  await tidb("CREATE VIEW total AS SELECT sum(n) AS n FROM log");
  await tidb("SELECT sleep(0.05)");
  const [[then]] = await tidb("SELECT now(3)");
  await tidb("SELECT sleep(0.05)");
  await tidb("INSERT INTO log VALUES (10)");
  const both = `SELECT old.n, new.n FROM total TIMESTAMP AS OF '${then}' AS old, total AS new`;
  expect(await tindra(both)).toEqual([["1", "11"]]);
  await tidb("CREATE OR REPLACE VIEW total AS SELECT -sum(n) AS n FROM log");
  expect(await tindra(both)).toEqual([["1", "-11"]]);
  await tidb("RENAME TABLE total TO renamed");
  await expect(tindra(`SELECT * FROM renamed TIMESTAMP AS OF '${then}'`)).rejects.toThrow(/at that time\. \(line/);
});

test("a broken view says what it lacks", async () => {
  await tidb("CREATE TABLE brief (a INT, b INT)");
  await tidb("CREATE VIEW broken AS SELECT b FROM brief");
  await tidb("CREATE VIEW above AS SELECT * FROM broken");
  await tidb("ALTER TABLE brief DROP COLUMN b");
  await expect(tindra("SELECT * FROM broken")).rejects.toThrow(/INVALID_VIEW_TEXT.*`broken`.*no column `b`/);
  await tidb("DROP TABLE brief");
  await expect(tindra("SELECT * FROM above")).rejects.toThrow(/INVALID_VIEW_TEXT.*`above`.*`broken`.*`brief`/);
  await tidb("RENAME TABLE above TO brief");
  await expect(tindra("SELECT * FROM broken")).rejects.toThrow(/cannot read itself/);
});

test.each([
  ["INSERT INTO thirds VALUES (1, 2)", /Writing to the view `thirds`/],
  ["DELETE FROM thirds", /Writing to the view `thirds`/],
  ["SELECT * FROM thirds PARTITION (p0)", /view `thirds` has no partitions/],
])("%s is refused", async (sql, message) => {
  await expect(tindra(sql)).rejects.toThrow(message);
});

test.each([
  ["SELECT id FROM t GROUP BY id ORDER BY max(e) LIMIT 2", "Sorting by ENUM"],
  ["SELECT table_name FROM information_schema.tables", "information_schema"],
  ["SELECT DISTINCT j FROM t", "Grouping JSON"],
  ["SELECT i / 3 AS x FROM t GROUP BY x", "Grouping by a quotient"],
  ["SELECT span FROM t UNION ALL SELECT id FROM t", "Mixing values of type TIME"],
  ["SELECT e + 0 AS x FROM (SELECT max(e) AS e FROM t) q", "ENUM as a number"],
  ["SELECT owner FROM orders GROUP BY owner WITH ROLLUP", "WITH ROLLUP"],
  ["WITH RECURSIVE r AS (SELECT 1 AS n UNION SELECT n + 1 FROM r WHERE n < 3) SELECT * FROM r", "WITH RECURSIVE"],
])("%s is refused by name", async (query, feature) => {
  await tidb(`CREATE OR REPLACE VIEW v AS ${query}`);
  await expect(tindra("SELECT * FROM v")).rejects.toThrow(new RegExp(`UNSUPPORTED_FEATURE.*\`v\`.*${feature}`));
});
