/** A seek as ranges of the store's keys, ascending and disjoint. Without a seek they cover the table or the index. */
import { DatumFlag, Flag, handleColumns, hasFlag, type IndexInfo, indexPrefix, recordKey } from "@tindra/tidb-codec";
import { asBuffer, recordPrefix, recordRange, type TableInfo } from "@tindra/tidb-codec";
import { type KeyRange, mergeRanges } from "@tindra/tikv";
import { HIGHEST, ONLY_NULL } from "./intervals.ts";
import type { Seek } from "./seek.ts";

const EVERY_DATUM: KeyRange = { start: ONLY_NULL.from.key, end: HIGHEST.key };

export function indexRanges(index: IndexInfo, physicalId: number, seek?: Seek): KeyRange[] {
  return prefixed(indexPrefix(physicalId, index.id), seek?.ranges ?? [EVERY_DATUM]);
}

export function recordRanges(table: TableInfo, physicalId: number, seek?: Seek): KeyRange[] {
  if (!seek) return [recordRange(physicalId)];
  if (table.handle === "common") return prefixed(recordPrefix(physicalId), seek.ranges);
  const isUnsigned = hasUnsignedHandle(table);
  return mergeRanges(seek.ranges.flatMap((range) => integerHandleRanges(physicalId, range, isUnsigned)));
}

/** Such a handle is stored as a signed one, so values from 2^63 on come first. */
export function hasUnsignedHandle(table: TableInfo): boolean {
  return table.handle === "integer" && hasFlag(handleColumns(table)[0]!.type, Flag.unsigned);
}

function prefixed(prefix: Uint8Array, ranges: readonly KeyRange[]): KeyRange[] {
  return ranges.map(({ start, end }) => ({ start: Buffer.concat([prefix, start]), end: Buffer.concat([prefix, end]) }));
}

/** An integer handle has no flag byte. */
function integerHandleRanges(physicalId: number, { start, end }: KeyRange, isUnsigned: boolean): KeyRange[] {
  const wrap = 2n ** 63n;
  const [flag, lowest] = isUnsigned ? [DatumFlag.uint, 0n] : [DatumFlag.int, -wrap];
  const valueAt = (datum: Uint8Array): bigint =>
    lowest + (datum[0]! < flag ? 0n : datum[0]! > flag ? 2n ** 64n : asBuffer(datum).readBigUInt64BE(1));
  const [from, to] = [valueAt(start), valueAt(end)];
  const pieces = from < wrap && wrap < to ? [[from, wrap] as const, [wrap, to] as const] : [[from, to] as const];
  return pieces
    .filter(([low, high]) => low < high)
    .map(([low, high]) => ({
      start: recordKey(physicalId, low),
      end: high === wrap ? recordRange(physicalId).end : recordKey(physicalId, high),
    }));
}
