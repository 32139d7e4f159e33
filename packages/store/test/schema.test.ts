import { statSync } from "node:fs";
import { join } from "node:path";
import { decodeRow, parseTableInfo, recordRange, SCHEMA_VERSION_KEY, schemaDiffKey } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import {
  changeSchema,
  column,
  commit,
  createTable,
  index,
  mutationsOf,
  Op,
  openStore,
  prewrite,
} from "./support/store.ts";
import { storedSchema, write } from "./support/store.ts";

const SIMPLE = { columns: [column("id", "int"), column("body", "text")], indexes: [index("primary", "id")] };
const dropTable = (table) => ({ kind: "drop-table", database: "test", table, ifExists: false });
const range = (from, to) => Array.from({ length: to - from }, (_, offset) => from + offset);

async function systemRows(client, name) {
  const table = parseTableInfo(await storedSchema(client, "mysql", name));
  return (await client.scan(recordRange(table.id))).map(({ key, value }) => {
    const row = decodeRow(table, key, value);
    return Object.fromEntries(table.columns.map((each) => [each.name, row.get(each.id)]));
  });
}

test("a new store has what clients look for in a cluster", async () => {
  const { client } = await openStore();
  expect(await systemRows(client, "tidb")).toMatchObject([
    { VARIABLE_NAME: "new_collation_enabled", VARIABLE_VALUE: "True" },
  ]);
  expect(await storedSchema(client, "test", "none")).toBeUndefined();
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

test("statistics follow inserts and deletes", async () => {
  const store = await openStore();
  const types = {
    id: "int",
    batch: "bigint",
    spread: "decimal(9,2)",
    tag: "varchar(9)",
    day: "date",
    unused: "double",
  };
  const columns = Object.entries(types).map(([name, type]) => column(name, type));
  const table = await createTable(store.client, "t", { columns, indexes: [index("primary", "id")] });
  const rowOf = (id) => [
    BigInt(id),
    BigInt(id >> 2),
    BigInt(id % 5000),
    id % 10 === 0 ? null : "abc"[id % 3],
    id % 31,
    null,
  ];
  const change = (ids, op) => write(store.client, mutationsOf(table, ids.map(rowOf), op));
  const counts = async () => (await systemRows(store.client, "stats_meta")).map((row) => [row.count, row.modify_count]);
  const summaries = async (field) =>
    (await systemRows(store.client, "stats_histograms")).map((row) => Number(row[field]));
  const bounds = async () =>
    (await systemRows(store.client, "stats_buckets")).map((row) =>
      [row.lower_bound, row.upper_bound].map((bound) => String(Buffer.from(bound))).join(),
    );
  expect(await counts()).toEqual([[0n, 0n]]);

  await change(range(0, 100_000), Op.Insert);
  await store.reopen();
  const [distinct, nulls] = [await summaries("distinct_count"), await summaries("null_count")];
  [100_000, 25_000, 5000, 3, 31].forEach((truth, offset) =>
    expect(Math.abs(distinct[offset] / truth - 1)).toBeLessThan(0.15),
  );
  expect(Math.abs(nulls[3] / 10_000 - 1)).toBeLessThan(0.1);
  expect([distinct[5], nulls[5], nulls[0]]).toEqual([0, 100_000, 0]);

  await change([5, 100_000], Op.Put);
  await change([6, 200_000], Op.Del);
  expect(await counts()).toEqual([[100_000n, 4n]]);

  await change(range(3, 100_001), Op.Del);
  expect(await counts()).toEqual([[3n, 0n]]);
  expect(await summaries("distinct_count")).toEqual([3, 1, 3, 2, 3, 0]);
  expect(await bounds()).toEqual(["0,2", "0,0", "0.00,0.02", "b,c", "1970-01-01,1970-01-03"]);
  await changeSchema(store.client, dropTable("t"));
  expect([await counts(), await summaries("null_count"), await bounds()]).toEqual([[], [], []]);
});
