/** The expected bytes are from the test suites of TiDB, TiKV and TiSpark. */
import { expect, test } from "vitest";
import * as codec from "../src/index.ts";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");

test.for([
  ["", "0000000000000000 f7"],
  ["010203", "0102030000000000 fa"],
  ["0102030405060708", "0102030405060708 ff 0000000000000000 f7"],
])("comparable bytes of '%s'", ([plain, encoded]) => {
  expect(codec.encodeComparableBytes(bytes(plain))).toEqual(bytes(encoded));
  expect(codec.decodeComparableBytes(bytes(encoded))).toEqual({ bytes: bytes(plain), end: bytes(encoded).length });
});

test.for(["01020304", "0102030405060708 00", "0102030405060708 ff", "0102030405060708 fa"])(
  "%s is not comparable bytes",
  (hex) => expect(() => codec.decodeComparableBytes(bytes(hex))).toThrow("CORRUPT_DATA"),
);

test.for([
  ["keyForm", { kind: "int", value: 9999n }, "03 800000000000270f"],
  ["valueForm", { kind: "int", value: -2333n }, "08 b924"],
  ["keyForm", { kind: "uint", value: 2n ** 64n - 1n }, "04 ffffffffffffffff"],
  ["valueForm", { kind: "uint", value: 2n ** 63n }, "09 80808080808080808001"],
  ["keyForm", { kind: "float", value: 2.2 }, "05 c00199999999999a"],
  ["valueForm", { kind: "float", value: -1.8 }, "05 4003333333333332"],
  ["valueForm", { kind: "bytes", value: Buffer.from("abc") }, "02 06 616263"],
  ["keyForm", null, "00"],
])("%s of %o", ([form, datum, hex]) => {
  expect(codec[form](datum)).toEqual(bytes(hex));
  expect(new codec.DatumReader(bytes(hex)).read()).toEqual(datum);
});

test.for([
  [-12345678901234n, 14, 4, "0e04 7e f204c72d fb2d"],
  [119900n, 6, 4, "0604 8b26ac"],
  [1n, 1, 0, "0100 81"],
])("decimal %s as (%i,%i)", ([digits, precision, scale, hex]) => {
  expect(codec.encodeDecimal(digits, precision, scale)).toEqual(bytes(hex));
  expect(codec.decodeDecimal(bytes(hex))).toEqual({ digits, scale });
});

test("packed times", () => {
  const type = codec.binaryFieldType(codec.Tp.datetime, 19);
  const [micros, packed] = [BigInt(Date.UTC(2020, 4, 20, 20, 53, 5)) * 1000n, 0x19a6694d45000000n];
  expect(codec.packTime(micros, type)).toBe(packed);
  expect(codec.unpackTime(packed, type)).toBe(micros);
  expect(codec.parseStoredText("2020-05-20 20:53:05", type)).toBe(micros);
  expect(codec.parseStoredText("2020-00-20", type)).toBeUndefined();
});

test("keys of the schema", () => {
  expect(codec.SCHEMA_VERSION_KEY).toEqual(
    bytes("6d 536368656d615665ff 7273696f6e4b6579ff 0000000000000000f7 0000000000000073"),
  );
  expect(codec.databaseKey(2)).toEqual(bytes("6d 4442730000000000fa 0000000000000068 44423a3200000000fb"));
  const { start, end } = codec.tablesRange(2);
  const isListed = (key) => Buffer.compare(start, key) <= 0 && Buffer.compare(key, end) < 0;
  expect([codec.tableKey(2, 1234), codec.rowIdCounterKey(2, 1), codec.tableKey(20, 1)].map(isListed)).toEqual([
    true,
    false,
    false,
  ]);
});

test("the next prefix carries, and grows when it cannot", () => {
  expect(codec.nextPrefix(bytes("01ffff"))).toEqual(bytes("020000"));
  expect(codec.nextPrefix(bytes("ffff"))).toEqual(bytes("ffff00"));
});

test("a schema with unknown fields, null lists and long numbers", () => {
  const column = `{"id":1,"name":{"O":"a"},"state":5,"type":{"Tp":8},"default":18446744073709551615,"comment":"12345678901234567 \\""}`;
  const table = codec.parseTableInfo(
    Buffer.from(
      `{"id":7,"name":{"O":"T"},"state":5,"cols":[${column}],"index_info":null,"novel":[1.2345678901234567e5]}`,
    ),
  );
  expect(table).toMatchObject({ id: 7, name: "T", handle: "row-id", indexes: [], writeObstacles: [] });
  expect(table.columns[0]).toMatchObject({ default: "18446744073709551615", comment: '12345678901234567 "' });
});

test.for([
  [{ state: 2, type: { Tp: 3 } }, "a schema change in progress"],
  [{ state: 5, type: { Tp: 3, Flag: 1 << 20 } }, "a schema change in progress"],
  [{ state: 5, type: { Tp: 3 }, generated_expr_string: "1" }, "a generated column"],
])("a column like %j stops writes", ([column, obstacle]) => {
  const table = codec.parseTableInfo(Buffer.from(JSON.stringify({ name: { O: "t" }, cols: [column] })));
  expect(() => new codec.EntryEncoder(table, { newCollations: true })).toThrow(obstacle);
});

test.for([
  [{ cols: [{ state: 5, changing_type: { Tp: 3 } }] }, "a schema change in progress"],
  [{ softdelete_info: {} }, "soft deletes"],
  [{ is_active_active: true }, "active-active replication"],
])("a table with %j is not written to", ([json, obstacle]) => {
  expect(codec.parseTableInfo(Buffer.from(JSON.stringify(json))).writeObstacles).toEqual([obstacle]);
});
