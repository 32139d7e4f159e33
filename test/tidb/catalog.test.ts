/** What finding a table costs, and what odd metadata does, seen on the wire to the embedded store. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DATABASES_RANGE, SCHEMA_VERSION_KEY, schemaDiffKey, tablesRange } from "@tindra/tidb-codec";
import { Cluster, Snapshot, updateKey } from "@tindra/tikv";
import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { RecordingProxy } from "../support/proxy.ts";
import { storeProcess } from "../support/store-process.ts";

const folder = mkdtempSync(join(tmpdir(), "tindra-test-"));
let store, proxy, bystander, admin;
beforeAll(async () => {
  store = await storeProcess(folder);
  proxy = await RecordingProxy.start(store.pd);
  bystander = new Cluster([store.pd]);
  admin = await connect({ pd: [store.pd], threads: 1 });
});
afterAll(async () => {
  await admin.close();
  bystander.close();
  proxy.close();
  await store.stop();
  rmSync(folder, { recursive: true });
});

async function newConnection() {
  const db = await connect({ pd: [proxy.pd], threads: 1, conf: { "spark.sql.session.timeZone": "UTC" } });
  onTestFinished(() => db.close());
  const rows = (sql) => db.sql(sql).collect({ rowsAsArray: true });
  /** The requests for metadata that the statement makes, and the databases, tables and diffs that they bring. */
  const cost = async (sql) => {
    const calls = await proxy.record(() => rows(sql));
    const reads = calls.filter(({ method }) => ["KvGet", "KvBatchGet", "KvScan"].includes(method));
    const pairs = reads.flatMap(({ replies }) => replies.flatMap((reply) => reply.pairs ?? []));
    return { requests: reads.length, values: pairs.length };
  };
  return { rows, cost };
}

describe("a large catalog", () => {
  const TABLES = 600;
  beforeAll(async () => {
    for (const database of ["other", "large"]) await admin.sql(`CREATE DATABASE ${database}`);
    for (let n = 0; n < TABLES; n++) await admin.sql(`CREATE TABLE large.t${n} (id INT)`);
  });

  test.each(["t0", "t299", "T599"])("the first query on %s reads one page of tables, and no more", async (table) => {
    const { requests, values } = await (await newConnection()).cost(`SELECT * FROM large.${table}`);
    expect(requests).toBeLessThan(16);
    expect(values).toBeLessThan(150);
  });

  test("so it does among many databases", async () => {
    for (let n = 0; n < 300; n++) await admin.sql(`CREATE DATABASE d${n}`);
    await admin.sql("CREATE TABLE d299.t (id INT)");
    expect((await (await newConnection()).cost("SELECT * FROM d299.t")).values).toBeLessThan(150);
  });

  test("a warm query reads the version alone, and after unrelated DDL just its own table", async () => {
    const { cost } = await newConnection();
    await cost("SELECT * FROM large.t500");
    expect(await cost("SELECT * FROM large.t500")).toEqual({ requests: 1, values: 0 });
    await admin.sql("CREATE TABLE large.unrelated (id INT)");
    expect((await cost("SELECT * FROM large.t500")).values).toBeLessThanOrEqual(2);
  });

  test("a list of tables follows DDL by its diffs", async () => {
    const { rows, cost } = await newConnection();
    const before = await rows("SHOW TABLES IN large");
    await admin.sql("DROP TABLE large.t7");
    await admin.sql("CREATE TABLE large.t7 (other STRING)");
    await admin.sql("DROP TABLE large.t8");
    await admin.sql("CREATE TABLE other.elsewhere (id INT)");
    expect((await cost("SHOW TABLES IN large")).values).toBeLessThan(20);
    expect(await rows("SHOW TABLES IN large")).toEqual(before.filter(([, name]) => name !== "t8"));
    expect(await rows("DESCRIBE large.t7")).toEqual([["other", "string", null]]);
    await expect(rows("SELECT * FROM large.t8")).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
  });

  test("a read of the past gets the old table, and leaves the present alone", async () => {
    const { rows, cost } = await newConnection();
    await sleep(3);
    const then = new Date(Number((await bystander.timestamps.next()) >> 18n)).toISOString();
    await sleep(3);
    await admin.sql("DROP TABLE large.t300");
    await admin.sql("CREATE TABLE large.t300 (a INT, b INT)");
    await admin.sql("CREATE TABLE large.later (a INT)");
    await admin.sql("INSERT INTO large.t300 VALUES (2, 3)");
    for (let round = 0; round < 2; round++) {
      expect(await rows("SELECT * FROM large.t300")).toEqual([[2, 3]]);
      expect(await rows(`DESCRIBE QUERY SELECT * FROM large.t300 TIMESTAMP AS OF '${then}'`)).toEqual([
        ["id", "bigint", null],
      ]);
      await expect(rows(`SELECT * FROM large.later TIMESTAMP AS OF '${then}'`)).rejects.toThrow(/cannot be found/);
    }
    expect((await cost("SELECT * FROM large.t300")).requests).toBe(1);
    expect((await rows("SHOW TABLES IN large LIKE 'later'")).length).toBe(1);
  });
});

