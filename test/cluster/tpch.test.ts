/** TPC-H on tables that TiDB created, filled and split. Tindra is given only the PD address. */
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { pdAddress } from "../support/cluster.ts";
import { differenceFrom } from "../support/tpch/compare.ts";
import { DuckDb } from "../support/tpch/duckdb.ts";
import { QUERY_NUMBERS, queryText } from "../support/tpch/queries.ts";
import { createTableSql, TABLES } from "../support/tpch/schema.ts";
import { useDatabase } from "./database.ts";

const SCALE = 0.01;
const ROWS_PER_INSERT = 2000;
const { name, tidb } = useDatabase();
let duckdb, cached, uncached;

async function load(table) {
  const asText = table.columns.map((column) => `CAST(${column.split(" ")[0]} AS VARCHAR)`);
  const { rows } = await duckdb.answer(`SELECT ${asText.join()} FROM ${table.name} ORDER BY ${table.key}`);
  await tidb(createTableSql(table));
  for (let at = 0; at < rows.length; at += ROWS_PER_INSERT) {
    await tidb(`INSERT INTO ${table.name} VALUES ?`, [rows.slice(at, at + ROWS_PER_INSERT)]);
  }
  const keyColumns = table.key.split(",").length;
  const bounds = [1, 2, 3]
    .map((quarter) => rows[(quarter * rows.length) >> 2])
    .map((row) => [Number(row[0]), 1].slice(0, keyColumns));
  await tidb(`SPLIT TABLE ${table.name} BY ?`, [bounds]);
  expect((await tidb(`SHOW TABLE ${table.name} REGIONS`)).length).toBeGreaterThan(3);
  await tidb(`ANALYZE TABLE ${table.name} ALL COLUMNS`);
}

beforeAll(async () => {
  duckdb = await DuckDb.open();
  await duckdb.load(SCALE);
  for (const table of TABLES) await load(table);
  cached = await connect({ pd: [pdAddress()] });
  uncached = await connect({ pd: [pdAddress()], conf: { "spark.tindra.columnCache.enabled": "false" } });
  for (const db of [cached, uncached]) await db.sql(`USE ${name}`);
});

afterAll(async () => {
  duckdb?.close();
  await cached?.close();
  await uncached?.close();
});

test.each(QUERY_NUMBERS)("q%i equals DuckDB's answer: pushed down, filling the cache and from it", async (number) => {
  const answer = await duckdb.answer(queryText(number));
  for (const db of [uncached, cached, cached, cached]) {
    expect(differenceFrom(answer, await db.sql(queryText(number)).collect({ rowsAsArray: true }))).toBeUndefined();
  }
});

test("TiDB sees the rows that we insert into and delete from those tables", async () => {
  const lineitem = TABLES.find((table) => table.name === "lineitem");
  const [, ...others] = lineitem.columns.map((column) => column.split(" ")[0]);
  await tidb("CREATE INDEX by_mode ON lineitem (l_shipmode, l_shipdate)");
  for (const statement of [
    `INSERT INTO lineitem SELECT l_orderkey + 1000000, ${others.join()} FROM lineitem WHERE l_quantity > 45`,
    "DELETE FROM lineitem WHERE l_orderkey IN (SELECT o_orderkey FROM orders WHERE o_orderstatus = 'P')",
  ]) {
    await cached.sql(statement);
    await duckdb.rows(statement);
  }
  await tidb("ADMIN CHECK TABLE lineitem");
  const totals = `SELECT l_shipmode, count(*), sum(l_extendedprice), sum(l_orderkey), max(l_comment)
    FROM lineitem GROUP BY l_shipmode order by l_shipmode`;
  const answer = await duckdb.answer(totals);
  expect((await tidb(totals)).map((row) => Object.values(row).map(String))).toEqual(answer.rows);
  expect(differenceFrom(answer, await cached.sql(totals).collect({ rowsAsArray: true }))).toBeUndefined();
});
