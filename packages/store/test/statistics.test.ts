/** How good the estimates are. test/cluster/store compares their form with TiDB's. */
import { textOf } from "@tindra/core";
import { DatumReader } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import { changeSchema, column, createTable, index, mutationsOf, Op, openStore } from "./support/store.ts";
import { systemRows, write } from "./support/store.ts";

const range = (from, to) => Array.from({ length: to - from }, (_, offset) => from + offset);
const sumOf = (rows) => rows.reduce((sum, { count }) => sum + Number(count), 0);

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
    (await systemRows(store.client, "stats_buckets")).map(
      (row) => `${row.hist_id}: ${textOf(row.lower_bound)},${textOf(row.upper_bound)}`,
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
  expect(await bounds()).toEqual(["1: 0,2", "3: 0.00,0.02", "4: b,c", "5: 1970-01-01,1970-01-03"]);
  expect(await systemRows(store.client, "stats_top_n")).toMatchObject([{ hist_id: 2n, count: 3n }]);
  await changeSchema(store.client, { kind: "drop-table", database: "test", table: "t" });
  expect([await counts(), await summaries("null_count"), await bounds()]).toEqual([[], [], []]);
  expect(await systemRows(store.client, "stats_top_n")).toEqual([]);
});

test("a sampled table's commonest values stand apart, and its buckets share the other rows", async () => {
  const { client } = await openStore();
  const columns = [column("id", "int"), column("skewed", "int")];
  const table = await createTable(client, "t", {
    columns,
    indexes: [index("primary", "id"), index("plain", "skewed")],
  });
  // Half of the rows hold -1, a tenth hold -2, and each of the others its own id.
  const skewed = (id) => (id % 2 === 0 ? -1 : id % 10 === 1 ? -2 : id);
  await write(
    client,
    mutationsOf(
      table,
      range(0, 100_000).map((id) => [BigInt(id), BigInt(skewed(id))]),
    ),
  );
  await changeSchema(client, { kind: "analyze-table", database: "test", table: "t", columns: "all" });

  const [top, buckets] = [await systemRows(client, "stats_top_n"), await systemRows(client, "stats_buckets")];
  for (const [isIndex, id] of [
    [0n, 2n],
    [1n, 1n],
  ]) {
    const isOwn = (row) => row.is_index === isIndex && row.hist_id === id;
    const shares = top
      .filter(isOwn)
      .map(({ value, count }) => [new DatumReader(value).read().value, Number(count) / 100_000]);
    expect(shares).toEqual([
      [-1n, expect.closeTo(0.5, 1.5)],
      [-2n, expect.closeTo(0.1, 1.5)],
    ]);
    expect(Math.abs(sumOf([...top, ...buckets].filter(isOwn)) - 100_000)).toBeLessThan(3);
    expect(buckets.filter(isOwn).length).toBeGreaterThan(200);
  }
  const firstQuarter = buckets.filter(
    (row) => !row.is_index && row.hist_id === 2n && Number(textOf(row.upper_bound)) < 25_000,
  );
  expect(sumOf(firstQuarter) / 10_000).toBeCloseTo(1, 0.7);
});
