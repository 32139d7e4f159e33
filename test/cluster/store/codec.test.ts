import { batchOf } from "@tindra/core";
import { ResultDecoder, ResultEncoder, dataTypeOf, decodeComparableInt, EntryEncoder } from "@tindra/tidb-codec";
import { RecordDecoder, recordRange, tablePrefix } from "@tindra/tidb-codec";
import { itemsOf, packedList } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { pairsOf, runPlan, tableScan, valuesOf } from "../../../packages/store/test/support/plans.ts";
import { Random } from "../../../packages/store/test/support/random.ts";
import { seeds, settle, useJudge } from "./judge.ts";
import { createTableSql, literalSql, randomDefinition, randomValue } from "./random-table.ts";

const judge = useJudge("codec_judge");
const hex = (bytes) => Buffer.from(bytes).toString("hex");

function encode(table, rows, keysOnly = false) {
  const encoder = new EntryEncoder(table, { newCollations: true, keysOnly });
  const picked = rows.map((row) => encoder.columns.map(({ offset }) => row.at(offset)));
  const entries = encoder.encode(
    batchOf(
      picked,
      encoder.columns.map((column) => dataTypeOf(column, true)),
    ),
  );
  const pairs = entries.flatMap(({ keys, values }) =>
    itemsOf(packedList(keys)).map((key, i) => [hex(key), hex(itemsOf(packedList(values))[i])]),
  );
  return Object.fromEntries(pairs);
}

async function compareWithTidb(table, candidates) {
  const rows = await judge.insert(table, candidates);
  await settle(judge, table);
  const stored = await judge.storage.scan({ start: tablePrefix(table.id), end: tablePrefix(table.id + 1) });
  const records = await judge.storage.scan(recordRange(table.id));
  const withRowIds = (list) =>
    table.handle === "row-id" ? list.map((row, i) => [...row, decodeComparableInt(records[i].key, 11)]) : list;
  const expected = Object.fromEntries(stored.map(({ key, value }) => [hex(key), hex(value)]));
  expect(encode(table, withRowIds(rows))).toEqual(expected);

  // TiDB's chunks and our reading of its records must agree, and lead back to the same bytes.
  const scanned = await runPlan(judge.storage, table, [tableScan(table)], table.columns);
  const decoded = RecordDecoder.forTable(table, table.columns).decode(pairsOf(records));
  expect(valuesOf(decoded, table.columns)).toEqual(scanned);
  expect(encode(table, withRowIds(scanned))).toEqual(expected);
  expect(Object.keys(encode(table, withRowIds(scanned), true)).sort()).toEqual(Object.keys(expected));
  const chunk = new ResultEncoder(table.columns, "chunk").encode(decoded);
  expect(valuesOf(new ResultDecoder(table.columns).decode([chunk], "chunk"), table.columns)).toEqual(scanned);
}

async function createTable(name, sql) {
  await judge.sql.query(sql);
  return judge.table(name);
}

test.for(seeds(70))("random table %i has TiDB's bytes", async (seed) => {
  const random = new Random(seed);
  const table = await createTable(`t${seed}`, createTableSql(`t${seed}`, randomDefinition(random)));
  await compareWithTidb(
    table,
    random.list(20, () => table.columns.map((column) => randomValue(random, column))),
  );
});

test("long rows and high column ids take the large form", async () => {
  const columns = Array.from({ length: 300 }, (_, index) => `c${index} mediumtext`);
  const table = await createTable("wide", `CREATE TABLE wide (${columns}, last int DEFAULT 1, KEY (c299(2)))`);
  const rowWith = (offset, text, last) => table.columns.map((_, i) => (i === offset ? text : i === 300 ? last : null));
  await compareWithTidb(table, [rowWith(0, "a", 1n), rowWith(299, "abc", null)]);
  const long = await createTable("long_rows", "CREATE TABLE long_rows (a mediumtext)");
  await compareWithTidb(
    long,
    [65_534, 65_535, 65_536].map((length) => ["x".repeat(length)]),
  );
});

test.for([
  ["tinyint", 128n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["mediumint", -(2n ** 23n) - 1n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["int unsigned", -1n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["bigint unsigned", 2n ** 64n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["decimal(5,2) unsigned", -1n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["double unsigned", -0.5, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["date", 2_932_897, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["datetime", 253_402_300_799_500_000n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["timestamp(6)", 999_999n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["timestamp", 2n ** 31n * 1_000_000n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["varchar(2)", "é世 x", "EXCEED_LIMIT_LENGTH"],
  ["tinytext", `${"é".repeat(127)}  `, "EXCEED_LIMIT_LENGTH"],
  ["binary(1)", Uint8Array.of(1, 32), "EXCEED_LIMIT_LENGTH"],
  ["char(5) charset ascii", "é", "INCORRECT_STRING_VALUE"],
  ["char(5) charset utf8", "😀", "INCORRECT_STRING_VALUE"],
  ["int not null", null, "NOT_NULL_ASSERT_VIOLATION"],
])("%s refuses %s, as in TiDB", async ([type, value, code]) => {
  await judge.sql.query("DROP TABLE IF EXISTS strict");
  const table = await createTable("strict", `CREATE TABLE strict (target ${type})`);
  const insert = judge.sql.query(`INSERT INTO strict VALUES (${literalSql(value, table.columns[0])})`);
  await expect(insert).rejects.toThrow(/target|[Dd]atetime/);
  expect(() => encode(table, [[value, 1n]])).toThrow(new RegExp(`${code}.*\`target\``));
});

test("rows older than a column read as its origin default", async () => {
  await judge.sql.query("CREATE TABLE grown (a int)");
  await judge.sql.query("INSERT INTO grown VALUES (1)");
  const added = [
    "decimal(20,3) DEFAULT -1.5",
    "binary(3) DEFAULT 'a'",
    "date NOT NULL",
    "datetime(2) DEFAULT '1970-01-01 00:00:01.25'",
    "float DEFAULT 0.1",
    "int",
  ];
  for (const [index, type] of added.entries()) await judge.sql.query(`ALTER TABLE grown ADD COLUMN c${index} ${type}`);
  const table = await judge.table("grown");
  await settle(judge, table);
  const decoder = RecordDecoder.forTable(table, table.columns);
  const rows = valuesOf(decoder.decode(pairsOf(await judge.storage.scan(recordRange(table.id)))), table.columns);
  expect(rows).toEqual([[1n, -1500n, Uint8Array.of(97, 0, 0), null, 1_250_000n, Math.fround(0.1), null]]);
  expect(decoder.zeroDates).toBe(1);
});

test.for([
  ["tinyint(1)", "2"],
  ["decimal(65,0)", `1${"0".repeat(38)}`],
  ["decimal(65,30)", "-100000000"],
  ["decimal(65,0)", "9".repeat(65)],
  ["date", "'2023-02-29'"],
])("%s holding %s is an error that names the column", async ([type, literal]) => {
  await judge.sql.query("DROP TABLE IF EXISTS odd");
  const table = await createTable("odd", `CREATE TABLE odd (source ${type})`);
  await judge.sql.query("SET sql_mode = 'ALLOW_INVALID_DATES'");
  await judge.sql.query(`INSERT INTO odd VALUES (${literal})`);
  await judge.sql.query("SET sql_mode = DEFAULT");
  const records = pairsOf(await judge.storage.scan(recordRange(table.id)));
  const error = /UNREADABLE_VALUE.*`source`/;
  expect(() => RecordDecoder.forTable(table, table.columns).decode(records)).toThrow(error);
  await expect(runPlan(judge.storage, table, [tableScan(table)], table.columns)).rejects.toThrow(error);
});
