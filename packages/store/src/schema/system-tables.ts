/** The tables of the `mysql` database that clients read. They have TiDB's columns, and no secondary indexes. */
import type { ColumnDefinition, TableDefinition } from "@tindra/core";

function columns(
  type: string,
  names: string,
  options: Readonly<{ size?: number; nullable?: boolean }> = {},
): ColumnDefinition[] {
  const [name = "", modifier] = type.split(" ");
  const columnType = { name, sizes: options.size ? [options.size] : [], unsigned: modifier === "unsigned" };
  return names.split(" ").map((column): ColumnDefinition => ({
    name: column,
    type: columnType,
    notNull: !options.nullable,
    autoIncrement: false,
  }));
}

function table(primaryKey: string, ...groups: ColumnDefinition[][]): TableDefinition {
  const parts = primaryKey.split(" ").map((column) => ({ column }));
  return { columns: groups.flat(), indexes: [{ kind: "primary", parts }] };
}

/** The row of `mysql.tidb` that says whether they are on. */
export const NEW_COLLATIONS = "new_collation_enabled";

const histogramKey = [columns("bigint", "table_id"), columns("tinyint", "is_index"), columns("bigint", "hist_id")];

export const SYSTEM_TABLES = {
  tidb: table(
    "VARIABLE_NAME",
    columns("varchar", "VARIABLE_NAME", { size: 64 }),
    columns("varchar", "VARIABLE_VALUE COMMENT", { size: 1024, nullable: true }),
  ),
  stats_meta: table(
    "table_id",
    columns("bigint unsigned", "version"),
    columns("bigint", "table_id modify_count"),
    columns("bigint unsigned", "count snapshot"),
    columns("bigint unsigned", "last_stats_histograms_version", { nullable: true }),
  ),
  stats_histograms: table(
    "table_id is_index hist_id",
    ...histogramKey,
    columns("bigint", "distinct_count null_count tot_col_size modify_count"),
    columns("bigint unsigned", "version"),
    columns("mediumblob", "cm_sketch", { nullable: true }),
    columns("bigint", "stats_ver flag"),
    columns("double", "correlation"),
    columns("longblob", "last_analyze_pos", { nullable: true }),
  ),
  stats_buckets: table(
    "table_id is_index hist_id bucket_id",
    ...histogramKey,
    columns("bigint", "bucket_id count repeats"),
    columns("longblob", "upper_bound"),
    columns("longblob", "lower_bound", { nullable: true }),
    columns("bigint", "ndv"),
  ),
  // TiDB's has no key. This one's keeps a table's rows together, and needs a column of our own.
  stats_top_n: table(
    "table_id is_index hist_id value_id",
    ...histogramKey,
    columns("longblob", "value", { nullable: true }),
    columns("bigint unsigned", "count"),
    columns("bigint", "value_id"),
  ),
  // Has a row for each CREATE, from which a client learns the id behind a name.
  tidb_ddl_history: table(
    "job_id",
    columns("bigint", "job_id"),
    columns("char", "db_name table_name", { size: 64, nullable: true }),
    columns("mediumtext", "schema_ids table_ids", { nullable: true }),
  ),
} as const;

export type SystemTableName = keyof typeof SYSTEM_TABLES;
