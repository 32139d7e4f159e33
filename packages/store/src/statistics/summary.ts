/** From a sample of a table to its rows of `stats_histograms`, `stats_buckets` and `stats_top_n`. */
import type { Batch, Column } from "@tindra/core";
import { type TableInfo, Tp } from "@tindra/tidb-codec";
import type { NamedRow } from "../schema/rows.ts";
import type { Packed } from "../storage/packed.ts";
import { boundOf } from "./bound.ts";
import { commonest, estimateDistinct, type Frequency, intoBuckets, tally } from "./histogram.ts";
import { keysOf, type Subject, subjectsOf } from "./subjects.ts";

export const SUMMARY_TABLES = ["stats_histograms", "stats_buckets", "stats_top_n"] as const;

export type Summary = Readonly<Record<(typeof SUMMARY_TABLES)[number], readonly NamedRow[]>>;

export type Detail = Readonly<{ buckets: number; topN: number }>;

/** `rows` is the size of the table from which the sample came. */
export type Survey = Readonly<{
  table: TableInfo;
  sample: Batch;
  rows: number;
  detail: Detail;
  newCollations: boolean;
  version: bigint;
}>;

const STATS_VERSION = 2n;

export function summarize(survey: Survey): Summary[] {
  const { table, sample, newCollations } = survey;
  return subjectsOf(table).map((subject) =>
    summarizeKeys(subject, keysOf(subject, table, sample, newCollations), survey),
  );
}

function summarizeKeys(subject: Subject, keys: Packed, { table, sample, rows, detail, version }: Survey): Summary {
  const { type, isUnique } = subject;
  const rowsPerSample = rows / Math.max(1, sample.rows);
  const scaled = (count: number): bigint => BigInt(Math.round(count * rowsPerSample));
  const bound = (at: number): Buffer => Buffer.from(type ? boundOf(keys.at(at), type) : keys.at(at));

  const { values, correlation } = tally(keys);
  // TiDB orders these by their names, and keys them by their numbers.
  if (type?.tp === Tp.enum || type?.tp === Tp.set) values.sort((a, b) => bound(a.at).compare(bound(b.at)));
  const distinct = estimateDistinct(values, rowsPerSample);
  const common = commonest(values, distinct, isUnique ? 0 : detail.topN);
  const others = values.filter((value) => !common.has(value));
  // A value that was sampled once is no commoner than those that were not.
  const fewest = Math.min(rowsPerSample, (keys.count * rowsPerSample) / distinct);
  const rowsOf = ({ count }: Frequency): number => Math.round(count > 1 ? count * rowsPerSample : fewest);
  const bytes = subject.parts.reduce((sum, { offset }) => sum + bytesOfColumn(sample.columns[offset]!, sample.rows), 0);

  const key = { table_id: BigInt(table.id), is_index: type ? 0n : 1n, hist_id: BigInt(subject.id) };
  const counts = { distinct_count: BigInt(distinct), null_count: scaled(sample.rows - keys.count) };
  return {
    stats_histograms: [
      {
        ...key,
        ...counts,
        tot_col_size: scaled(bytes),
        correlation: type ? correlation : 0,
        version,
        stats_ver: STATS_VERSION,
      },
    ],
    stats_buckets: intoBuckets(others, detail.buckets, rowsPerSample, rowsOf).map((bucket, id) => ({
      ...key,
      bucket_id: BigInt(id),
      count: BigInt(bucket.count),
      repeats: BigInt(bucket.repeats),
      lower_bound: bound(bucket.lower),
      upper_bound: bound(bucket.upper),
    })),
    stats_top_n: [...common].map(({ at, count }, place) => ({
      ...key,
      value_id: BigInt(place),
      value: Buffer.from(keys.at(at)),
      count: scaled(count),
    })),
  };
}

/** About what a row takes for it, which is a number's significant bytes, or a string's bytes and their count. */
function bytesOfColumn(column: Column, rows: number): number {
  return column.kind === "fixed" ? rows * column.width : rows + column.offsets[rows]! - column.offsets[0]!;
}
