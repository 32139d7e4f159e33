/** Inputs large enough to fill batches, grow tables and spread over tasks. DuckDB gives the expected rows. */
import { DuckDBInstance } from "@duckdb/node-api";
import { connect } from "tindra";
import { afterAll, describe, expect, test } from "vitest";

const duck = await (await DuckDBInstance.create()).connect();
afterAll(() => duck.closeSync());

/** `k` repeats and has NULLs; `s` is text of many lengths, empty and NULL among them. */
const table = (rows, keys, step) => `(
  SELECT id, CASE WHEN id % 97 = 0 THEN NULL ELSE id * ${step} % ${keys} END AS k,
    CASE WHEN id % 89 = 0 THEN NULL ELSE substring(concat(CAST(id * 7919 % 100003 AS STRING), 'é, and a tail longer than a vector'), 1, CAST(id % 41 AS INT)) END AS s,
    CAST(id % 1000 AS DECIMAL(9, 0)) * 0.25 AS d
  FROM range(${rows}) AS r(id))`;
const [BIG, MIDDLE, SMALL] = [table(400_000, 150_001, 7), table(60_000, 200_003, 11), table(300, 50, 3)];
const HUGE = table(1_100_000, 1_000_003, 13);

const QUERIES = {
  ...Object.fromEntries(
    ["INNER", "LEFT", "RIGHT", "FULL"].flatMap((type) => {
      const totals = (a, b, on) =>
        `SELECT count(*), count(a.id), count(b.id), sum(a.id - b.id), max(a.s), min(b.s), sum(b.d) FROM ${a} a ${type} JOIN ${b} b ON ${on}`;
      return [
        [`${type} join with a broadcast side`, totals(BIG, MIDDLE, "a.k = b.k AND a.id % 3 != b.id % 5")],
        [`${type} join of two large sides`, totals(HUGE, HUGE, "a.k = b.k + 1000")],
        [`${type} join on text`, totals(SMALL, BIG, "a.s = b.s AND a.k = b.k % 50")],
        [`${type} join without keys`, totals(SMALL, MIDDLE, "a.k > b.k")],
      ];
    }),
  ),
  ...Object.fromEntries(
    ["", "NOT"].flatMap((not) =>
      [
        [BIG, MIDDLE, "large"],
        [MIDDLE, BIG, "small"],
      ].map(([outer, inner, size]) => [
        `${not} EXISTS for a ${size} outer side`,
        `SELECT count(*), sum(id) FROM ${outer} a WHERE ${not} EXISTS (SELECT 1 FROM ${inner} b WHERE a.k = b.k AND a.id != b.id)`,
      ]),
    ),
  ),
  "scattered groups": `SELECT count(*), sum(n * n), sum(t), max(lo) FROM (SELECT k, count(*) n, sum(d) t, min(s) lo FROM ${HUGE} a GROUP BY k) g`,
  "clustered groups": `SELECT count(*), max(n), sum(t) FROM (SELECT id - id % 8 g, count(s) n, sum(k) t FROM ${BIG} a GROUP BY 1) g`,
  "groups of text": `SELECT s, count(*), max(d) FROM ${BIG} a GROUP BY s ORDER BY 2 DESC, 1 NULLS LAST LIMIT 50`,
  "distinct counts": `SELECT count(DISTINCT s), count(DISTINCT k), sum(DISTINCT d) FROM ${BIG} a`,
  "a whole sort": `SELECT s, k, id FROM ${MIDDLE} a ORDER BY s DESC NULLS LAST, k NULLS FIRST, id`,
  "a sort on every thread": `SELECT id FROM ${BIG} a ORDER BY k NULLS LAST, id DESC`,
  "a top-N whose every row is a new best": `SELECT id, s FROM ${BIG} a ORDER BY id DESC LIMIT 3000 OFFSET 7`,
  "long strings": `SELECT id, length(t) FROM (SELECT id, repeat('xyz', CAST(id * 5000 AS INT)) t FROM range(100) r(id) ORDER BY t DESC LIMIT 90) x ORDER BY id`,
  "a wide row that is filtered and joined": `SELECT ${Array.from({ length: 70 }, (_, i) => `sum(c${i}), max(t${i})`)}
    FROM (SELECT k, ${Array.from({ length: 70 }, (_, i) => `k * ${i} + id AS c${i}, s || '${i}' AS t${i}`)} FROM ${MIDDLE} x) a
    JOIN ${SMALL} b ON a.k % 50 = b.k WHERE c1 + c69 + b.id > 5000`,
  "a long IN list": `SELECT count(*) FROM ${BIG} a WHERE k IN (${Array.from({ length: 3000 }, (_, i) => (i * 7717) % 160_000)})`,
};

const asText = (rows) => rows.map((row) => row.map(String).join("|")).join("\n");

describe.each([1, 3])("on %i threads", async (threads) => {
  const db = await connect({ threads });
  afterAll(() => db.close());

  test.each(Object.entries(QUERIES))("%s", async (_, sql) => {
    const expected = (await duck.runAndReadAll(sql)).getRows();
    expect(asText(await db.sql(sql).collect({ rowsAsArray: true }))).toBe(asText(expected));
  });
});
