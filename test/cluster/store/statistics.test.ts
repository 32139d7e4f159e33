/** Given the same rows, the embedded store and TiDB must describe them in the same form. */
import { recordRange } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import { changeSchema, column, createTable, index, Op, openStore } from "../../../packages/store/test/support/store.ts";
import { systemRows, write } from "../../../packages/store/test/support/store.ts";
import { settle, useJudge } from "./judge.ts";
import { createTableSql } from "./random-table.ts";

const judge = useJudge("statistics_judge");

const members = Array.from({ length: 300 }, (_, n) => `m${n}`);

/** Each column, with its nth value in SQL. */
const COLUMNS = [
  [column("u", "bigint unsigned"), (n) => `18446744073709551615 - ${n}`],
  [column("f", "float"), (n) => `${n - 9}.1`],
  [column("d", "double"), (n) => `${n}.25`],
  [column("m", "decimal(50,2)"), (n) => `${n - 9}${"0".repeat(40)}.5`],
  [column("s", "varchar(9)", { type: { collation: "utf8mb4_general_ci" } }), (n) => `'a${n} '`],
  [column("t", "text"), (n) => `'é${n} '`],
  [column("b", "varbinary(9)"), (n) => `'x${n} '`],
  [column("day", "date"), (n) => `'2020-01-01' + INTERVAL ${n} DAY`],
  [column("clock", "datetime(2)"), (n) => `'2020-01-01 01:02:03.5' + INTERVAL ${n} HOUR`],
  [column("instant", "timestamp"), (n) => `'2020-01-01' + INTERVAL ${n} MINUTE`],
  [column("span", "time(1)"), (n) => `'${n - 9}:00:00.5'`],
  [column("y", "year"), (n) => 1901 + n],
  [column("bits", "bit(8)"), (n) => n],
  [column("e", "enum", { type: { members } }), (n) => n + 1],
  [column("choice", "set", { type: { members: members.slice(0, 8) } }), (n) => n],
  [column("j", "json"), (n) => `'[${n}]'`],
];

/** Both analyze a table in which row i has each column's value number `numbers[i]`. Gives their rows of a system table. */
async function analyzeBoth(name, numbers) {
  const definition = {
    columns: [column("id", "varchar(9)"), ...COLUMNS.map(([each]) => each)],
    indexes: [index("primary", "id"), index("plain", "s m"), index("plain", "t(4)"), index("unique", "e id")],
  };
  const rows = numbers.map((n, id) => `('${id}', ${COLUMNS.map(([, value]) => (n === null ? "NULL" : value(n)))})`);
  await judge.sql.query(createTableSql(name, definition));
  await judge.sql.query(`INSERT INTO ${name} VALUES ${rows}`);
  await judge.sql.query(`ANALYZE TABLE ${name} ALL COLUMNS`);
  const theirs = await judge.table(name);
  await settle(judge, theirs);

  const { client } = await openStore();
  const prefix = recordRange((await createTable(client, name, definition)).id).start.subarray(0, 11);
  const records = await judge.storage.scan(recordRange(theirs.id));
  await write(
    client,
    records.map(({ key, value }) => ({ op: Op.Put, key: Buffer.concat([prefix, key.subarray(11)]), value })),
  );
  await changeSchema(client, { kind: "analyze-table", database: "test", table: name, columns: "all" });

  return async (table, fields) => {
    const shown = (value) => (value instanceof Uint8Array ? Buffer.from(value).toString("latin1") : Number(value));
    const pick = (row) => ["is_index", "hist_id", ...fields].map((field) => shown(row[field]));
    // A column that TiDB did not analyze has a row of version 0.
    const [stored] = await judge.sql.query(`SELECT * FROM mysql.${table} WHERE table_id = ${theirs.id}`);
    return [await systemRows(client, table), stored.filter((row) => Number(row.stats_ver) !== 0)].map((each) =>
      each.map(pick),
    );
  };
}

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

test("counts, and the commonest values", async () => {
  const read = await analyzeBoth("few", [1, 1, 1, 2, 3, 3, 40, null, null]);
  for (const [table, ...fields] of [
    ["stats_histograms", "distinct_count", "null_count", "stats_ver"],
    ["stats_top_n", "value", "count"],
    ["stats_buckets", "bucket_id", "count", "repeats", "lower_bound", "upper_bound"],
  ]) {
    const [ours, theirs] = await read(table, fields);
    // How many rows a bucket gets is a choice, so only the values that are not in one must agree.
    if (table === "stats_buckets")
      expect(new Set(ours.map(([isIndex, id]) => `${isIndex} ${id}`))).toEqual(new Set(["0 1", "1 1"]));
    else expect(sorted(ours), table).toEqual(sorted(theirs));
  }
});

test("the buckets' counts and outer bounds", async () => {
  // A few values are common, which leaves all the others to the buckets.
  const numbers = [...Array(250).keys(), ...[20, 30].flatMap((n) => Array(40).fill(n)), null];
  const read = await analyzeBoth("many", numbers);
  const outlines = (await read("stats_buckets", ["bucket_id", "count", "lower_bound", "upper_bound"])).map(
    (buckets) => {
      const outline = {};
      for (const [isIndex, id, , count, lower, upper] of buckets.sort((a, b) => a[2] - b[2])) {
        const before = outline[`${isIndex} ${id}`];
        outline[`${isIndex} ${id}`] = { count: count + (before?.count ?? 0), lower: before?.lower ?? lower, upper };
      }
      return outline;
    },
  );
  expect(outlines[0]).toEqual(outlines[1]);
});
