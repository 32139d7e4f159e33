/** The expected bytes are from the test suites of TiKV and TiSpark. test/cluster/store compares with a live TiDB. */
import { batchOf, BINARY, columnOf, rowsOf } from "@tindra/core";
import { expect, test } from "vitest";
import { binaryFieldType, ResultDecoder, ResultEncoder, dataTypeOf, decodeRow, describeKey } from "../src/index.ts";
import { EntryEncoder, Flag, recordKey, RecordDecoder, Tp } from "../src/index.ts";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const text = (tp, flen, collation = "utf8mb4_bin") => ({ ...binaryFieldType(tp, flen), charset: "utf8mb4", collation });
const BIGINT = binaryFieldType(Tp.bigint, 20);
const UNSIGNED = { ...BIGINT, flag: Flag.unsigned };
const DOUBLE = binaryFieldType(Tp.double, 22, -1);
const DATETIME = binaryFieldType(Tp.datetime, 19);
const decimal = (precision, scale) => binaryFieldType(Tp.decimal, precision, scale);
const typesOf = (columns) => columns.map((column) => dataTypeOf(column, true));

function tableOf(typesById, more = {}) {
  const columns = Object.entries(typesById).map(([id, type], offset) => ({ id: +id, name: `c${id}`, offset, type }));
  return { id: 61, name: "t", columns, indexes: [], handle: "row-id", writeObstacles: [], ...more };
}

/** The key and the value of the row's record, and of each of its index entries. */
function encode(table, row) {
  const encoder = new EntryEncoder(table, { newCollations: true });
  const only = ({ offsets, data }) => Buffer.from(data.subarray(offsets[0], offsets[1]));
  const entries = encoder.encode(batchOf([[...row, 1n]], typesOf(encoder.columns)));
  return entries.map(({ keys, values }) => [only(keys), only(values)]);
}

const read = (table, hex) => [...decodeRow(table, recordKey(table.id, 1n), bytes(hex)).values()];

test.for([
  [{ 1: UNSIGNED, 2: BIGINT }, [2n ** 64n - 1n, -1n], "80 00 0200 0000 01 02 0800 0900 ffffffffffffffff ff"],
  [{ 1: binaryFieldType(Tp.float, 12, -1) }, [Math.fround(-11.99)], "80 00 0100 0000 01 0800 3fd8051ebfffffff"],
  [{ 1: decimal(6, 4) }, [119900n], "80 00 0100 0000 01 0500 06 04 8b26ac"],
  [{ 1: decimal(14, 4) }, [-12345678901234n], "80 00 0100 0000 01 0900 0e 04 7ef204c72dfb2d"],
  [{ 1: DATETIME }, [1_590_007_985_000_000n], "80 00 0100 0000 01 0800 000000454d69a619"],
])("row format 2, case %#", ([types, row, hex]) => {
  expect(encode(tableOf(types), row)[0][1]).toEqual(bytes(hex));
  expect(read(tableOf(types), hex)).toEqual(row);
});

test("a large row", () => {
  const table = tableOf({ 1: BIGINT, 3: BIGINT, 8: BIGINT, 12: BIGINT, 335: BIGINT });
  table.columns[4].originDefault = "7";
  const hex =
    "80 01 0400 0100 01000000 03000000 08000000 0c000000 4f010000 02000000 03000000 05000000 06000000 e803 03 ff7f 02";
  expect(encode(table, [1000n, 3n, 32767n, 2n, null])[0][1]).toEqual(bytes(hex));
  expect(read(table, hex)).toEqual([1000n, 3n, 32767n, 2n, null]);
});

test("some columns of a mixed row, with a decimal of another size than its column", () => {
  const table = tableOf({
    1: BIGINT,
    2: BIGINT,
    6: DOUBLE,
    7: text(Tp.varchar, 5),
    13: DATETIME,
    14: decimal(30, 12),
    33: BIGINT,
  });
  const hex = [
    "80 00 0b00 0100 0103060708090c0d0e0f10 21 0200 0300 0b00 0e00 1000 1800 1900 2100 2400 4100 4500",
    "e803 03 4003333333333332 616263 ff7f bffccccccccccccd 02 0000008733e69e19 010081",
    "01010000001c0000001300000003000c160000006b65790576616c7565 00ca9a3b",
  ].join("");
  expect(read(table, hex)).toEqual([1000n, null, -1.8, "abc", 1_516_331_647_000_000n, 10n ** 12n, null]);
});

test("a decimal with more places than its column is read only if they are zeros", () => {
  const hex = "80 00 0100 0000 01 0500 06 04 8b26ac";
  expect(read(tableOf({ 1: decimal(4, 2) }), hex)).toEqual([1199n]);
  expect(() => read(tableOf({ 1: decimal(4, 1) }), hex)).toThrow("UNREADABLE_VALUE");
  expect(() => read(tableOf({ 1: decimal(3, 2) }), hex)).toThrow("UNREADABLE_VALUE");
});

test("both row formats in one batch", () => {
  const table = tableOf({ 1: BIGINT, 2: text(Tp.varchar, 5), 4: decimal(6, 4), 5: DOUBLE });
  const json = "0806 0a 01010000001c0000001300000003000c160000006b65790576616c7565";
  const rows = [
    `0804 0206616263 0802 08b924 ${json} 0808 0606048b26ac 080a 05c00199999999999a`,
    "80 00 0100 0000 01 0100 07",
    "0802 00",
    "00",
  ];
  const [keys, values] = [rows.map(() => recordKey(61, 1n)), rows.map(bytes)].map((list) => columnOf(list, BINARY));
  const batch = RecordDecoder.forTable(table, table.columns).decode({ count: 4, keys, values });
  const nulls = [null, null, null];
  expect(rowsOf(batch, typesOf(table.columns))).toEqual([
    [-2333n, "abc", 119900n, 2.2],
    [7n, ...nulls],
    [null, ...nulls],
    [null, ...nulls],
  ]);
});

