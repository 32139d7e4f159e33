import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { connectToTidb, pdAddress } from "../../support/cluster.ts";
import { RecordingProxy } from "../../support/proxy.ts";
import { useBothSides } from "./judge.ts";

const TABLES = 240;
const { name, tidb, tindra } = useBothSides();
let proxy;
beforeAll(async () => {
  proxy = await RecordingProxy.start(pdAddress());
  // TiDB makes one job of tables that are asked for together.
  const create = async (_, lane) => {
    const connection = await connectToTidb();
    for (let n = lane; n < TABLES; n += 24) await connection.query(`CREATE TABLE ${name}.t${n} (id INT)`);
    await connection.end();
  };
  await Promise.all(Array.from({ length: 24 }, create));
  await tidb("CREATE TABLE alone (id INT)");
  await tidb("RENAME TABLE t230 TO `Re%named`");
  await tidb("TRUNCATE TABLE t231");
});
afterAll(() => proxy.close());

test.each(["alone", "t200", "t201", "t202", "`re%NAMED`", "t231"])(
  "%s is found without a list of its database",
  async (table) => {
    const db = await connect({ pd: [proxy.pd], threads: 1 });
    const calls = await proxy.record(() => db.sql(`SELECT * FROM ${name}.${table}`)).finally(() => db.close());
    const scanned = calls.filter(({ method }) => method === "KvScan").flatMap(({ replies }) => replies[0].pairs);
    expect(scanned.filter(({ value }) => /"name":\{"O":"t\d+"/.test(value.toString())).length).toBeLessThanOrEqual(100);
  },
);

test("a list of tables follows every kind of DDL", async () => {
  await tidb(`CREATE DATABASE ${name}_far`);
  const changes = [
    "CREATE TABLE parts (id INT) PARTITION BY HASH (id) PARTITIONS 2",
    "INSERT INTO t1 VALUES (2)",
    "ALTER TABLE parts EXCHANGE PARTITION p0 WITH TABLE t1",
    "ALTER TABLE t2 PARTITION BY HASH (id) PARTITIONS 2",
    "ALTER TABLE t2 REMOVE PARTITIONING",
    `RENAME TABLE t3 TO ${name}_far.t3, t4 TO t3, t5 TO ${name}_far.t5`,
    `ALTER TABLE ${name}_far.t5 RENAME TO back`,
    "TRUNCATE TABLE t6",
    "CREATE VIEW seen AS SELECT 1 AS id",
    "CREATE OR REPLACE VIEW seen AS SELECT 2 AS id",
    "DROP TABLE t7, t8",
    `DROP DATABASE ${name}_far`,
  ];
  for (const change of changes) {
    await tidb(change);
    expect(
      (await tindra("SHOW TABLES")).map(([, table]) => table),
      change,
    ).toEqual((await tidb("SHOW TABLES")).flat().sort());
    for (const table of ["t1", "t2", "t3", "t6", "parts"]) {
      expect(await tindra(`SELECT count(*) FROM ${table}`), change).toEqual(
        await tidb(`SELECT count(*) FROM ${table}`),
      );
    }
  }
  expect((await tindra("SHOW DATABASES")).flat()).not.toContain(`${name}_far`);
});
