/** What the client and the embedded TiFlash say to each other. test/sql/tidb/read/replica.slt has the values. */
import { tipb } from "@tindra/tikv/proto";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../packages/store/test/support/store.ts";
import { RecordingProxy } from "../support/proxy.ts";

test.each([
  ["chblock", tipb.EncodeType.TypeCHBlock],
  ["chunk", tipb.EncodeType.TypeChunk],
  ["default", tipb.EncodeType.TypeDefault],
])("a replica answers in %s", async (format, encodeType) => {
  const proxy = await RecordingProxy.start((await openStore()).address);
  onTestFinished(() => proxy.close());
  const conf = { "spark.tispark.coprocess.codec_format": format, "spark.tindra.read.prefer": "tiflash" };
  const db = await connect({ pd: [proxy.pd], conf });
  onTestFinished(() => db.close());
  await db.sql("CREATE TABLE t (id BIGINT PRIMARY KEY, price DECIMAL(12,2), label VARCHAR(9))");
  await db.sql("INSERT INTO t SELECT id, id * 0.01, IF(id % 3 = 0, NULL, CAST(id AS STRING)) FROM range(70000)");
  await db.sql("ALTER TABLE t SET TIFLASH REPLICA 1");

  const calls = await proxy.record(async () => {
    const rows = await db.sql("SELECT * FROM t").collect({ rowsAsArray: true });
    const expected = Array.from({ length: 70_000 }, (_, id) => [id, (id / 100).toFixed(2), id % 3 ? String(id) : null]);
    expect(JSON.stringify(rows.sort(([a], [b]) => a - b))).toBe(JSON.stringify(expected));
  });
  const replies = calls.filter(({ engine }) => engine === "tiflash").flatMap((call) => call.replies);
  const encodings = replies.map(({ data }) => tipb.SelectResponse.decode(data).encodeType);
  expect(new Set(encodings)).toEqual(new Set([encodeType]));
});
