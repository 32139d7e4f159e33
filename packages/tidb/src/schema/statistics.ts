import { compareValues, type FieldStatistics, isVariableWidth, type Present, textOf, type Value } from "@tindra/core";
import { type ColumnInfo, dataTypeOf, isStorableType, parseStoredText } from "@tindra/tidb-codec";
import { SYSTEM_DATABASE, type TableInfo } from "@tindra/tidb-codec";
import { Snapshot } from "@tindra/tikv";
import type { Schema } from "./schema.ts";
import { readSystemTable } from "./system-table.ts";

const MAX_AGE_MS = 60_000;
/** Planning goes on without them rather than wait longer. */
const READ_TIMEOUT_MS = 3000;
/** Our own writes make them stale once they have changed this share of the rows. */
const STALE_SHARE = 0.1;

/** `columns` is by column id. */
export type StoredStatistics = Readonly<{ rows?: number; columns: ReadonlyMap<number, FieldStatistics> }>;

type Entry = {
  stored: StoredStatistics;
  expiresAt: number;
  /** Our inserts less our deletes since the stored count last moved. TiDB does not count them until ANALYZE. */
  ownRows: number;
  changedRows: number;
};

export class StatisticsCache {
  readonly #entries = new Map<number, Entry>();

  /** Waits only for the first read, and for one after a large write of ours. Old ones are renewed in the background. */
  async of(table: TableInfo, schema: Schema, newCollations: boolean): Promise<StoredStatistics> {
    const entry = this.#entries.get(table.id);
    if (!entry || entry.changedRows > STALE_SHARE * (this.rows(table) ?? 0)) {
      await this.#renew(table, schema, newCollations);
    } else if (Date.now() >= entry.expiresAt) {
      entry.expiresAt = Infinity;
      void this.#renew(table, schema, newCollations);
    }
    return { rows: this.rows(table), columns: this.#entries.get(table.id)!.stored.columns };
  }

  /** Undefined for a count of 0 too, which is what TiDB has for a table that was filled behind its back. */
  rows(table: TableInfo): number | undefined {
    const entry = this.#entries.get(table.id);
    return (entry && Math.max(0, (entry.stored.rows ?? 0) + entry.ownRows)) || undefined;
  }

  forget(table: TableInfo): void {
    this.#entries.delete(table.id);
  }

  /** `rows` is negative for a delete. */
  noteWrite(table: TableInfo, rows: number): void {
    const entry = this.#entries.get(table.id);
    if (!entry) return;
    entry.ownRows += rows;
    entry.changedRows += Math.abs(rows);
  }

  async #renew(table: TableInfo, schema: Schema, newCollations: boolean): Promise<void> {
    const fresh = await readStatistics(table, schema, newCollations).catch(() => undefined);
    const before = this.#entries.get(table.id);
    const stored: StoredStatistics = fresh ?? before?.stored ?? { columns: new Map() };
    const ownRows = before && before.stored.rows === stored.rows ? before.ownRows : 0;
    this.#entries.set(table.id, { stored, ownRows, changedRows: 0, expiresAt: Date.now() + MAX_AGE_MS });
  }
}

async function readStatistics(table: TableInfo, schema: Schema, newCollations: boolean): Promise<StoredStatistics> {
  const { cluster, timestamp } = schema.snapshot;
  const snapshot = new Snapshot(cluster, timestamp, AbortSignal.timeout(READ_TIMEOUT_MS));
  const read = async (name: string, select: string[], where: Record<string, number> = {}): Promise<Value[][]> => {
    const source = await schema.table(SYSTEM_DATABASE, name);
    const query = { select, where: { table_id: table.id, ...where }, newCollations };
    return (source && (await readSystemTable(snapshot, source.info, query))) ?? [];
  };
  const [meta, histograms, buckets] = await Promise.all([
    read("stats_meta", ["count"]),
    read("stats_histograms", ["hist_id", "distinct_count", "null_count"], { is_index: 0 }),
    read("stats_buckets", ["hist_id", "lower_bound", "upper_bound"], { is_index: 0 }),
  ]);
  const columns = new Map<number, FieldStatistics>();
  for (const column of table.columns) {
    const isOwn = ([id]: Value[]): boolean => Number(id) === column.id;
    const [, distinct, nulls] = histograms.find(isOwn) ?? [];
    // A column that was never analyzed has a row of zeros.
    if (!Number(distinct) && !Number(nulls)) continue;
    const bounds = buckets.filter(isOwn).flatMap((bucket) => bucket.slice(1));
    columns.set(column.id, { distinct: Number(distinct), nulls: Number(nulls), ...extremes(column, bounds) });
  }
  return { rows: meta[0] && Number(meta[0][0]), columns };
}

/** Bounds are text, except those of strings, which are sort keys and of no use here. */
function extremes(column: ColumnInfo, bounds: readonly Value[]): Readonly<{ min?: Present; max?: Present }> {
  const type = isStorableType(column.type) ? dataTypeOf(column, true) : undefined;
  if (!type || isVariableWidth(type)) return {};
  const values = bounds
    .flatMap((bound) => (bound instanceof Uint8Array ? (parseStoredText(textOf(bound), column.type) ?? []) : []))
    .sort((a, b) => compareValues(a, b, type));
  return { min: values[0], max: values.at(-1) };
}
