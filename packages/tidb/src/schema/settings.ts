import { booleanSetting, type Setting } from "@tindra/core";

export const SHOW_ROW_ID = booleanSetting({
  key: "spark.tispark.show_rowid",
  description: "Whether a table that has no clustered key shows its `_tidb_rowid` as a last column.",
  default: "false",
});

const LOAD_TABLES = booleanSetting({
  key: "spark.tispark.load_tables",
  description: "Needs no effect: a table is loaded when a statement names it, and is always found.",
  default: "true",
});

export const SCHEMA_SETTINGS: readonly Setting<unknown>[] = [SHOW_ROW_ID, LOAD_TABLES];
