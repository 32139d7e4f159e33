import { booleanSetting, integerSetting, type Setting, textSetting } from "@tindra/core";
import { ACCESS_SETTINGS } from "./access/settings.ts";
import { CONNECTION_SETTINGS } from "./connection/settings.ts";
import { PUSHDOWN_SETTINGS } from "./pushdown/settings.ts";
import { SCHEMA_SETTINGS } from "./schema/settings.ts";
import { TYPE_SETTINGS } from "./types/settings.ts";
import { WRITE_SETTINGS } from "./write/settings.ts";

export const PD_ADDRESSES: Setting<string[]> = {
  key: "spark.tispark.pd.addresses",
  description: "The cluster's PD members, as HOST:PORT with commas between.",
  type: "HOST:PORT,...",
  default: "",
  static: true,
  parse: (text) => text.split(",").flatMap((address) => address.trim() || []),
};

export const TIDB_ADDRESS = textSetting({
  key: "spark.tispark.tidb.addr",
  description: "The host of a TiDB server of the cluster. CREATE and DROP are sent there.",
  default: "",
});

export const TIDB_PORT = integerSetting(
  { key: "spark.tispark.tidb.port", description: "The port of that TiDB server.", default: "4000" },
  1,
  65_535,
);

export const TIDB_USER = textSetting({
  key: "spark.tispark.tidb.user",
  description: "The account that logs in to TiDB.",
  default: "root",
});

export const TIDB_PASSWORD = textSetting({
  key: "spark.tispark.tidb.password",
  description: "That account's password.",
  default: "",
  secret: true,
});

export const PUSHDOWN = booleanSetting({
  key: "spark.tindra.pushdown.enabled",
  description: "Whether filters, key ranges, aggregates and limits may run in the store.",
  default: "true",
});

export const AGGREGATE_PUSHDOWN = booleanSetting({
  key: "spark.tispark.plan.allow_agg_pushdown",
  description: "Whether aggregates may run in the store.",
  default: "true",
});

export const COLUMN_CACHE = booleanSetting({
  key: "spark.tindra.columnCache.enabled",
  description: "Whether tables that are scanned repeatedly are read through the column cache.",
  default: "true",
});

export const TIDB_SETTINGS: readonly Setting<unknown>[] = [
  PD_ADDRESSES,
  TIDB_ADDRESS,
  TIDB_PORT,
  TIDB_USER,
  TIDB_PASSWORD,
  PUSHDOWN,
  AGGREGATE_PUSHDOWN,
  COLUMN_CACHE,
  ...ACCESS_SETTINGS,
  ...CONNECTION_SETTINGS,
  ...PUSHDOWN_SETTINGS,
  ...SCHEMA_SETTINGS,
  ...TYPE_SETTINGS,
  ...WRITE_SETTINGS,
];
