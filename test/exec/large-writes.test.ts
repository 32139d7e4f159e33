/** Writes that spread over tasks and outgrow `memoryLimit`. */
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";

let db;
beforeAll(async () => {
  db = await connect({ memoryLimit: "16MB" });
  await db.sql("CREATE DATABASE tidb_catalog.large");
  await db.sql("USE tidb_catalog.large");
});
afterAll(() => db?.close());

async function expectSameRows(actual, expected) {
  const [found, wanted] = await Promise.all(
    [actual, expected].map((sql) => db.sql(sql).collect({ rowsAsArray: true })),
  );
  expect(found.join("\n")).toBe(wanted.join("\n"));
}

test.each([
  ["ASC", "299000 + id"],
  ["DESC", "id"],
])("REPLACE keeps the last row of each key under ORDER BY %s", async (direction, survivor) => {
  await db.sql(`CREATE TABLE last_${direction} (k BIGINT PRIMARY KEY, n BIGINT, KEY (n))`);
  await db.sql(`REPLACE INTO last_${direction} SELECT id % 1000, id FROM range(300000) ORDER BY id ${direction}`);
  await expectSameRows(
    `SELECT * FROM last_${direction} ORDER BY k`,
    `SELECT id, ${survivor} FROM range(1000) ORDER BY id`,
  );
});

test("UPDATE shifts every key at once, and a late duplicate undoes a write", async () => {
  await db.sql("CREATE TABLE shifted (id BIGINT PRIMARY KEY, u BIGINT, UNIQUE KEY (u))");
  await db.sql("INSERT INTO shifted SELECT id, -id FROM range(200000)");
  await db.sql("UPDATE shifted SET id = id + 1, u = u - 1");
  const late = "INSERT INTO shifted SELECT id, if(id = 499999, 300000, id) FROM range(300000, 500000)";
  await expect(db.sql(late)).rejects.toThrow("Duplicate entry '300000'");
  await expectSameRows("SELECT * FROM shifted ORDER BY id", "SELECT id, -id FROM range(1, 200001) ORDER BY id");
  await expectSameRows(
    "SELECT id FROM shifted WHERE u IN (0, -1, -200000, 300000) ORDER BY id",
    "VALUES (1), (200000)",
  );
});
