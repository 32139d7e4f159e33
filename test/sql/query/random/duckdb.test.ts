/** Random queries must give DuckDB's rows, however they are planned. TINDRA_TEST_SEEDS=1-50 runs more seeds. */
import { DuckDBInstance } from "@duckdb/node-api";
import { connect } from "tindra";
import { expect, test } from "vitest";
import { Generator } from "./generator.ts";

const QUERIES_PER_SEED = 30;

const PLANNINGS = [
  [],
  ["SET spark.sql.optimizer.excludedRules = *"],
  ["SET spark.tindra.join.broadcastRows = 0", "SET spark.tindra.stage.singleTaskRows = 0"],
];

const [first, last] = (process.env.TINDRA_TEST_SEEDS ?? "1-2").split("-").map(Number);
const seeds = Array.from({ length: (last ?? first) - first + 1 }, (_, index) => first + index);

const asText = (rows) => rows.map((row) => row.map(String).join()).sort();

test.each(seeds)("seed %i", async (seed) => {
  const generator = new Generator(seed);
  const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
  const duck = await instance.connect();
  const db = await connect();
  try {
    await db.sql("CREATE DATABASE tidb_catalog.random");
    await db.sql("USE tidb_catalog.random");
    for (const sql of generator.setUp()) await Promise.all([duck.run(sql), db.sql(sql)]);
    const cases = [];
    while (cases.length < QUERIES_PER_SEED) {
      const sql = generator.query();
      const answer = await duck.runAndReadAll(sql).catch(unlessRefused);
      if (answer) cases.push({ sql, rows: asText(answer.getRows()) });
    }
    for (const settings of PLANNINGS) {
      for (const sql of ["RESET", ...settings]) await db.sql(sql);
      for (const { sql, rows } of cases) {
        const ours = await db.sql(sql).collect({ rowsAsArray: true, bigint: "bigint" }).then(asText, String);
        expect.soft(ours, [...settings, sql].join(";\n")).toEqual(rows);
      }
    }
  } finally {
    await db.close();
    duck.closeSync();
    instance.closeSync();
  }
});

/** DuckDB refuses some correlated outer joins. */
function unlessRefused(error) {
  if (!/not (implemented|supported)|Unsupported/i.test(error.message)) throw error;
}
