/** The Java TiKV client reads what the embedded store answers and stores. It must find the values that went in. */
import { parseTableInfo, recordRange, RESULT_ENCODINGS } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { openStore, storedSchema } from "../../../packages/store/test/support/store.ts";
import { RecordingProxy } from "../../support/proxy.ts";
import { decodeInJava } from "./client.ts";

/** Java should print each value as it is written here, less any quotes. */
const IN_EVERY_LAYOUT = {
  TINYINT: ["-128", "127", "0"],
  "SMALLINT NOT NULL": ["-32768", "32767", "1"],
  MEDIUMINT: ["-8388608", "8388607", "2"],
  INT: ["-2147483648", "2147483647", "300"],
  BIGINT: ["-9223372036854775808", "9223372036854775807", "-1"],
  "TINYINT UNSIGNED": ["0", "127", "1"],
  "INT UNSIGNED": ["0", "2147483647", "70000"],
  "BIGINT UNSIGNED": ["0", "18446744073709551615", "9223372036854775808"],
  YEAR: ["1901", "2155", "0"],
  FLOAT: ["-1.5", "0.0", "1024.25"],
  DOUBLE: ["-1.0E300", "0.1", "2.5"],
  "DECIMAL(9,2)": ["-9999999.99", "0.01", "0.00"],
  "DECIMAL(18,0) NOT NULL": ["-999999999999999999", "1000000000", "7"],
  "DECIMAL(38,10)": [`-${"9".repeat(28)}.${"9".repeat(10)}`, "18446744073709551616.0000000001", "0.5000000000"],
  "DECIMAL(65,30)": [`'-${"9".repeat(35)}.${"9".repeat(30)}'`, `'1.${"0".repeat(29)}1'`, `'0.${"0".repeat(29)}7'`],
  DATE: ["DATE '1900-03-01'", "DATE '2024-02-29'", "DATE '9999-12-31'"],
  "DATETIME(6)": [
    "TIMESTAMP '1970-01-01T00:00:00Z'",
    "TIMESTAMP '2024-02-29T23:59:58.000001Z'",
    "TIMESTAMP '9999-12-31T23:59:59.999999Z'",
  ],
  "TIMESTAMP(3)": [
    "TIMESTAMP '1970-01-01T00:00:01Z'",
    "TIMESTAMP '2038-01-19T03:14:07.999Z'",
    "TIMESTAMP '2001-09-09T01:46:40.500Z'",
  ],
  "VARCHAR(300)": ["''", "'å 世界 😀'", `'${"x".repeat(300)}'`],
  "VARBINARY(4) NOT NULL": ["X''", "X'00ff'", "X'80000001'"],
};

/** Java's block reader has no TIME, and TiFlash puts none of the others in a block. */
const NOT_IN_BLOCKS = {
  "TIME(6)": ["-3020399000000000", "1000", "0"],
  "BIT(20)": ["1048575", "256", "0"],
  "ENUM('a','bé','c')": ["'a'", "'bé'", "'c'"],
};

const NOT_IN_CHUNKS = { "SET('a','b','c')": ["'a,c'", "'b'", "''"] };

const printed = (sql) => sql.replace(/^\w* ?'(.*)'$/, "$1");

async function filledStore(columns, conf) {
  const store = await openStore();
  const proxy = await RecordingProxy.start(store.address);
  const db = await connect({
    pd: [proxy.pd],
    conf: { "spark.sql.session.timeZone": "UTC", "spark.tindra.read.wideDecimal": "string", ...conf },
  });
  onTestFinished(async () => {
    await db.close();
    await proxy.close();
  });
  const types = Object.keys(columns);
  // Eleven rows, so that bitmaps take a second byte. Each column has its NULLs in other rows.
  const rows = Array.from({ length: 11 }, (_, row) =>
    types.map((type, index) => columns[type][(row + index) % (type.endsWith("NOT NULL") ? 3 : 4)] ?? "NULL"),
  );
  await db.sql(`CREATE TABLE t (${types.map((type, index) => `c${index} ${type}`)})`);
  for (const row of rows) await db.sql(`INSERT INTO t VALUES (${row})`);
  const schema = await storedSchema(store.client, "test", "t");
  return { db, store, proxy, schema, expected: rows.map((row) => row.map(printed)) };
}

test.for([
  ["chblock", "tiflash", IN_EVERY_LAYOUT],
  ["chunk", "tikv", { ...IN_EVERY_LAYOUT, ...NOT_IN_BLOCKS }],
  ["default", "tikv", { ...IN_EVERY_LAYOUT, ...NOT_IN_BLOCKS, ...NOT_IN_CHUNKS }],
])("Java reads a %s result from %s", async ([encoding, engine, columns]) => {
  const { db, proxy, schema, expected } = await filledStore(columns, {
    "spark.tispark.coprocess.codec_format": encoding,
    "spark.tispark.isolation_read_engines": engine,
  });
  await db.sql("ALTER TABLE t SET TIFLASH REPLICA 1");
  const calls = await proxy.record(() => db.sql("SELECT * FROM t").collect({ bigint: "bigint" }));
  // The scan is the last request. Those before it read the schema and the statistics.
  const { replies } = calls.findLast((call) => call.engine === engine && /Coprocessor/.test(call.method));
  const results = replies.filter(({ data }) => data.length > 0).map(({ data }) => tipb.SelectResponse.decode(data));
  expect(new Set(results.map(({ encodeType }) => RESULT_ENCODINGS[encodeType]))).toEqual(new Set([encoding]));
  const pieces = results.flatMap(({ chunks }) => chunks.map(({ rowsData }) => rowsData));
  expect(decodeInJava(encoding, schema, pieces)).toEqual(expected);
});

test("Java reads stored rows of format 1", async () => {
  const { store, schema, expected } = await filledStore(
    { ...IN_EVERY_LAYOUT, ...NOT_IN_BLOCKS, ...NOT_IN_CHUNKS },
    { "spark.tispark.rowFormatVersion": "1" },
  );
  const rows = (await store.client.scan(recordRange(parseTableInfo(schema).id))).map(({ value }) => value);
  expect(new Set(rows.map(([first]) => first))).toEqual(new Set([0x08]));
  expect(decodeInJava("row", schema, rows)).toEqual(expected);
});
