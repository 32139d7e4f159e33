import { statSync } from "node:fs";
import { join } from "node:path";
import { parseTableInfo, recordRange, SCHEMA_VERSION_KEY, schemaDiffKey } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import { changeSchema, column, commit, createTable, index, mutationsOf, openStore, prewrite } from "./support/store.ts";
import { storedSchema, systemRows, write } from "./support/store.ts";

const SIMPLE = { columns: [column("id", "int"), column("body", "text")], indexes: [index("primary", "id")] };
const dropTable = (table) => ({ kind: "drop-table", database: "test", table, ifExists: false });
const range = (from, to) => Array.from({ length: to - from }, (_, offset) => from + offset);

test("a new store has what clients look for in a cluster", async () => {
  const { client } = await openStore();
  expect(await systemRows(client, "tidb")).toMatchObject([
    { VARIABLE_NAME: "new_collation_enabled", VARIABLE_VALUE: "True" },
  ]);
  expect(await storedSchema(client, "test", "none")).toBeUndefined();
});

test("a store keeps the collation mode that it was made with", async () => {
  const options = { newCollations: false };
  const store = await openStore(options);
  options.newCollations = true;
  await store.reopen();
  expect(await systemRows(store.client, "tidb")).toMatchObject([{ VARIABLE_VALUE: "False" }]);
});

test("each change is a new schema version, and a refused one changes nothing", async () => {
  const store = await openStore();
  const version = async () => Number(await store.client.get(SCHEMA_VERSION_KEY));
  const change = (details) => changeSchema(store.client, { database: "shop", definition: SIMPLE, ...details });
  const first = await version();
  await change({ kind: "create-database", collation: "utf8mb4_0900_bin" });
  await change({ kind: "create-table", table: "Orders" });
  await store.reopen();
  await expect(change({ kind: "create-database", database: "SHOP" })).rejects.toThrow("SCHEMA_ALREADY_EXISTS");
  await expect(change({ kind: "create-table", table: "orders" })).rejects.toThrow("TABLE_OR_VIEW_ALREADY_EXISTS");
  await expect(change({ kind: "create-table", database: "shpo", table: "t" })).rejects.toThrow(
    /SCHEMA_NOT_FOUND.*`shop`/,
  );
  await expect(change({ kind: "drop-table", table: "order" })).rejects.toThrow("TABLE_OR_VIEW_NOT_FOUND");
  await expect(change({ kind: "drop-database" })).rejects.toThrow("SCHEMA_NOT_EMPTY");
  await expect(change({ kind: "drop-database", database: "MySQL", cascade: true })).rejects.toThrow(
    "UNSUPPORTED_FEATURE",
  );
  await change({ kind: "create-table", table: "orders", ifNotExists: true });
  await change({ kind: "drop-table", database: "none", table: "t", ifExists: true });
  expect(await version()).toBe(first + 2);
  const table = parseTableInfo(await storedSchema(store.client, "shop", "Orders"));
  expect(table.columns[1].type.collation).toBe("utf8mb4_0900_bin");
  expect(JSON.parse(await store.client.get(schemaDiffKey(first + 2)))).toMatchObject({ type: 3, table_id: table.id });
  expect((await systemRows(store.client, "tidb_ddl_history")).slice(1)).toMatchObject([
    { db_name: "shop", table_name: "", table_ids: "0" },
    { db_name: "shop", table_name: "orders", table_ids: String(table.id) },
  ]);
  await change({ kind: "drop-database", cascade: true });
  await change({ kind: "create-database" });
  expect(await storedSchema(store.client, "shop", "Orders")).toBeUndefined();
  expect(await systemRows(store.client, "stats_meta")).toEqual([]);
});

test("a dropped table's space is used again, and those still using the table are told", async () => {
  const { client, dataDir } = await openStore();
  const kept = await createTable(client, "kept", SIMPLE);
  await write(client, mutationsOf(kept, [[1n, "kept"]]));
  const sizes = [];
  for (let round = 0; round < 6; round++) {
    const table = await createTable(client, "t", SIMPLE);
    await write(
      client,
      mutationsOf(
        table,
        range(0, 4000).map((id) => [BigInt(id), "x".repeat(1000)]),
      ),
    );
    const [late, startTs] = [mutationsOf(table, [[-1n, ""]]), await client.timestamp()];
    await prewrite(client, late, startTs);
    await changeSchema(client, dropTable("t"));
    await expect(prewrite(client, late, startTs)).rejects.toThrow("dropped");
    await commit(client, startTs, late[0].key);
    await expect(client.scan(recordRange(table.id), startTs - 1n)).rejects.toHaveProperty(
      "abort",
      expect.stringMatching("dropped"),
    );
    expect(await client.scan(recordRange(table.id))).toEqual([]);
    sizes.push(statSync(join(dataDir, "data.mdb")).size);
  }
  expect(sizes.at(-1)).toBeLessThan(3 * sizes[0]);
  expect(await client.scan(recordRange(kept.id))).toHaveLength(1);
});
