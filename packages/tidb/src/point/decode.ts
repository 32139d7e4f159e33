import { type Batch, BINARY, type BytesColumn, columnOf } from "@tindra/core";
import { RecordDecoder, type TableInfo } from "@tindra/tidb-codec";
import type { ScannedColumn } from "../pushdown/scope.ts";
import { noteZeroDates } from "../read/zero-dates.ts";
import { memoized } from "../schema/memoized.ts";
import type { Target } from "../statement.ts";
import { widenedCopy } from "./widen.ts";

const MAX_DECODERS_PER_TABLE = 64;

type StoredRecord = Readonly<{ key: Uint8Array; value: Uint8Array }>;

/** By the ids of their columns. Nothing waits while it holds one, so statements can share them. */
const decodersOf = memoized<TableInfo, Map<string, RecordDecoder>>(() => new Map());

export function decodeRecords(
  target: Target,
  scanned: readonly ScannedColumn[],
  records: readonly StoredRecord[],
): Batch {
  const decoder = decoderFor(target.stored.info, scanned);
  const packed = (part: keyof StoredRecord): BytesColumn =>
    columnOf(
      records.map((record) => record[part]),
      BINARY,
    ) as BytesColumn;
  const zeroDatesBefore = decoder.zeroDates;
  let batch: Batch;
  try {
    const lent = decoder.decode({ count: records.length, keys: packed("key"), values: packed("value") });
    batch = widenedCopy(
      lent,
      scanned.map(({ attribute }) => attribute.type),
    );
  } finally {
    decoder.release();
  }
  if (decoder.zeroDates > zeroDatesBefore) noteZeroDates(target, { scanned });
  return batch;
}

function decoderFor(table: TableInfo, scanned: readonly ScannedColumn[]): RecordDecoder {
  const [decoders, columns] = [decodersOf(table), scanned.map(({ column }) => column)];
  const key = columns.map(({ id }) => id).join();
  if (!decoders.has(key)) {
    if (decoders.size >= MAX_DECODERS_PER_TABLE) decoders.clear();
    decoders.set(key, RecordDecoder.forTable(table, columns));
  }
  return decoders.get(key)!;
}
