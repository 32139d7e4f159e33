/**
 * Decoded columns, by region, in memory that every thread shares.
 *
 * An entry is what a snapshot saw of a span of keys, at a time when the region had nothing newer and no lock. The store
 * raises a region's data version on every write. So while that version stands, every later snapshot sees the same rows,
 * and each statement asks once whether it does. Nothing here has to hear of a write, ours or anyone's.
 */
import type { Column } from "@tindra/core";
import type { ColumnInfo, TableInfo } from "@tindra/tidb-codec";
import { compareKeys, type KeyRange, type Region } from "@tindra/tikv";
import { physicalIds } from "../schema/columns.ts";

export type CachedColumn = Readonly<{ values: Column; mayHaveZeroDates: boolean }>;

export type RegionContents = Readonly<{
  physicalId: number;
  region: Region;
  span: KeyRange;
  dataVersion: bigint;
  /** The snapshot that read it. An older one may not use it. */
  timestamp: bigint;
  rows: number;
}>;

export type CachedRegion = RegionContents & Readonly<{ id: number; columns: Map<string, CachedColumn> }>;

/** So that entries of empty regions are bounded too. */
const ENTRY_BYTES = 1024;

/** A change of type or of default changes what a column reads as, with no write to the region. */
export function columnKey({ id, type, originDefault }: ColumnInfo): string {
  return JSON.stringify([
    id,
    type.tp,
    type.flag,
    type.flen,
    type.decimal,
    type.collation,
    type.members,
    type.reading,
    originDefault,
  ]);
}

export class ColumnCache {
  readonly #budget: number;
  /** By entry id, least recently used first. */
  readonly #entries = new Map<number, CachedRegion>();
  /** By physical id, in key order and without overlaps. */
  readonly #tables = new Map<number, CachedRegion[]>();
  readonly #scanned = new Set<number>();
  #bytes = 0;
  #lastId = 0;

  constructor(budget: number) {
    this.#budget = budget;
  }

  noteScan(table: TableInfo): void {
    this.#scanned.add(table.id);
  }

  /** Whether a scan of about this size should read through the cache. One that cannot fit would only evict itself. */
  wants(table: TableInfo, bytes: number): boolean {
    return this.#scanned.has(table.id) && bytes < this.#budget;
  }

  /** The rows of the regions that have all these columns. Some may have changed since. */
  rowsHeld(physicalId: number, keys: readonly string[]): number {
    const entries = this.#tables.get(physicalId) ?? [];
    return entries.reduce((sum, { rows, columns }) => sum + (keys.every((key) => columns.has(key)) ? rows : 0), 0);
  }

  /** Counts as a use of them. */
  regionsOf(physicalId: number): readonly CachedRegion[] {
    const entries = this.#tables.get(physicalId) ?? [];
    for (const entry of entries) {
      this.#entries.delete(entry.id);
      this.#entries.set(entry.id, entry);
    }
    return entries;
  }

  /** Replaces the entries that it overlaps, unless one of them is newer. */
  addRegion(contents: RegionContents, columns: ReadonlyMap<string, CachedColumn>): void {
    const { physicalId, span, timestamp } = contents;
    const overlapped = (this.#tables.get(physicalId) ?? []).filter(
      (entry) => compareKeys(entry.span.start, span.end) < 0 && compareKeys(span.start, entry.span.end) < 0,
    );
    if (overlapped.some((entry) => entry.timestamp > timestamp)) return;
    const twin = overlapped.find((entry) => holdsSameRows(entry, contents));
    if (twin) return this.addColumns(twin.id, columns);
    for (const entry of overlapped) this.remove(entry);
    const entry = { ...contents, id: ++this.#lastId, columns: new Map<string, CachedColumn>() };
    const siblings = [...(this.#tables.get(physicalId) ?? []), entry];
    this.#tables.set(
      physicalId,
      siblings.sort((a, b) => compareKeys(a.span.start, b.span.start)),
    );
    this.#entries.set(entry.id, entry);
    this.#bytes += ENTRY_BYTES;
    this.addColumns(entry.id, columns);
  }

  /** Does nothing if the entry has gone meanwhile. */
  addColumns(entryId: number, columns: ReadonlyMap<string, CachedColumn>): void {
    const entry = this.#entries.get(entryId);
    for (const [key, column] of columns) {
      if (!entry || entry.columns.has(key)) continue;
      entry.columns.set(key, column);
      this.#bytes += bytesOf(column);
    }
    for (const oldest of this.#entries.values()) {
      if (this.#bytes <= this.#budget) break;
      this.remove(oldest);
    }
  }

  /** A query that is reading the entry keeps its memory alive until it ends. */
  remove(entry: CachedRegion): void {
    if (!this.#entries.delete(entry.id)) return;
    this.#bytes -= [...entry.columns.values()].reduce((sum, column) => sum + bytesOf(column), ENTRY_BYTES);
    const others = this.#tables.get(entry.physicalId)!.filter((other) => other !== entry);
    if (others.length > 0) this.#tables.set(entry.physicalId, others);
    else this.#tables.delete(entry.physicalId);
  }

  forget(table: TableInfo): void {
    this.#scanned.delete(table.id);
    for (const entry of physicalIds(table).flatMap((id) => this.#tables.get(id) ?? [])) this.remove(entry);
  }

  clear(): void {
    for (const entry of this.#entries.values()) this.remove(entry);
  }
}

function holdsSameRows(a: RegionContents, b: RegionContents): boolean {
  const isSameSpan = compareKeys(a.span.start, b.span.start) === 0 && compareKeys(a.span.end, b.span.end) === 0;
  return isSameSpan && a.region.id === b.region.id && a.dataVersion === b.dataVersion;
}

function bytesOf({ values }: CachedColumn): number {
  return values.data.buffer.byteLength;
}