describe("metadata that we do not know", () => {
  const jsonOf = ({ value }) => JSON.parse(Buffer.from(value).toString());

  /** Makes a table of three rows, and rewrites its stored schema as a later TiDB might have. */
  async function altered(name, change) {
    await admin.sql(`CREATE TABLE test.${name} (id INT PRIMARY KEY, n INT, s VARCHAR(5), KEY (n))`);
    await admin.sql(`INSERT INTO test.${name} VALUES (1, 10, 'a'), (2, 20, 'b'), (3, 30, 'c')`);
    const snapshot = await Snapshot.now(bystander);
    const database = (await snapshot.scan(DATABASES_RANGE)).map(jsonOf).find(({ db_name }) => db_name.L === "test");
    const pairs = await snapshot.scan(tablesRange(database.id));
    const pair = pairs.find(({ value }) => Buffer.from(value).includes(`"L":"${name}"`));
    const table = jsonOf(pair);
    const text = change(table) ?? JSON.stringify(table);
    await updateKey(bystander, pair.key, () => Buffer.from(text));
    const version = Number(Buffer.from(await snapshot.get(SCHEMA_VERSION_KEY))) + 1;
    const diff = { version, type: 999, schema_id: database.id, table_id: table.id };
    await updateKey(bystander, schemaDiffKey(version), () => Buffer.from(JSON.stringify(diff)));
    await updateKey(bystander, SCHEMA_VERSION_KEY, () => Buffer.from(String(version)));
    return (await newConnection()).rows;
  }

  test("a type costs its column", async () => {
    const rows = await altered("new_type", (table) => void (table.cols[2].type.Tp = 200));
    expect(await rows("SELECT id FROM new_type WHERE n = 20")).toEqual([[2]]);
    await expect(rows("SELECT s FROM new_type")).rejects.toThrow(/UNSUPPORTED_FEATURE.*`s`/);
  });

  test("a collation costs its order", async () => {
    const rows = await altered("new_order", (table) => void (table.cols[2].type.Collate = "utf8mb4_sv_ci"));
    expect(await rows("SELECT s FROM new_order WHERE id = 1")).toEqual([["a"]]);
    await expect(rows("SELECT id FROM new_order WHERE s = 'A'")).rejects.toThrow(/utf8mb4_sv_ci/);
  });

  test.each([
    ["kind", (index) => Object.assign(index, { index_type: 99, id: 77 })],
    ["key", (index) => Object.assign(index, { idx_cols: [{ offset: 40 }], id: 77 })],
    ["layout", (index) => Object.assign(index, { is_global: true, global_index_version: 9, id: 77 })],
  ])("an index of a new %s is not read, and stops writes", async (what, change) => {
    const rows = await altered(`new_${what}`, (table) => void change(table.index_info.at(-1)));
    await rows("SET spark.tindra.read.prefer = index");
    expect(await rows(`SELECT id FROM new_${what} WHERE n = 20`)).toEqual([[2]]);
    await expect(rows(`DELETE FROM new_${what}`)).rejects.toThrow(/an index of unknown kind/);
  });

  test.each([
    ["method", { type: 9, expr: "`id`" }, "0"],
    ["function", { type: 1, expr: "shard(`id`)" }, "0"],
    ["syntax", { type: 1, expr: "`id` @@ (" }, "0"],
    ["bound", { type: 1, expr: "`id`" }, "LOWEST"],
  ])("a new %s of partitioning costs the pruning", async (what, partition, bound) => {
    const rows = await altered(`by_${what}`, (table) => {
      const definitions = [{ id: table.id, name: { O: "p0", L: "p0" }, less_than: [bound] }];
      table.partition = { ...partition, enable: true, definitions };
    });
    expect(await rows(`SELECT n FROM by_${what} WHERE id = 2`)).toEqual([[20]]);
  });

  test("fields that are new, null or of another shape cost nothing", async () => {
    const odd = { novel: [{ a: 1e40 }], fk_info: null, tiflash_replica: "soon", partition: 7, constraint_info: {} };
    const rows = await altered("odd", (table) => void Object.assign(table, odd));
    expect(await rows("SELECT sum(n) FROM odd")).toEqual([[60]]);
  });

  test("a damaged table fails alone, by name", async () => {
    const rows = await altered("damaged", (table) => JSON.stringify(table).slice(0, 150));
    await expect(rows("SELECT * FROM damaged")).rejects.toThrow(/CORRUPT_DATA.*`test`.`damaged`/);
    expect(await rows("SELECT count(*) FROM odd")).toEqual([[3]]);
    expect((await rows("SHOW TABLES")).map(([, name]) => name)).toEqual(expect.arrayContaining(["damaged", "odd"]));
  });
});
