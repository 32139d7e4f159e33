/** The executor at the bottom of a plan: which columns it gives, and how it takes its ranges. */
import type { Batch } from "@tindra/core";
import { type KeyRange, nextPrefix, type Pairs, type RecordColumn, RecordDecoder } from "@tindra/tidb-codec";
import { type HandleShape, IndexDecoder, PARTITION_ID_COLUMN, TABLE_PREFIX_BYTES } from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";
import { type HexRange, hexRange, rangeOfKey } from "../storage/run.ts";
import { type Engine, fieldTypeOfWire, refusal } from "./types.ts";

export type PairDecoder = Readonly<{ zeroDates: number; decode(pairs: Pairs): Batch; release(): void }>;

export type ScanPlan = Readonly<{
  tableId: number;
  columns: readonly RecordColumn[];
  decoder: PairDecoder;
  descending: boolean;
  /** TiKV takes a range from a key to its successor for that one key, if keys cannot go on past it. */
  hasPointRanges: boolean;
}>;

export function scanPlanOf({ tblScan, idxScan }: tipb.Executor, engine: Engine): ScanPlan {
  const scan = tblScan ?? idxScan;
  if (!scan) throw refusal("it scans partitions, and no table here has any");
  if (scan.columns.length === 0) throw refusal("its scan has no columns");
  const columns = scan.columns.map(columnOfWire);
  const common = { tableId: Number(scan.tableId), columns, descending: scan.desc };
  const handle = handleOf(scan);
  if (tblScan) {
    return {
      ...common,
      decoder: new RecordDecoder(columns, handle),
      hasPointRanges: handle.isInteger && engine === "tikv",
    };
  }
  const indexed = columns.filter(({ id }) => id !== PARTITION_ID_COLUMN).length - handle.ids.length;
  if (indexed < 1) throw refusal("its index scan has none of the index's columns");
  const handleKind = handle.ids.length === 0 ? "none" : handle.isInteger ? "integer" : "common";
  return {
    ...common,
    decoder: new IndexDecoder(columns, { indexed, handle: handleKind }),
    hasPointRanges: idxScan!.unique,
  };
}

function handleOf({ columns, primaryColumnIds }: tipb.TableScan | tipb.IndexScan): HandleShape {
  if (primaryColumnIds.length > 0) return { isInteger: false, ids: primaryColumnIds.map(Number) };
  const last = columns.findLast(({ pkHandle }) => pkHandle);
  return { isInteger: true, ids: last ? [Number(last.columnId)] : [] };
}

function columnOfWire(column: tipb.ColumnInfo): RecordColumn {
  return {
    id: Number(column.columnId),
    name: `#${column.columnId}`,
    type: fieldTypeOfWire({ ...column, flen: column.columnLen, collate: column.collation }),
    defaultDatum: column.defaultVal,
  };
}

export function scannedRanges({ hasPointRanges }: ScanPlan, ranges: readonly KeyRange[]): HexRange[] {
  const scanned = ranges.map(({ start, end }) => {
    const range = hexRange(start, end);
    if (!isTableKey(start) || !isTableKey(end) || range.start >= range.end) throw refusal("it has a malformed range");
    return hasPointRanges && start.length === end.length && nextPrefix(start).equals(end)
      ? rangeOfKey(range.start)
      : range;
  });
  if (scanned.some(({ start }, index) => start < (scanned[index - 1]?.end ?? "")))
    throw refusal("its ranges do not ascend");
  return scanned;
}

function isTableKey(key: Uint8Array): boolean {
  return key.length >= TABLE_PREFIX_BYTES && key[0] === "t".charCodeAt(0);
}
