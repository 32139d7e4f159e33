import { beforeAll, expect, test } from "vitest";
import { useBothSides } from "./judge.ts";
import { COLUMNS, listed, ROWS } from "./values.ts";

const { tidb, tindra, answers } = useBothSides();
beforeAll(async () => {
  await tidb(`CREATE TABLE t (${COLUMNS})`);
  await tidb(`INSERT INTO t VALUES ${ROWS}`);
});

/** Added after the rows, so that values which the column cannot hold are met when they are read. */
const DEFINITIONS = listed(String.raw`
  INT AS (i + 1); TINYINT AS (i * 100); INT UNSIGNED AS (i); BIGINT AS (d); INT AS (f); INT AS (num); INT AS (i / 2); BIGINT AS (u)
  BIGINT UNSIGNED AS (u DIV 2); INT AS (i) NOT NULL; BOOL AS (i > 0 AND n > 0 OR s = ''); BOOL AS (if(d > 1, 1, 0))
  DECIMAL(14,6) AS (d / 7); DECIMAL(5,1) AS (d * p); DECIMAL(8,2) AS (num); DECIMAL(20,1) AS (f); DOUBLE AS (i / 3); DOUBLE AS (num)
  DECIMAL(20,8) AS (i / 3); DOUBLE AS (d / 7 * 100); DOUBLE AS (i / 3 * f); INT AS (id / 3 * 1.5); TIMESTAMP AS (ts) NULL
  FLOAT AS (d); VARCHAR(40) AS (concat(s, '''\\', i)); VARCHAR(3) AS (upper(s)); CHAR(9) AS (s); VARCHAR(20) AS (d); TEXT AS (at)
  VARCHAR(5) AS (s) NOT NULL; VARCHAR(9) COLLATE utf8mb4_bin AS (ci); CHAR(32) AS (md5(s)); DATE AS (at); DATE AS (day + INTERVAL 1 MONTH)
  DATETIME AS (at); DATETIME(6) AS (day); INT AS (year(day) * 100 + month(day)); VARCHAR(20) AS (j->>'$.name'); VARCHAR(20) AS (j->'$.name')
  INT AS (j->'$.a'); INT AS (j->>'$.a'); INT AS (j->'$.n'); DECIMAL(6,2) AS (j->'$.a'); DOUBLE AS (j->'$.t'); JSON AS (j->'$.b')
  JSON AS (j->'$.b') NOT NULL; DATE AS (concat(at)); DATETIME(2) AS (concat(at)); DATETIME AS (concat(date(at), 'T01:02:03Z'))
`);

test.each(DEFINITIONS.map((definition, index) => [definition, `g${index}`]))("%s", async (definition, column) => {
  await tidb(`ALTER TABLE t ADD COLUMN ${column} ${definition}`);
  const [ours, theirs] = await answers(`SELECT id, ${column} FROM t ORDER BY id`);
  const isFloat = definition.startsWith("FLOAT");
  const value = (rows) => rows.map(([id, text]) => [id, isFloat && text !== null ? Math.fround(text) : text]);
  expect(value(ours)).toEqual(value(theirs));
});

test("a FLOAT stops at its greatest value", async () => {
  await tidb("ALTER TABLE t ADD COLUMN huge FLOAT AS (f * 1e200)");
  const [ours, theirs] = await answers("SELECT huge + 0e0 FROM t ORDER BY id");
  expect(ours).toEqual(theirs);
});

test("they build on each other, and are the same on every route", async () => {
  await tidb(`CREATE TABLE chain (id INT PRIMARY KEY, price DECIMAL(8,2), net DECIMAL(8,1) AS (price / 1.25), tax DECIMAL(8,2) AS (price - net),
    kept INT AS (tax * 100) STORED, KEY (net), KEY (price), KEY ((id + 1)))`);
  await tidb("INSERT INTO chain (id, price) VALUES (1, 9.99), (2, 0.06), (3, NULL), (4, 100)");
  const queries = listed(`SELECT * FROM chain; SELECT tax FROM chain WHERE id = 1; SELECT id FROM chain WHERE net = 8
    SELECT net FROM chain WHERE price > 5; SELECT sum(tax), count(net) FROM chain; SELECT id FROM chain ORDER BY net DESC LIMIT 2`);
  for (const route of ["table", "index", "cost", "cost"]) {
    await tindra(`SET spark.tindra.read.prefer = ${route}`);
    for (const query of queries) {
      const [ours, theirs] = await answers(query);
      expect(ours, query).toEqual(theirs);
    }
  }
});

test("one that we cannot compute costs only itself, and those made of it", async () => {
  await tidb("CREATE TABLE weeks (day DATE, week INT AS (week(day)), next INT AS (week + 1), year INT AS (year(day)))");
  await tidb("INSERT INTO weeks (day) VALUES ('2020-03-01')");
  expect(await tindra("SELECT day, year FROM weeks")).toEqual([["2020-03-01", "2020"]]);
  expect(await tindra("SELECT count(*) FROM weeks")).toEqual([["1"]]);
  for (const sql of ["SELECT * FROM weeks", "SELECT next FROM weeks", "SELECT day FROM weeks WHERE week = 9"]) {
    await expect(tindra(sql)).rejects.toThrow(/UNSUPPORTED_FEATURE.*virtual column `week`.*WEEK/);
  }
});
