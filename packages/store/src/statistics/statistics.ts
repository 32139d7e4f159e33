/**
 * Keeps TiDB's statistics tables up to date, within the write that changes the data. The row count follows every
 * commit. Columns are summarised afresh once a fifth of the rows has changed, so the cost of reading the table for
 * that is proportional to the change.
 */
import { TindraError } from "@tindra/core";
import { dataTypeOf, decodeRow, keyForm, RecordDecoder, recordKey, recordPrefix } from "@tindra/tidb-codec";
import type { TableInfo } from "@tindra/tidb-codec";
import type { Clock } from "../mvcc/clock.ts";
import { Changes, prefixRange, readLatest } from "../mvcc/direct.ts";
import type { RowChanges } from "../mvcc/pending.ts";
import type { Catalog } from "../schema/catalog.ts";
import { type NamedRow, putRows } from "../schema/rows.ts";
import type { Regions } from "../storage/regions.ts";
import { sampleTable } from "./sample.ts";
import { type ColumnSummary, summarize } from "./summary.ts";

const STALE_SHARE = 0.2;
const STATS_VERSION = 2n;

/** `modified` counts the rows changed since the columns were summarised, which was at `summarizedAt`. */
type Counts = Readonly<{ rows: number; modified: number; summarizedAt: bigint | null }>;

export class Statistics {
  readonly #regions: Regions;
  readonly #catalog: Catalog;
  readonly #clock: Clock;

  constructor(regions: Regions, catalog: Catalog, clock: Clock) {
    this.#regions = regions;
    this.#catalog = catalog;
    this.#clock = clock;
  }

  tableCreated(table: TableInfo, changes: Changes, timestamp: bigint): void {
    this.#putCounts(changes, table, { rows: 0, modified: 0, summarizedAt: null }, timestamp);
  }

  tableDropped(table: TableInfo, changes: Changes): void {
    changes.delete(this.#countsKey(table));
    this.#deleteSummaries(changes, table);
  }

  rowsChanged(changesByTable: ReadonlyMap<number, RowChanges>): void {
    const [changes, timestamp] = [new Changes(), this.#clock.next()];
    for (const [id, { added, modified }] of changesByTable) {
      const table = this.#catalog.userTable(id);
      if (!table) continue;
      const before = this.#counts(table);
      const counts = { ...before, rows: Math.max(0, before.rows + added), modified: before.modified + modified };
      const isStale = counts.modified >= STALE_SHARE * counts.rows;
      this.#putCounts(changes, table, isStale ? this.#refresh(changes, table, counts, timestamp) : counts, timestamp);
    }
    changes.commit(this.#regions, timestamp);
  }

  analyze(table: TableInfo): void {
    const [changes, timestamp] = [new Changes(), this.#clock.next()];
    this.#putCounts(changes, table, this.#refresh(changes, table, this.#counts(table), timestamp), timestamp);
    changes.commit(this.#regions, timestamp);
  }

  #countsKey({ id }: TableInfo): Buffer {
    return recordKey(this.#catalog.systemTable("stats_meta").id, BigInt(id));
  }

  #counts(table: TableInfo): Counts {
    const meta = this.#catalog.systemTable("stats_meta");
    const { count, keys, values } = readLatest(this.#regions, prefixRange(this.#countsKey(table)), 1);
    const row = count > 0 ? decodeRow(meta, keys.at(0), values.at(0)) : undefined;
    const field = (name: string): bigint | null =>
      (row?.get(meta.columns.find((column) => column.name === name)!.id) ?? null) as bigint | null;
    const summarizedAt = field("last_stats_histograms_version");
    return { rows: Number(field("count")), modified: Number(field("modify_count")), summarizedAt };
  }

  #putCounts(changes: Changes, { id }: TableInfo, { rows, modified, summarizedAt }: Counts, version: bigint): void {
    const counts = { count: BigInt(rows), modify_count: BigInt(modified), last_stats_histograms_version: summarizedAt };
    putRows(changes, this.#catalog.systemTable("stats_meta"), [{ table_id: BigInt(id), version, ...counts }]);
  }

  #refresh(changes: Changes, table: TableInfo, expected: Counts, version: bigint): Counts {
    const { sample, rows } = sampleTable(this.#regions, table.id, expected.rows);
    const decoder = RecordDecoder.forTable(table, table.columns);
    try {
      const summaries = decoder
        .decode(sample)
        .columns.map((column, index) => summarize(column, dataTypeOf(table.columns[index]!, true), sample.count, rows));
      this.#putSummaries(changes, table, summaries, rows, version);
    } catch (error) {
      // Any client may write any bytes. They are for its queries to report, and must not fail its commit.
      if (!(error instanceof TindraError)) throw error;
    } finally {
      decoder.release();
    }
    this.#deleteSummaries(changes, table);
    return { rows, modified: 0, summarizedAt: version };
  }

  #putSummaries(
    changes: Changes,
    table: TableInfo,
    summaries: readonly ColumnSummary[],
    rows: number,
    version: bigint,
  ): void {
    const [histograms, buckets]: [NamedRow[], NamedRow[]] = [[], []];
    summaries.forEach(({ distinct, nulls, bounds }, index) => {
      const key = { table_id: BigInt(table.id), hist_id: BigInt(table.columns[index]!.id) };
      const ndv = BigInt(distinct);
      histograms.push({ ...key, distinct_count: ndv, null_count: BigInt(nulls), version, stats_ver: STATS_VERSION });
      if (!bounds) return;
      const [count, repeats] = [BigInt(rows - nulls), BigInt(Math.ceil((rows - nulls) / distinct))];
      buckets.push({ ...key, count, repeats, ndv, lower_bound: bounds[0], upper_bound: bounds[1] });
    });
    putRows(changes, this.#catalog.systemTable("stats_histograms"), histograms);
    putRows(changes, this.#catalog.systemTable("stats_buckets"), buckets);
  }

  /** Rows that the same changes have already put are kept. */
  #deleteSummaries(changes: Changes, { id }: TableInfo): void {
    for (const name of ["stats_histograms", "stats_buckets"] as const) {
      const prefix = [recordPrefix(this.#catalog.systemTable(name).id), keyForm({ kind: "int", value: BigInt(id) })];
      const { count, keys } = readLatest(this.#regions, prefixRange(Buffer.concat(prefix)));
      for (let index = 0; index < count; index++) changes.delete(keys.at(index));
    }
  }
}
