/** The entries without a partition id are from TiKV's test suite. test/cluster/store reads those of a live TiDB. */
import { BINARY, columnOf, rowsOf } from "@tindra/core";
import { expect, test } from "vitest";
import { binaryFieldType, dataTypeOf, IndexDecoder, PARTITION_ID_COLUMN, Tp } from "../src/index.ts";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const integer = (id) => ({ id, name: "n", type: binaryFieldType(Tp.bigint, 20) });
const text = (id, tp, collation) => ({
  id,
  name: "s",
  type: { ...binaryFieldType(tp, 5), charset: "utf8mb4", collation },
});

const PREFIX = "74 800000000000003d 5f69 8000000000000002";
const ONE = "03 8000000000000001";
const A = "01 6100000000000000f8";
const PARTITION = "7e 8000000000000063";

function decode(columns, handle, key, value) {
  const [keys, values] = [PREFIX + key, value].map((hex) => columnOf([bytes(hex)], BINARY));
  const batch = new IndexDecoder(columns, { indexed: 1, handle }).decode({ count: 1, keys, values });
  return rowsOf(
    batch,
    columns.map((column) => dataTypeOf(column, true)),
  )[0];
}

const PADDED = text(2, Tp.varchar, "utf8mb4_bin");
const FOLDED = text(3, Tp.varchar, "utf8mb4_unicode_ci");

test.for([
  [integer(1), `${ONE} 03 7ffffffffffffffe`, "30", [1n, -2n, 61n]],
  [integer(1), ONE, "007d000000000001", [1n, 0x7d000000000001n, 61n]],
  [integer(1), `00 ${ONE}`, "30", [null, 1n, 61n]],
  [PADDED, `${A} ${ONE}`, "00 80 00 0100 0000 02 0200 6120", ["a ", 1n, 61n]],
  [FOLDED, "01 0e33000000000000f9", "08 80 00 0100 0000 03 0200 4120 0000000000000001", ["A ", 1n, 61n]],
  // With new collations off, the key is the text.
  [FOLDED, `01 4120000000000000f9 ${ONE}`, "30", ["A ", 1n, 61n]],
  [integer(1), ONE, `08 ${PARTITION} 0000000000000007`, [1n, 7n, 99n]],
  [PADDED, `${A} ${PARTITION} ${ONE}`, `00 ${PARTITION} 80 00 0100 0000 02 0200 6120`, ["a ", 1n, 99n]],
])("an entry with an integer handle, case %#", ([column, key, value, expected]) => {
  expect(decode([column, integer(-1), integer(PARTITION_ID_COLUMN)], "integer", key, value)).toEqual(expected);
});

test("entries of version 1 restore the columns of the handle", () => {
  const columns = [
    integer(1),
    integer(1),
    text(2, Tp.char, "utf8mb4_bin"),
    text(3, Tp.char, "utf8mb4_unicode_ci"),
    text(4, Tp.varchar, "utf8mb4_bin"),
    text(5, Tp.varchar, "utf8mb4_general_ci"),
  ];
  const handle = `${ONE} ${A} 01 0e33000000000000f9 ${A} 01 0041000000000000f9`;
  const restored = "80 00 0300 0000 030405 0100 0200 0400 41 01 4120";
  const expected = [1n, 1n, "a", "A", "a ", "A "];
  expect(decode(columns, "common", ONE, `00 7d 01 7f 0031 ${handle} ${restored}`)).toEqual(expected);
  expect(decode(columns, "common", `${ONE} ${handle}`, `00 7d 01 ${restored}`)).toEqual(expected);
});

test.for([
  [ONE, "30"],
  ["03 8000", "0000000000000001"],
  [ONE, "00 7f 0031 038000000000000001"],
  [ONE, `ff ${"00".repeat(10)}`],
])("%s with the value %s is not an entry", ([key, value]) =>
  expect(() => decode([integer(1), integer(-1)], "integer", key, value)).toThrow("CORRUPT_DATA"),
);
