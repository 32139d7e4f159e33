/** The bytes follow the layouts in TiKV's and TiFlash's source. test/judges/java has another client read ours. */
import { batchOf, rowsOf } from "@tindra/core";
import { expect, test } from "vitest";
import { binaryFieldType, dataTypeOf, Flag, RESULT_ENCODINGS, ResultDecoder, ResultEncoder, Tp } from "../src/index.ts";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const BIGINT = binaryFieldType(Tp.bigint, 20);
const TEXT = { ...binaryFieldType(Tp.varchar, 9), charset: "utf8mb4", collation: "utf8mb4_bin" };
const decimal = (precision, scale, reading) => ({ ...binaryFieldType(Tp.decimal, precision, scale), reading });
const members = (tp) => ({ ...TEXT, tp, members: ["a", "b", "c"] });
const named = (types) => types.map((type) => ({ name: "c", type }));
const typesOf = (types) => named(types).map((column) => dataTypeOf(column, true));
const decode = (encoding, types, ...pieces) =>
  rowsOf(new ResultDecoder(named(types)).decode(pieces, encoding), typesOf(types));

/** A block of one column. */
const block = (rows, typeName, hex) =>
  Buffer.concat([Buffer.of(1, rows, 1, 0x63, typeName.length), Buffer.from(typeName), bytes(hex)]);

/** -(2^64 + 5), with junk in the limbs that are not in use and in the padding. */
const WIDE = `0500000000000000 0100000000000000 ${"ee".repeat(16)} 0200 01 ${"ee".repeat(13)}`;

test.for([
  ["Int8", BIGINT, "80 7f", [-128n, 127n]],
  ["UInt8", BIGINT, "80 ff", [128n, 255n]],
  ["UInt8", binaryFieldType(Tp.tinyint, 1), "01 00", [true, false]],
  ["UInt64", { ...BIGINT, flag: Flag.unsigned }, "ffffffffffffffff", [2n ** 64n - 1n]],
  ["Nullable(Int32)", BIGINT, "00 01 feffffff 63636363", [-2n, null]],
  ["Float32", binaryFieldType(Tp.float, 12, -1), "0000c0bf", [-1.5]],
  ["Decimal(9,2)", decimal(9, 2), "ffffffff", [-1n]],
  ["Decimal(10,1)", decimal(12, 3), "0700000000000000", [700n]],
  ["Decimal(40,0)", decimal(40, 0), WIDE, [-(2n ** 64n) - 5n]],
  ["Decimal(65,2)", decimal(65, 2, "string"), WIDE, ["-184467440737095516.21"]],
  [
    "MyDateTime(0)",
    binaryFieldType(Tp.datetime, 19),
    "000000454d69a619 0000000000000000",
    [1_590_007_985_000_000n, null],
  ],
  ["MyDuration(0)", binaryFieldType(Tp.time, 10), "00ca9a3b00000000", [1_000_000_000n]],
  ["Nullable(String)", TEXT, `00 01 00 00 0178 8101${"61".repeat(129)}`, ["", null, "a".repeat(129)]],
  [
    "Array(Float32)",
    binaryFieldType(Tp.vector, -1),
    "0000000000000000 0200000000000000 cdcc8c3f cdcc0c40",
    ["[]", "[1.1,2.2]"],
  ],
])("a block of %s, case %#", ([typeName, type, hex, values]) => {
  const [piece, empty] = [block(values.length, typeName, hex), block(0, typeName, "")];
  expect(decode("chblock", [type], piece, empty, piece).flat()).toEqual([...values, ...values]);
});

test.for([
  ["Int8", binaryFieldType(Tp.tinyint, 1), "02", "UNREADABLE_VALUE"],
  ["Decimal(9,2)", decimal(9, 1), "01000000", "UNREADABLE_VALUE"],
  ["Decimal(40,0)", decimal(19, 0), WIDE, "UNREADABLE_VALUE"],
  ["Decimal(40,0)", decimal(40, 0), "00".repeat(48), "CORRUPT_DATA"],
  ["Int64", binaryFieldType(Tp.date, 10), "0000000000000000", "CORRUPT_DATA"],
  ["Int64", decimal(9, 2), "0000000000000000", "CORRUPT_DATA"],
  ["Int8", BIGINT, "01 02", "CORRUPT_DATA"],
  ["StringV2", TEXT, "00", "codec_format=chunk"],
])("a block of %s that is refused, case %#", ([typeName, type, hex, error]) =>
  expect(() => decode("chblock", [type], block(1, typeName, hex))).toThrow(error),
);

test("what a block has in the place of a NULL does not widen the column", () => {
  const piece = block(2, "Nullable(Int64)", "01 00 6363636363636363 0100000000000000");
  expect(new ResultDecoder(named([BIGINT])).decode([piece], "chblock").columns[0].width).toBe(1);
});

test("the default encoding takes datums of either form", () => {
  const types = [BIGINT, TEXT, binaryFieldType(Tp.time, 10), members(Tp.enum), members(Tp.set)];
  const rows = [
    "03 800000000000270f  01 6162000000000000f9  07 7fffffffffffffff  04 0000000000000003  09 05",
    "08 b924  02 00  08 02  09 00  00",
  ];
  expect(decode("default", types, ...rows.map(bytes))).toEqual([
    [9999n, "ab", -1n, "c", "a,c"],
    [-2333n, "", 1n, "", null],
  ]);
  expect(() => decode("default", [BIGINT], bytes("02 02 61"))).toThrow("CORRUPT_DATA");
  expect(() => decode("default", [members(Tp.enum)], bytes("09 04"))).toThrow("UNREADABLE_VALUE");
  expect(() => decode("default", [members(Tp.set)], bytes("09 08"))).toThrow("UNREADABLE_VALUE");
});

test.for([
  [members(Tp.enum), "c", "0300000000000000 63"],
  [binaryFieldType(Tp.bit, 17), 0x10203n, "010203"],
  [binaryFieldType(Tp.vector, 2), "[1.1,2.2]", "02000000 cdcc8c3f cdcc0c40"],
])("a chunk whose values vary in length, case %#", ([type, value, hex]) => {
  const chunk = bytes(
    `01000000 00000000 0000000000000000 ${bytes(hex).length.toString(16).padStart(2, "0")}00000000000000 ${hex}`,
  );
  expect(decode("chunk", [type], chunk)).toEqual([[value]]);
  expect(Buffer.from(new ResultEncoder(named([type]), "chunk").encode(batchOf([[value]], typesOf([type]))))).toEqual(
    chunk,
  );
});

test.for(RESULT_ENCODINGS)("a %s result may be empty, and is never read past a cut", (encoding) => {
  const types = [TEXT, BIGINT, decimal(50, 1, "string"), binaryFieldType(Tp.vector, -1), TEXT];
  const row = ["abc", 300n, "1.5", "[1]", "de"];
  const piece = Buffer.from(new ResultEncoder(named(types), encoding).encode(batchOf([row], typesOf(types))));
  expect(decode(encoding, types)).toEqual([]);
  expect(decode(encoding, types, piece)).toEqual([row]);
  const decoder = new ResultDecoder(named(types));
  for (let length = 1; length < piece.length; length++) {
    expect(() => decoder.decode([piece.subarray(0, length)], encoding)).toThrow("CORRUPT_DATA");
  }
});
