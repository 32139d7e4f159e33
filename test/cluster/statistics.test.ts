/** Estimates from what TiDB's ANALYZE stores, against the true counts. */
import { connect } from "tindra";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { clusterOptions } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";

const { name, tidb, keysOf } = useDatabase();
const ROWS = 4000;

const COLUMNS = `id INT, skewed INT, day DATE, price DECIMAL(8,2), word VARCHAR(9) COLLATE utf8mb4_general_ci, a INT, b INT,
  KEY (skewed), KEY (day), KEY (price), KEY (word), KEY (a, b)`;

function row(id) {
  const skewed = id % 10 < 8 ? 0 : id % 10 === 8 ? "NULL" : id;
  return `(${id}, ${skewed}, DATE '2020-01-01' + INTERVAL ${id % 1000} DAY, ${id / 4 - 100}, 'w${id % 500}', ${id % 20}, ${id % 20})`;
}

beforeAll(async () => {
  await tidb(`CREATE TABLE plain (${COLUMNS})`);
  await tidb(`INSERT INTO plain VALUES ${Array.from({ length: ROWS }, (_, id) => row(id))}`);
  for (const [table, options] of [
    ["old", ""],
    ["whole", "PARTITION BY HASH (id) PARTITIONS 3"],
    ["parts", "PARTITION BY HASH (id) PARTITIONS 3"],
  ]) {
    await tidb(`CREATE TABLE ${table} (${COLUMNS}) ${options}`);
    await tidb(`INSERT INTO ${table} SELECT * FROM plain`);
  }
  await tidb("ANALYZE TABLE plain, whole ALL COLUMNS");
  // TiDB no longer writes version 1, whose buckets hold the frequent values too.
  await tidb("ANALYZE TABLE old ALL COLUMNS WITH 0 TOPN");
  await tidb("UPDATE mysql.stats_histograms SET stats_ver = 1 WHERE table_id = ?", [(await keysOf("old")).id]);
  await tidb("SET tidb_partition_prune_mode = 'static'");
  await tidb("ANALYZE TABLE parts ALL COLUMNS");
});

async function explainer(conf = {}) {
  const db = await connect(clusterOptions(conf));
  onTestFinished(() => db.close());
  await db.sql(`USE ${name}`);
  return async (sql) => Object.values((await db.sql(`EXPLAIN EXTENDED ${sql}`).collect())[0])[0];
}

const CONDITIONS = [
  "skewed = 0",
  "skewed > 2000",
  "skewed IS NULL",
  "day BETWEEN '2020-03-01' AND '2020-06-01'",
  "price < 0",
  "price BETWEEN 100 AND 150.5",
  "word IN ('W7', 'w300')",
  "word LIKE 'w1%'",
];

test.each(["plain", "old", "whole", "parts"])("the estimates for %s are within a half of the truth", async (table) => {
  const explain = await explainer({ "spark.tindra.read.prefer": "index" });
  for (const condition of [...CONDITIONS, "a = 3 AND b = 3"]) {
    const actual = Number((await tidb(`SELECT count(*) FROM ${table} WHERE ${condition}`))[0][0]);
    const plan = await explain(`SELECT * FROM ${table} WHERE ${condition}`);
    // The planner takes two columns to be independent. Only the index knows better.
    const patterns = [
      /Rows scanned: ~(\d+)/,
      ...(CONDITIONS.includes(condition) ? [/Physical Plan[^]*?\(~(\d+) rows\)/] : []),
    ];
    for (const pattern of patterns) expect.soft(Math.abs(pattern.exec(plan)[1] / actual - 1), plan).toBeLessThan(0.5);
  }
});

test("a skewed value decides the route, and which side of a join is built", async () => {
  const explain = await explainer();
  expect(await explain("SELECT * FROM plain WHERE skewed = 0")).toContain("TableReader");
  expect(await explain("SELECT * FROM plain WHERE skewed = 9")).toContain("IndexLookUp");
  const join = (value) =>
    explain(`SELECT count(*) FROM plain p JOIN whole w ON p.id = w.id WHERE p.skewed = ${value} AND w.price < 0`);
  expect(await join(0)).toMatch(/:- [^\n]*\.plain /);
  expect(await join(9)).toMatch(/:- [^\n]*\.whole /);
});

test("with statistics off, an equality is taken to be selective", async () => {
  const explain = await explainer({ "spark.tispark.statistics.auto_load": "false" });
  expect(await explain("SELECT * FROM plain WHERE skewed = 0")).toContain("IndexLookUp");
});
