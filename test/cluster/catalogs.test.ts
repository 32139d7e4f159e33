/** The embedded store as `tidb_catalog`, and the test cluster as a second catalog. */
import { connect } from "tindra";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { pdAddress, tidbAddress } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";

const { name, tidb } = useDatabase();

beforeAll(async () => {
  await tidb("CREATE TABLE t (id INT PRIMARY KEY, place VARCHAR(9))");
  await tidb("INSERT INTO t VALUES (1, 'cluster'), (2, 'cluster')");
});

async function open(conf) {
  const db = await connect({ conf });
  onTestFinished(() => db.close());
  await db.sql(`CREATE DATABASE ${name}`);
  await db.sql(`CREATE TABLE ${name}.t (id INT PRIMARY KEY, place VARCHAR(9))`);
  await db.sql(`INSERT INTO ${name}.t VALUES (1, 'embedded')`);
  return db;
}

const east = () => ({
  "spark.sql.catalog.east": "org.apache.spark.sql.catalyst.catalog.TiCatalog",
  "spark.sql.catalog.east.pd.addresses": pdAddress(),
});

test("tables of one name in two clusters are joined, also once they are cached", async () => {
  const db = await open(east());
  const sql = `SELECT a.place AS here, b.place AS there FROM ${name}.t a JOIN east.${name}.t b USING (id)`;
  for (let run = 0; run < 3; run++) expect(await db.sql(sql)).toEqual([{ here: "embedded", there: "cluster" }]);
});

test("a catalog's own key replaces the shared one, for that catalog alone", async () => {
  const db = await open({ ...east(), "spark.sql.catalog.east.db_prefix": "e_" });
  expect(await db.sql(`SHOW DATABASES IN east LIKE '*${name}'`)).toEqual([{ namespace: `e_${name}` }]);
  expect(await db.sql(`SHOW DATABASES LIKE '*${name}'`)).toEqual([{ namespace: name }]);
  await expect(db.sql("SET spark.sql.catalog.eats.show_rowid = true").collect()).rejects.toThrow("`east`");
});

test("DDL goes to a catalog's own TiDB, and never to another catalog's", async () => {
  const { host, port } = tidbAddress();
  const db = await open(east());
  const create = () => db.sql(`CREATE TABLE east.${name}.copy (id INT, place VARCHAR(9))`).collect();
  await db.sql(`SET spark.tispark.tidb.addr = ${host}`);
  await db.sql(`SET spark.tispark.tidb.port = ${port}`);
  await expect(create()).rejects.toMatchObject({ code: "SQL_ENDPOINT_NOT_CONFIGURED" });

  await db.sql(`SET spark.sql.catalog.east.tidb.addr = ${host}`);
  await db.sql(`SET spark.sql.catalog.east.tidb.port = ${port}`);
  await create();
  await db.sql(`INSERT INTO east.${name}.copy SELECT * FROM ${name}.t`);
  expect(await tidb("SELECT * FROM copy")).toEqual([[1, "embedded"]]);
});

test("USING tidb reaches a cluster that is no catalog", async () => {
  const db = await open({});
  await db.sql(`CREATE TABLE far USING tidb OPTIONS (pd.addresses '${pdAddress()}', database '${name}', table 't')`);
  expect(await db.sql("SELECT place FROM far WHERE id = 2")).toEqual([{ place: "cluster" }]);
});
