import { type Column, TindraError } from "@tindra/core";
import { type ColumnInfo, RecordDecoder, ROW_ID_COLUMN, type TableInfo } from "@tindra/tidb-codec";
import { MAX_TIMESTAMP } from "../mvcc/clock.ts";
import { Scan } from "../mvcc/scan.ts";
import { asStored } from "../schema/rows.ts";
import type { BlockStore } from "../storage/block-store.ts";
import { Entries } from "../storage/entries.ts";
import type { Region } from "../storage/region.ts";
import { type HexKey, type HexRange, overlaps } from "../storage/run.ts";
import { encodeColumn } from "./column-bytes.ts";

/** A write costs its pack's rebuilding, and a read one lookup for each column of each pack. This keeps both small. */
const MAX_ROWS = 32_768;
const MAX_ROW_BYTES = 4 * 2 ** 20;

const records = new Entries();

export function keptColumns(table: TableInfo): readonly ColumnInfo[] {
  return (table.handle === "row-id" ? [...table.columns, ROW_ID_COLUMN] : table.columns).map(asStored);
}

/** Makes a pack at the start of a range that has none, and gives the key at which it ends. Part of a write. */
export function buildPack(blocks: BlockStore, region: Region, table: TableInfo, gap: HexRange): HexKey {
  const range = { start: gap.start, end: readRecords(blocks, region, gap) };
  const { count: rows, keys } = records;
  const [first, last] = rows > 0 ? [keys.hexAt(0), keys.hexAt(rows - 1)] : [range.start, range.start];
  const newest = region.runs.reduce((max, run) => (run.newest > max && overlaps(run, range) ? run.newest : max), 0n);
  const kept = keptColumns(table);
  const decoder = RecordDecoder.forTable(table, kept);
  try {
    const columns = decodedColumns(decoder);
    const contents = { ...range, rows, first, last, newest, columnIds: columns.map((_, place) => kept[place]!.id) };
    region.packs.add(contents, (place) => encodeColumn(columns[place]!, rows));
  } finally {
    decoder.release();
  }
  return range.end;
}

/** Fills `records` for one pack, and gives the key at which that ends. */
function readRecords(blocks: BlockStore, region: Region, gap: HexRange): HexKey {
  const scan = new Scan(blocks, region, gap, MAX_TIMESTAMP);
  const hasMore = scan.fill(records.clear(), MAX_ROWS, MAX_ROW_BYTES);
  scan.close();
  if (!hasMore) return gap.end;
  // With room to grow, a pack does not shed a tiny one each time that a row is added to it.
  records.truncate(Math.ceil(records.count * 0.875));
  return `${records.keys.hexAt(records.count - 1)}00`;
}

/** Any client may write any bytes. Their pack has no columns, which leaves them for the queries that meet them. */
function decodedColumns(decoder: RecordDecoder): readonly Column[] {
  try {
    const { columns } = decoder.decode(records);
    return decoder.zeroDates > 0 ? [] : columns;
  } catch (error) {
    if (error instanceof TindraError) return [];
    throw error;
  }
}
