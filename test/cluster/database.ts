import { randomUUID } from "node:crypto";
import { recordRange, tablePrefix } from "@tindra/tidb-codec";
import { afterAll, beforeAll } from "vitest";
import { connectToTidb } from "../support/cluster.ts";

/** An empty database that lasts as long as the test file, and TiDB's own view of it. */
export function useDatabase() {
  const name = `test_${randomUUID().slice(0, 8)}`;
  let connection;
  const tidb = async (sql: string, values?: unknown[]) =>
    (await connection.query({ sql, rowsAsArray: true }, values))[0];
  beforeAll(async () => {
    connection = await connectToTidb();
    for (const sql of [`CREATE DATABASE ${name}`, `USE ${name}`, "SET time_zone = '+00:00'"]) await tidb(sql);
  });
  afterAll(async () => {
    await tidb(`DROP DATABASE ${name}`);
    await connection.end();
  });
  const keysOf = async (table: string) => {
    const sql = "SELECT tidb_table_id FROM information_schema.tables WHERE table_schema = ? AND table_name = ?";
    const id = Number((await tidb(sql, [name, table]))[0][0]);
    return { id, records: recordRange(id), all: { start: tablePrefix(id), end: tablePrefix(id + 1) } };
  };
  return { name, tidb, keysOf };
}
