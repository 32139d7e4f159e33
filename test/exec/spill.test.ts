/** Queries whose rows outgrow `memoryLimit`. DuckDB gives the expected rows. */
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";

const ROWS = `(SELECT id, CASE WHEN id % 97 = 0 THEN NULL ELSE id * 7919 % 100003 END AS k,
  concat(CAST(id * 31 % 5003 AS STRING), ' and a tail of some length') AS s FROM range(600000) AS r(id))`;
const SORT = `SELECT CAST(id AS INT) AS id FROM ${ROWS} t ORDER BY s DESC, k NULLS FIRST, t.id`;
const GROUP = `SELECT CAST(min(id) AS INT) AS id FROM ${ROWS} t GROUP BY s, k % 50 ORDER BY 1`;

function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), "tindra-spill-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

async function idsWithLittleMemory(sql, folder) {
  const db = await connect({ memoryLimit: "8MB", conf: { "spark.local.dir": folder } });
  try {
    return (await db.sql(sql).collect()).map(({ id }) => id);
  } finally {
    await db.close();
  }
}

test.each([
  ["a sort", SORT],
  ["a grouping", GROUP],
])("%s gives every row in order, and leaves no file", async (_, sql) => {
  const folder = emptyFolder();
  const duck = await (await DuckDBInstance.create()).connect();
  onTestFinished(() => duck.closeSync());
  const [expected] = (await duck.runAndReadAll(sql)).getColumns();
  expect((await idsWithLittleMemory(sql, folder)).join()).toBe(expected.join());
  expect(readdirSync(folder)).toEqual([]);
});

test("a folder that cannot be written fails the query, and names its setting", async () => {
  const file = join(emptyFolder(), "file");
  writeFileSync(file, "");
  await expect(idsWithLittleMemory(SORT, file)).rejects.toThrow("spark.local.dir");
});
