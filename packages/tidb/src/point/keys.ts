/** The keys of a table that name one row each, and their bytes. */
import { clusteredIndex, type ColumnInfo, DatumFlag, decodeComparableInt, handleColumns } from "@tindra/tidb-codec";
import { type IndexInfo, indexPrefix, recordKey, recordPrefix, type TableInfo } from "@tindra/tidb-codec";
import { memoized } from "../schema/memoized.ts";
import type { Point } from "./points.ts";

/** Without an index, it is the key of the records themselves. */
export type UniqueKey = Readonly<{ columns: readonly ColumnInfo[]; index?: IndexInfo }>;

/** TiDB pads a shorter clustered key with zeros, to tell it from an integer handle. */
const MIN_COMMON_HANDLE_BYTES = 9;

/** The records' own key comes first, since it takes one read where an index takes two. */
export const uniqueKeysOf = memoized((table: TableInfo): readonly UniqueKey[] => {
  const clustered = clusteredIndex(table);
  const isWhole = ({ parts }: IndexInfo): boolean => parts.every(({ prefixLength }) => prefixLength === undefined);
  const indexed = table.indexes
    .filter((index) => index !== clustered && index.unique && index.isPublic && !index.invisible && isWhole(index))
    .filter(({ special }) => !special || special === "global")
    .map((index) => ({ index, columns: index.parts.map(({ offset }) => table.columns[offset]!) }));
  return clustered && !isWhole(clustered) ? indexed : [{ columns: handleColumns(table) }, ...indexed];
});

export function keyAt(table: TableInfo, { index }: UniqueKey, physicalId: number, point: Point): Buffer {
  const datums = point.map(({ datum }) => datum);
  if (index) return Buffer.concat([indexPrefix(physicalId, index.id), ...datums]);
  if (table.handle === "common") return commonRecordKey(physicalId, Buffer.concat(datums));
  const datum = datums[0]!;
  return recordKey(physicalId, datum[0] === DatumFlag.uint ? datum.readBigInt64BE(1) : decodeComparableInt(datum, 1));
}

export function commonRecordKey(physicalId: number, handle: Uint8Array): Buffer {
  const prefix = recordPrefix(physicalId);
  return Buffer.concat([prefix, handle], prefix.length + Math.max(handle.length, MIN_COMMON_HANDLE_BYTES));
}
