/** A store made with new collations off, which the test cluster cannot be. */
import { indexPrefix, nextPrefix, parseTableInfo, recordPrefix } from "@tindra/tidb-codec";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { openStore, storedSchema } from "../../packages/store/test/support/store.ts";
import { scratchFolder } from "../support/folders.ts";
import { runSltFile } from "../support/slt/run.ts";

const OFF = { "spark.tispark.new_collation_enable": "false" };

test.each([
  ["as planned", {}],
  ["without pushdown", { "spark.tindra.pushdown.enabled": "false" }],
  ["in the default encoding", { "spark.tispark.coprocess.codec_format": "default" }],
])("old-collations.slt, %s", (_, conf) => runSltFile("test/store/old-collations.slt", { ...OFF, ...conf }));

test("the folder keeps its mode", async () => {
  const dataDir = scratchFolder();
  const maker = await connect({ dataDir, conf: OFF });
  await maker.sql("CREATE TABLE t (a VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY)");
  await maker.sql("INSERT INTO t VALUES ('A')");
  await maker.close();
  const db = await connect({ dataDir });
  onTestFinished(() => db.close());
  await db.sql("INSERT INTO t VALUES ('a')");
  expect(await db.sql("SELECT a FROM t WHERE a = 'A'").collect()).toEqual([{ a: "A" }]);
});

test("keys hold the text and not its weights, so entries need no restored data", async () => {
  const { address, client } = await openStore({ newCollations: false });
  const db = await connect({ pd: [address] });
  onTestFinished(() => db.close());
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(9) COLLATE utf8mb4_general_ci, UNIQUE KEY (a), KEY (a))");
  await db.sql("CREATE TABLE c (a VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY)");
  await db.sql("INSERT INTO t VALUES (1, 'a ')");
  await db.sql("INSERT INTO c VALUES ('a ')");
  const idOf = async (name) => parseTableInfo(await storedSchema(client, "test", name)).id;
  const stored = async (prefix) =>
    (await client.scan({ start: prefix, end: nextPrefix(prefix) })).map(({ key, value }) =>
      [key.subarray(prefix.length), value].map((bytes) => bytes.toString("hex")),
    );
  const text = "016120000000000000f9";
  expect(await stored(indexPrefix(await idOf("t"), 1))).toEqual([[text, "0000000000000001"]]);
  expect(await stored(indexPrefix(await idOf("t"), 2))).toEqual([[`${text}038000000000000001`, "30"]]);
  expect(await stored(recordPrefix(await idOf("c")))).toEqual([[text, "800000000000"]]);
});
