/**
 * Keeps TiDB's statistics tables up to date, within the write that changes the data. The row count follows every
 * commit. Columns and indexes are summarised afresh once a fifth of the rows has changed, so the cost of reading the table for
 * that is proportional to the change.
 */
import { TindraError } from "@tindra/core";
import { keyForm, RecordDecoder, recordKey, recordPrefix } from "@tindra/tidb-codec";
import type { TableInfo } from "@tindra/tidb-codec";
import type { Clock } from "../mvcc/clock.ts";
import { Changes, prefixRange, readLatest } from "../mvcc/direct.ts";
import type { RowChanges } from "../mvcc/pending.ts";
import type { Catalog } from "../schema/catalog.ts";
import { asStored, putRows, readRows } from "../schema/rows.ts";
import type { Regions } from "../storage/regions.ts";
import { sampleTable } from "./sample.ts";
import { type Detail, summarize, SUMMARY_TABLES } from "./summary.ts";

const STALE_SHARE = 0.2;
/** TiDB's defaults. */
const FULL_DETAIL: Detail = { buckets: 256, topN: 100 };

/** A small table is summarised often, and every summary is kept, so it gets a small one. */
function automaticDetail(rows: number): Detail {
  const size = Math.max(1, Math.floor(Math.sqrt(rows)));
  return { buckets: Math.min(size, FULL_DETAIL.buckets), topN: Math.min(size, FULL_DETAIL.topN) };
}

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
      if (counts.modified < STALE_SHARE * counts.rows) this.#putCounts(changes, table, counts, timestamp);
      else this.#refresh(changes, table, counts.rows, automaticDetail(counts.rows), timestamp);
    }
    changes.commit(this.#regions, timestamp);
  }

  analyze(table: TableInfo): void {
    const [changes, timestamp] = [new Changes(), this.#clock.next()];
    this.#refresh(changes, table, this.#counts(table).rows, FULL_DETAIL, timestamp);
    changes.commit(this.#regions, timestamp);
  }

  #countsKey({ id }: TableInfo): Buffer {
    return recordKey(this.#catalog.systemTable("stats_meta").id, BigInt(id));
  }

  #counts(table: TableInfo): Counts {
    const [row = {}] = readRows(
      this.#regions,
      this.#catalog.systemTable("stats_meta"),
      prefixRange(this.#countsKey(table)),
      1,
    );
    const summarizedAt = (row.last_stats_histograms_version ?? null) as bigint | null;
    return { rows: Number(row.count ?? 0), modified: Number(row.modify_count ?? 0), summarizedAt };
  }

  #putCounts(changes: Changes, { id }: TableInfo, { rows, modified, summarizedAt }: Counts, version: bigint): void {
    const counts = { count: BigInt(rows), modify_count: BigInt(modified), last_stats_histograms_version: summarizedAt };
    putRows(changes, this.#catalog.systemTable("stats_meta"), [{ table_id: BigInt(id), version, ...counts }]);
  }

  #refresh(changes: Changes, given: TableInfo, expectedRows: number, detail: Detail, version: bigint): void {
    const table = { ...given, columns: given.columns.map(asStored) };
    const { sample, rows } = sampleTable(this.#regions, table.id, expectedRows);
    const decoder = RecordDecoder.forTable(table, table.columns);
    const { newCollations } = this.#catalog;
    try {
      const summaries = summarize({ table, sample: decoder.decode(sample), rows, detail, newCollations, version });
      for (const name of SUMMARY_TABLES) {
        putRows(
          changes,
          this.#catalog.systemTable(name),
          summaries.flatMap((summary) => summary[name]),
        );
      }
    } catch (error) {
      // Any client may write any bytes. They are for its queries to report, and must not fail its commit.
      if (!(error instanceof TindraError)) throw error;
    } finally {
      decoder.release();
    }
    this.#deleteSummaries(changes, table);
    this.#putCounts(changes, table, { rows, modified: 0, summarizedAt: version }, version);
  }

  /** Rows that the same changes have already put are kept. */
  #deleteSummaries(changes: Changes, { id }: TableInfo): void {
    for (const name of SUMMARY_TABLES) {
      const prefix = [recordPrefix(this.#catalog.systemTable(name).id), keyForm({ kind: "int", value: BigInt(id) })];
      const { count, keys } = readLatest(this.#regions, prefixRange(Buffer.concat(prefix)));
      for (let index = 0; index < count; index++) changes.delete(keys.at(index));
    }
  }
}
