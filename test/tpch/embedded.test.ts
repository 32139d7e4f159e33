import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { differenceFrom } from "../support/tpch/compare.ts";
import { DuckDb } from "../support/tpch/duckdb.ts";
import { QUERY_NUMBERS, queryText, queryWithOtherValues } from "../support/tpch/queries.ts";
import { loadTable, TABLES } from "../support/tpch/schema.ts";

const scale = Number(process.env.TINDRA_TPCH_SCALE ?? 0.1);
const dataDir = mkdtempSync(join(tmpdir(), "tindra-tpch-"));
let db, duckdb;

beforeAll(async () => {
  duckdb = await DuckDb.open();
  await duckdb.load(scale);
  const loader = await connect({ dataDir });
  for (const table of TABLES) await loadTable(loader, table, scale);
  await loader.close();
  db = await connect({ dataDir });
});

afterAll(async () => {
  duckdb?.close();
  await db?.close();
  rmSync(dataDir, { recursive: true });
});

describe.each([
  ["Spark's texts", queryText],
  ["other parameter values", queryWithOtherValues],
])(`TPC-H at scale ${scale}, %s`, (_, textOf) => {
  test.each(QUERY_NUMBERS)("q%i equals DuckDB's answer, from the store and from the cache", async (number) => {
    const answer = await duckdb.answer(textOf(number));
    for (let run = 0; run < 3; run++) {
      expect(differenceFrom(answer, await db.sql(textOf(number)).collect({ rowsAsArray: true }))).toBeUndefined();
    }
  });
});
