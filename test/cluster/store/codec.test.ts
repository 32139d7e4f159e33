import { batchOf } from "@tindra/core";
import {
  canEncode,
  clusteredIndex,
  dataTypeOf,
  decodeComparableInt,
  encodeKeyDatum,
  EntryEncoder,
} from "@tindra/tidb-codec";
import { handleColumns, IndexDecoder, indexHolds, indexPrefix, isPlainType, RecordDecoder } from "@tindra/tidb-codec";
import { recordRange, RESULT_ENCODINGS, ResultDecoder, ResultEncoder, tablePrefix, Tp } from "@tindra/tidb-codec";
import { itemsOf, packedList, tipb } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { dagRequest, pairsOf, runPlan, tableScan, valuesOf } from "../../../packages/store/test/support/plans.ts";
import { Random } from "../../../packages/store/test/support/random.ts";
import { definitionOfEveryType, readingEveryValue, valueOfEveryType } from "./every-type.ts";
import { seeds, settle, useJudge } from "./judge.ts";
import { createTableSql, literalSql, randomDefinition, randomValue } from "./random-table.ts";

const judge = useJudge("codec_judge");
const hex = (bytes) => Buffer.from(bytes).toString("hex");

function encode(table, rows, options = {}) {
  const encoder = new EntryEncoder(table, { newCollations: true, ...options });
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

  // Our reading of TiDB's records must lead back to the same bytes, and agree with every other way of reading them.
  const decoded = RecordDecoder.forTable(table, table.columns).decode(pairsOf(records));
  const values = valuesOf(decoded, table.columns);
  expect(encode(table, withRowIds(values))).toEqual(expected);
  expect(Object.keys(encode(table, withRowIds(values), { keysOnly: true })).sort()).toEqual(Object.keys(expected));
  await compareWithSql(table, values);
  await compareResults(table, decoded, values);
  compareOldRows(table, withRowIds(values), values);
  compareIndexes(table, stored, withRowIds(values));
}

/** The types that we read as TiDB's own text or number. */
async function compareWithSql(table, values) {
  for (const { name, offset, type } of table.columns.filter(({ type }) => !isPlainType(type))) {
    const asText = {
      [Tp.time]: `CAST(time_to_sec(${name}) * 1000000000 + microsecond(${name}) * 1000 * if(${name} < '0:0', -1, 1) AS SIGNED)`,
      [Tp.bit]: `CAST(${name} AS UNSIGNED)`,
      [Tp.year]: `${name} + 0`,
      [Tp.vector]: `vec_as_text(${name})`,
    };
    const [rows] = await judge.sql.query(`SELECT ${asText[type.tp] ?? name} AS text FROM ${table.name}`);
    expect(values.map((row) => String(row[offset])).sort()).toEqual(rows.map(({ text }) => String(text)).sort());
  }
}

async function compareResults(table, decoded, values) {
  const { columns } = table;
  for (const encoding of ["default", "chunk"]) {
    const pieces = [];
    const [startTs, encodeType] = [await judge.storage.timestamp(), RESULT_ENCODINGS.indexOf(encoding)];
    for await (const { call, range } of judge.storage.regions(recordRange(table.id))) {
      const { data } = await call("Coprocessor", dagRequest([tableScan(table)], columns, startTs, [range], encodeType));
      pieces.push(...tipb.SelectResponse.decode(data).chunks.map(({ rowsData }) => rowsData));
    }
    expect(valuesOf(new ResultDecoder(columns).decode(pieces, encoding), columns), encoding).toEqual(values);
  }
  for (const encoding of RESULT_ENCODINGS) {
    const kept = columns.filter(({ type }) => canEncode(encoding, type));
    if (kept.length === 0) continue;
    const batch = { rows: decoded.rows, columns: kept.map(({ offset }) => decoded.columns[offset]) };
    const piece = new ResultEncoder(kept, encoding).encode(batch);
    const twice = [...valuesOf(batch, kept), ...valuesOf(batch, kept)];
    expect(valuesOf(new ResultDecoder(kept).decode([piece, piece], encoding), kept), encoding).toEqual(twice);
  }
}