test.for(["80 00 0100", "80 00 0100 0000 01 0900 ff", "80 00 ffff 0000 01", "0802 63"])("%s is not a row", (hex) =>
  expect(() => read(tableOf({ 1: BIGINT }), hex)).toThrow("CORRUPT_DATA"),
);

const PREFIX = "74 800000000000003d 5f69 8000000000000002";
const ONE = "03 8000000000000001";

test.for([
  [BIGINT, 1n, false, `${ONE} ${ONE}`, "30"],
  [BIGINT, 1n, true, ONE, "0000000000000001"],
  [BIGINT, null, true, `00 ${ONE}`, "30"],
  [text(Tp.varchar, 5), "a ", false, `01 6100000000000000f8 ${ONE}`, "00 80 00 0100 0000 02 0200 6120"],
  [text(Tp.varchar, 5), "a ", true, "01 6100000000000000f8", "08 80 00 0100 0000 02 0200 6120 0000000000000001"],
])("index entry, case %#", ([type, value, unique, key, stored]) => {
  const table = tableOf({ 2: type }, { indexes: [{ id: 2, unique, parts: [{ offset: 0 }] }] });
  expect(encode(table, [value])[1]).toEqual([bytes(PREFIX + key), bytes(stored)]);
});

test("an index value of version 1, and the words for its key", () => {
  const keyed = (type) => ({ ...type, flag: Flag.primaryKey });
  const indexes = [
    { id: 1, primary: true, parts: [0, 1, 2].map((offset) => ({ offset })) },
    { id: 2, name: "u", unique: true, parts: [{ offset: 0 }] },
  ];
  const types = { 1: keyed(BIGINT), 2: keyed(text(Tp.char, 5)), 4: keyed(text(Tp.varchar, 5)) };
  const table = tableOf(types, { handle: "common", commonHandleVersion: 1, indexes });
  const [[key, value], [indexKey, indexValue]] = encode(table, [1n, "a ", "a "]);
  const handle = `${ONE} 016100000000000000f8 016100000000000000f8`;
  expect(indexValue).toEqual(bytes(`00 7d 01 7f 001d ${handle} 80 00 0100 0000 04 0100 01`));
  expect([...decodeRow(table, key, value).values()]).toEqual([1n, "a", "a "]);
  expect(describeKey(table, key, true)).toEqual({ index: "PRIMARY", values: "1-a-a" });
  expect(describeKey(table, indexKey, true)).toEqual({ index: "u", values: "1" });
});

test("an index value of version 1 counts no spaces for NULL, as TiDB's does", () => {
  const indexes = [
    { id: 1, primary: true, parts: [{ offset: 0 }] },
    { id: 2, parts: [{ offset: 1 }] },
  ];
  const table = tableOf({ 1: BIGINT, 4: text(Tp.varchar, 5) }, { handle: "common", commonHandleVersion: 1, indexes });
  expect(encode(table, [1n, null])[1][1]).toEqual(bytes("00 7d 01 80 00 0100 0000 04 0100 00"));
});

test("a decimal in a chunk", () => {
  const columns = [{ name: "d", type: decimal(6, 3) }];
  const chunk = bytes(`01000000 00000000 03 03 03 00 7b000000 00022e1b ${"00".repeat(28)}`);
  expect(rowsOf(new ResultDecoder(columns).decode([chunk], "chunk"), typesOf(columns))).toEqual([[123456n]]);
  expect(Buffer.from(new ResultEncoder(columns, "chunk").encode(batchOf([[123456n]], typesOf(columns))))).toEqual(
    chunk,
  );
  expect(() => new ResultDecoder(columns).decode([chunk.subarray(0, 40)], "chunk")).toThrow("CORRUPT_DATA");
});

test("chunks join into one batch, as narrow as its values allow", () => {
  const { columns } = tableOf({ 1: BIGINT, 2: BIGINT, 3: decimal(38, 0), 4: decimal(38, 0), 5: text(Tp.varchar, 5) });
  const parts = [
    [
      [127n, 128n, -(2n ** 31n), 1n, "a"],
      [null, 0n, 0n, 2n ** 63n, null],
      [-128n, 0n, null, 0n, ""],
    ],
    [[0n, null, 0n, 1n - 10n ** 38n, "bc"]],
  ];
  const chunks = parts.map((rows) => new ResultEncoder(columns, "chunk").encode(batchOf(rows, typesOf(columns))));
  const batch = new ResultDecoder(columns).decode(chunks, "chunk");
  expect(rowsOf(batch, typesOf(columns))).toEqual(parts.flat());
  expect(batch.columns.map(({ width }) => width)).toEqual([1, 2, 4, 16, undefined]);
});

test.for([
  [DOUBLE, NaN, /'NaN' is out of range for column `c1` of type DOUBLE/],
  [text(Tp.varchar, 2), "abc", /'abc' is too long for column `c1` of type VARCHAR\(2\)/],
  ...["80", "c080", "eda080", "f4908080", "e4b8"].map((hex) => [
    text(Tp.varchar, 9),
    bytes(hex),
    /INCORRECT_STRING_VALUE/,
  ]),
  [binaryFieldType(Tp.geometry, -1), null, /type GEOMETRY of column `c1` is not supported/],
  [text(Tp.varchar, 2, "gbk_chinese_ci"), "a", /collation is gbk_chinese_ci/],
])("refusal %#", ([type, value, message]) => {
  const table = tableOf({ 1: type }, { indexes: [{ id: 1, parts: [{ offset: 0 }] }] });
  expect(() => encode(table, [value])).toThrow(message);
});
