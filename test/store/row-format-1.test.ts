/**
 * Rows as TiDB wrote them before 4.0, and still does with tidb_row_format_version = 1. The test cluster never stores
 * one. The bytes are put together here from TiDB's description of the format, and not by our encoder.
 */
import { parseTableInfo, recordKey } from "@tindra/tidb-codec";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { Op, openStore, storedSchema, write } from "../../packages/store/test/support/store.ts";

function uvarint(value) {
  const rest = value >> 7n;
  return (Number(value & 0x7fn) | (rest ? 0x80 : 0)).toString(16).padStart(2, "0") + (rest ? uvarint(rest) : "");
}

const int = (value) => `08${uvarint(value < 0n ? -2n * value - 1n : 2n * value)}`;
const uint = (value) => `09${uvarint(value)}`;
const NULL = "00";

/** A type, a datum of it, and the value that the datum stands for. */
const COLUMNS = [
  ["INT", "08b924", -2333],
  ["BIGINT UNSIGNED", "0980808080808080808001", "9223372036854775808"],
  ["BOOLEAN", int(1n), true],
  ["DOUBLE", "05c00199999999999a", 2.2],
  ["FLOAT", "05c004000000000000", 2.5],
  ["DECIMAL(14,4)", "060e047ef204c72dfb2d", "-1234567890.1234"],
  ["VARCHAR(9)", "020861c3a520", "aå "],
  ["DATE", uint(0x19a6680000000000n), "2020-05-20"],
  ["DATETIME(6)", uint(0x19a6694d45000007n), "2020-05-20 20:53:05.000007"],
  ["TIMESTAMP", uint(0x19a6694d45000000n), "2020-05-20 20:53:05"],
  ["TIME", int(-1_000_000_000n), -1_000_000_000],
  ["YEAR", int(2024n), 2024],
  ["BIT(24)", uint(0x313030n), 0x313030],
  ["ENUM('a','b')", uint(2n), "b"],
  ["SET('x','y','z')", uint(5n), "x,z"],
  ["JSON", "0a01010000001c0000001300000003000c160000006b65790576616c7565", '{"key": "value"}'],
  ["VECTOR(2)", "1402000000cdcc8c3fcdcc0c40", "[1.1,2.2]"],
];

/** Column 1 is the key, which rows leave out. */
const cells = (datums) => datums.map((datum, place) => int(BigInt(place + 2)) + datum);
const full = cells(COLUMNS.map(([, datum]) => datum));
const ROWS = [full.join(""), full.toReversed().join(""), cells(COLUMNS.map(() => NULL)).join(""), NULL];

const values = COLUMNS.map(([, , value]) => value);
const nulls = COLUMNS.map(() => null);
const EXPECTED = [values, values, nulls, nulls, [7, ...nulls.slice(1)]].map((row, id) => [id, ...row]);

async function openTable() {
  const { address, client } = await openStore();
  const db = await connect({ pd: [address], conf: { "spark.sql.session.timeZone": "UTC" } });
  onTestFinished(() => db.close());
  const run = (sql) => db.sql(sql).collect({ rowsAsArray: true });
  await run(`CREATE TABLE t (id INT PRIMARY KEY, ${COLUMNS.map(([type], place) => `c${place} ${type}`)})`);
  const { id } = parseTableInfo(await storedSchema(client, "test", "t"));
  await write(
    client,
    ROWS.map((hex, row) => ({ op: Op.Put, key: recordKey(id, BigInt(row)), value: Buffer.from(hex, "hex") })),
  );
  // One table can hold both formats.
  await run("INSERT INTO t (id, c0) VALUES (4, 7)");
  await run("ALTER TABLE t SET TIFLASH REPLICA 1");
  return run;
}

test.each([
  ["tikv", "chunk"],
  ["tikv", "default"],
  ["tiflash", "chblock"],
])("from %s, asking for %s", async (engine, format) => {
  const run = await openTable();
  await run(`SET spark.tispark.isolation_read_engines = ${engine}`);
  await run(`SET spark.tispark.coprocess.codec_format = ${format}`);
  expect(await run("SELECT * FROM t ORDER BY id")).toEqual(EXPECTED);
  expect(await run("SELECT count(*), sum(c5), max(c7) FROM t WHERE c0 < 0 AND c6 = 'aå'")).toEqual([
    [2, "-2469135780.2468", "2020-05-20"],
  ]);
});

test("by their keys, and to delete them", async () => {
  const run = await openTable();
  for (const row of EXPECTED) expect(await run(`SELECT * FROM t WHERE id = ${row[0]}`)).toEqual([row]);
  await run("DELETE FROM t WHERE c13 = 'b' OR id = 3");
  expect(await run("SELECT id FROM t ORDER BY id")).toEqual([[2], [4]]);
});