function compareOldRows(table, rows, values) {
  const pairs = Object.entries(
    encode({ ...table, indexes: table.indexes.filter((index) => index === clusteredIndex(table)) }, rows, {
      rowFormat: 1,
    }),
  );
  const records = pairs.map(([key, value]) => ({ key: Buffer.from(key, "hex"), value: Buffer.from(value, "hex") }));
  expect(valuesOf(RecordDecoder.forTable(table, table.columns).decode(pairsOf(records)), table.columns)).toEqual(
    values,
  );
}

/** `rows` end with their row ids, if they have them. */
function compareIndexes(table, stored, rows) {
  const texts = (list) => list.map((row) => JSON.stringify(row.map(String))).sort();
  for (const index of table.indexes.filter((each) => each !== clusteredIndex(table))) {
    const prefix = indexPrefix(table.id, index.id);
    const entries = stored.filter(({ key }) => key.subarray(0, prefix.length).equals(prefix));
    const columns = [...index.parts.map(({ offset }) => table.columns[offset]), ...handleColumns(table)];
    const shape = { indexed: index.parts.length, handle: table.handle === "common" ? "common" : "integer" };
    const read = valuesOf(new IndexDecoder(columns, shape).decode(pairsOf(entries)), columns);
    const held = [...new Set(columns)].filter((column) => indexHolds(table, index, column, true));
    expect(texts(read.map((row) => held.map((column) => row[columns.indexOf(column)])))).toEqual(
      texts(rows.map((row) => held.map(({ offset }) => row.at(offset)))),
    );
    for (const row of rows) {
      const datums = index.parts.map(({ offset, prefixLength }) =>
        encodeKeyDatum(row[offset], table.columns[offset].type, true, prefixLength),
      );
      const start = hex(Buffer.concat([prefix, ...datums]));
      expect(
        entries.some(({ key }) => hex(key).startsWith(start)),
        start,
      ).toBe(true);
    }
  }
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

test.for(seeds(70))("random table %i of every type has TiDB's bytes", async (seed) => {
  const random = new Random(seed);
  const table = readingEveryValue(
    await createTable(`e${seed}`, createTableSql(`e${seed}`, definitionOfEveryType(random))),
  );
  await compareWithTidb(
    table,
    random.list(20, () => table.columns.map((column) => valueOfEveryType(random, column))),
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
  ["year", 1900n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["year", 2156n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["year", -1n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["time", 3_020_400n * 10n ** 9n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["time(1)", -3_020_399_100_000_000n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["bit(3)", 8n, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ["double(5,2)", 999.996, "CAST_OVERFLOW_IN_TABLE_INSERT"],
  ...["A", "", "0", "3"].map((text) => ["enum('a','b')", text, "CAST_INVALID_INPUT"]),
  ...["a,c", "a,", "4"].map((text) => ["set('a','b')", text, "CAST_INVALID_INPUT"]),
  ...["", "{a:1}", "[1,]", "1e999", `${"[".repeat(102)}${"]".repeat(102)}`].map((text) => [
    "json",
    text,
    "CAST_INVALID_INPUT",
  ]),
  ...["[1]", "[1,1e39]", "null", '[1,"2"]'].map((text) => ["vector(2)", text, "CAST_INVALID_INPUT"]),
  ["int not null", null, "NOT_NULL_ASSERT_VIOLATION"],
])("%s refuses %s, as in TiDB", async ([type, value, code]) => {
  await judge.sql.query("DROP TABLE IF EXISTS strict");
  const table = await createTable("strict", `CREATE TABLE strict (target ${type})`);
  const insert = judge.sql.query(`INSERT INTO strict VALUES (${literalSql(value, table.columns[0])})`);
  await expect(insert).rejects.toThrow(/target|[Dd]atetime|time value|JSON|vector|float32/);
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
  ["bit(64)", "9223372036854775808"],
])("%s holding %s is an error that names the column", async ([type, literal]) => {
  await judge.sql.query("DROP TABLE IF EXISTS odd");
  const table = await createTable("odd", `CREATE TABLE odd (source ${type})`);
  await judge.sql.query(`INSERT INTO odd VALUES (${literal})`);
  const records = pairsOf(await judge.storage.scan(recordRange(table.id)));
  const error = /UNREADABLE_VALUE.*`source`/;
  expect(() => RecordDecoder.forTable(table, table.columns).decode(records)).toThrow(error);
  await expect(runPlan(judge.storage, table, [tableScan(table)], table.columns)).rejects.toThrow(error);
});
