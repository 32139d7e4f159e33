/** Reads TiDB's statistics tables. A table that is missing, or laid out in a way that we do not know, gives no rows. */
import { textOf, type Value } from "@tindra/core";
import { type ColumnInfo, encodeKeyDatum, isReadableType, isStringType, keyForm } from "@tindra/tidb-codec";
import { parseStoredText, SYSTEM_DATABASE } from "@tindra/tidb-codec";
import { physicalIds } from "../schema/columns.ts";
import { readSystemTable, type SystemQuery } from "../schema/system-table.ts";
import type { Target } from "../statement.ts";
import { type Bucket, Distribution } from "./distribution.ts";

/** Planning goes on without them rather than wait longer. */
const READ_TIMEOUT_MS = 3000;
/** Without statistics of the whole table, this many partitions stand for it. */
const MAX_SAMPLED_PARTITIONS = 16;

/** What ANALYZE found of one column or index, in a table or a partition. */
export type Analysis = Readonly<{
  physicalId: number;
  isIndex: boolean;
  id: number;
  distinct: number;
  nulls: number;
  /** In version 1 the buckets hold every row, the most frequent values too. */
  format: number;
  /** Changes with each ANALYZE. */
  stamp: string;
}>;

export type Overview = Readonly<{
  rows?: number;
  /** By the id of the table, and of each partition. */
  counts: ReadonlyMap<number, number>;
  analyses: readonly Analysis[];
}>;

export async function readOverview(target: Target): Promise<Overview> {
  const { info } = target.stored;
  const partitionIds = info.partitioning ? physicalIds(info) : [];
  const [meta, global] = await Promise.all([
    read(target, "stats_meta", ["table_id", "count"], { table_id: [info.id, ...partitionIds] }),
    readAnalyses(target, [info.id]),
  ]);
  const counts = new Map(meta.map(([id, count]) => [Number(id), Number(count)]));
  const summed = partitionIds.reduce((sum, id) => sum + (counts.get(id) ?? 0), 0);
  const stride = Math.ceil(partitionIds.length / MAX_SAMPLED_PARTITIONS);
  const sampled = global.length > 0 ? [] : partitionIds.filter((_, index) => index % stride === 0);
  const analyses = sampled.length > 0 ? await readAnalyses(target, sampled) : global;
  return { rows: Math.max(summed, counts.get(info.id) ?? 0), counts, analyses };
}

async function readAnalyses(target: Target, physicalIds: readonly number[]): Promise<Analysis[]> {
  const select = ["table_id", "is_index", "hist_id", "distinct_count", "null_count", "stats_ver", "version"];
  const rows = await read(target, "stats_histograms", select, { table_id: physicalIds });
  return rows.flatMap((row) => {
    const [physicalId = 0, isIndex, id = 0, distinct = 0, nulls = 0, format = 0] = row.map(Number);
    // What was never analyzed has a row of zeros.
    return distinct + nulls > 0
      ? { physicalId, isIndex: isIndex === 1, id, distinct, nulls, format, stamp: row.join() }
      : [];
  });
}

/** One for each analysis, unless its bounds are not of the column's type. */
export async function readDistributions(
  target: Target,
  analyses: readonly Analysis[],
): Promise<(Distribution | undefined)[]> {
  const keyColumns = ["table_id", "is_index", "hist_id"];
  const keys = analyses.map(({ physicalId, isIndex, id }) => [physicalId, Number(isIndex), id]);
  const where = Object.fromEntries(
    keyColumns.map((name, position) => [name, [...new Set(keys.map((key) => key[position]!))]]),
  );
  const [bucketRows, frequentRows] = await Promise.all([
    read(target, "stats_buckets", [...keyColumns, "lower_bound", "upper_bound", "count", "repeats"], where),
    read(target, "stats_top_n", [...keyColumns, "value", "count"], where),
  ]);
  return analyses.map((analysis, index) => {
    const own = (rows: readonly Value[][]): Value[][] =>
      rows
        .filter((row) => keys[index]!.every((id, position) => Number(row[position]) === id))
        .map((row) => row.slice(keyColumns.length));
    const column = analysis.isIndex ? undefined : target.stored.info.columns.find(({ id }) => id === analysis.id);
    const keyOf = (bound?: Value): Uint8Array | undefined =>
      bound instanceof Uint8Array ? (column ? datumOfBound(bound, column) : bound) : undefined;
    const buckets = own(bucketRows).flatMap(([low, high, rows, repeats]): Bucket[] => {
      // A bound may be a zero date, which has no value.
      const [lower, upper] = [keyOf(low), keyOf(high)];
      return upper ? [{ lower: lower ?? upper, upper, rows: Number(rows), repeats: Number(repeats) }] : [];
    });
    const frequent = own(analysis.format < 2 ? [] : frequentRows).map(([key, rows]) => ({
      key: key as Uint8Array,
      rows: Number(rows),
    }));
    return buckets.length + frequent.length > 0 || analysis.distinct === 0
      ? new Distribution({ ...analysis, buckets, frequent })
      : undefined;
  });
}

/** A string's bound is its sort key, and any other is text. */
function datumOfBound(bound: Uint8Array, { type }: ColumnInfo): Uint8Array | undefined {
  if (isStringType(type)) return keyForm({ kind: "bytes", value: bound });
  const value = isReadableType(type) ? parseStoredText(textOf(bound), type) : undefined;
  return value === undefined ? undefined : encodeKeyDatum(value, type, true);
}

async function read(
  { statement: { schema }, newCollations }: Target,
  name: string,
  select: readonly string[],
  where: SystemQuery["where"],
): Promise<Value[][]> {
  const source = await schema.table(SYSTEM_DATABASE, name);
  const snapshot = schema.snapshot.withSignal(AbortSignal.timeout(READ_TIMEOUT_MS));
  return (source && (await readSystemTable(snapshot, source.info, { select, where, newCollations }))) ?? [];
}
