/** The executor at the bottom of a plan: which columns it gives, and how it takes its ranges. */
import type { Batch } from "@tindra/core";
import { type KeyRange, nextPrefix, type Pairs, type RecordColumn, RecordDecoder } from "@tindra/tidb-codec";
import { TABLE_PREFIX_BYTES } from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";
import { type HexRange, hexRange, rangeOfKey } from "../storage/run.ts";
import { type Engine, fieldTypeOfWire, refusal } from "./types.ts";

export type PairDecoder = Readonly<{ zeroDates: number; decode(pairs: Pairs): Batch; release(): void }>;

export type ScanPlan = Readonly<{
  tableId: number;
  columns: readonly RecordColumn[];
  decoder: PairDecoder;
  /** TiKV takes a range from a key to its successor for that one key, if keys cannot go on past it. */
  hasPointRanges: boolean;
}>;

export function scanPlanOf({ tblScan, idxScan }: tipb.Executor, engine: Engine): ScanPlan {
  const scan = tblScan ?? idxScan;
  if (!scan) throw refusal("it scans partitions, and no table here has any");
  if (scan.columns.length === 0) throw refusal("its scan has no columns");
  if (scan.desc) throw refusal("its scan is descending");
  const common = { tableId: Number(scan.tableId), columns: scan.columns.map(columnOfWire) };
  const integerIds = scan.columns.filter(({ pkHandle }) => pkHandle).map(({ columnId }) => Number(columnId));
  const commonIds = scan.primaryColumnIds.map(Number);
  const isInteger = commonIds.length === 0;
  if (idxScan) throw refusal("it is an index scan");
  const decoder = new RecordDecoder(common.columns, { isInteger, ids: isInteger ? integerIds : commonIds });
  return { ...common, decoder, hasPointRanges: isInteger && engine === "tikv" };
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
