import { connect } from "tindra";
import { expect, test } from "vitest";
import { SETTINGS } from "../../packages/tindra/src/settings.ts";
import { settingsPage } from "./page.ts";

/** The table of TiSpark's user guide. */
const GUIDE_KEYS = `pd.addresses grpc.framesize grpc.timeout_in_sec plan.allow_agg_pushdown plan.allow_index_read
  index.scan_batch_size index.scan_concurrency table.scan_concurrency request.command.priority
  coprocess.codec_format coprocess.streaming plan.unsupported_pushdown_exprs
  plan.downgrade.index_threshold show_rowid db_prefix request.isolation.level
  coprocessor.chunk_batch_size isolation_read_engines stale_read tikv.tls_enable
  tikv.trust_cert_collection tikv.key_cert_chain tikv.key_file tikv.jks_enable tikv.jks_trust_path
  tikv.jks_trust_password tikv.jks_key_path tikv.jks_key_password jdbc.tls_enable
  jdbc.server_cert_store jdbc.server_cert_password jdbc.client_cert_store jdbc.client_cert_password
  tikv.tls_reload_interval tikv.conn_recycle_time host_mapping new_collation_enable replica_read
  replica_read.label`.split(/\s+/);

test("docs/settings.md matches the declarations", async () => {
  await expect(await settingsPage()).toMatchFileSnapshot("../../docs/settings.md");
});

test("every key of TiSpark's guide is declared, and no key twice", () => {
  const keys = SETTINGS.map(({ key }) => key);
  expect(keys).toEqual(expect.arrayContaining(GUIDE_KEYS.map((key) => `spark.tispark.${key}`)));
  expect(keys).toEqual([...new Set(keys)]);
});

test("every setting accepts its own default", async () => {
  const given = SETTINGS.filter((setting) => setting.default !== "");
  const db = await connect({ conf: Object.fromEntries(given.map((setting) => [setting.key, setting.default])) });
  expect(await db.sql("SELECT 1 AS one").finally(() => db.close())).toEqual([{ one: 1 }]);
});

test.for([
  ["spark.tispark.isolation_engines", "tikv", "SQL_CONF_NOT_FOUND", "`spark.tispark.isolation_read_engines`"],
  ["spark.tispark.coprocessor.codec_format", "chunk", "SQL_CONF_NOT_FOUND", "`spark.tispark.coprocess.codec_format`"],
  ["spark.sql.catalog.tidb_catalog.db_prefx", "a", "SQL_CONF_NOT_FOUND", "`spark.tispark.db_prefix`"],
  ["spark.tispark.coprocess.codec_format", "chunks", "INVALID_CONF_VALUE", "Did you mean `chunk`?"],
  ["spark.tispark.isolation_read_engines", "tikv,tiflsh", "INVALID_CONF_VALUE", "Did you mean `tiflash`?"],
  ["spark.tispark.tikv.tls_reload_interval", "soon", "INVALID_CONF_VALUE", "such as 10s"],
  ["spark.sql.catalog.lake", "org.apache.iceberg.spark.SparkCatalog", "INVALID_CONF_VALUE", "TiCatalog"],
  ["spark.sql.catalog.east.db_prefix", "e_", "INVALID_ARGUMENT", "spark.sql.catalog.east.pd.addresses"],
])("%s = %s is refused with advice", async ([key, value, code, advice]) => {
  await expect(connect({ conf: { [key]: value } })).rejects.toMatchObject({
    code,
    detail: expect.stringContaining(advice),
  });
});
