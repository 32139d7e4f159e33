import type { Batch } from "@tindra/core";
import { type HandleShape, type KeyRange, nextPrefix, type RecordColumn, RecordDecoder } from "@tindra/tidb-codec";
import { TABLE_PREFIX_BYTES } from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";
import type { Scan } from "../mvcc/scan.ts";
import { Entries } from "../storage/entries.ts";
import { type HexRange, hexOf, hexRange, rangeOfKey } from "../storage/run.ts";
import { fieldTypeOfWire, refusal } from "./types.ts";

/** Small enough that a batch's rows stay in the processor's cache while each column is decoded. */
const BATCH_ROWS = 2048;
const BATCH_BYTES = 2 ** 19;

const records = new Entries();

/** A TableScan executor. */
export class TableReader {
  readonly columns: readonly RecordColumn[];
  readonly ranges: readonly HexRange[];
  /** Set if the reader was stopped early: the key at which another should go on. */
  resumeAt: Buffer | undefined;
  readonly #handle: HandleShape;

  constructor({ columns, desc, primaryColumnIds }: tipb.TableScan, ranges: readonly KeyRange[]) {
    if (columns.length === 0) throw refusal("its scan has no columns");
    if (desc) throw refusal("its scan is descending");
    this.columns = columns.map((column) => ({
      id: Number(column.columnId),
      name: `#${column.columnId}`,
      type: fieldTypeOfWire({ ...column, flen: column.columnLen, collate: column.collation }),
      defaultDatum: column.defaultVal,
    }));
    const isInteger = primaryColumnIds.length === 0;
    const ids = isInteger
      ? columns.filter(({ pkHandle }) => pkHandle).map(({ columnId }) => columnId)
      : primaryColumnIds;
    this.#handle = { isInteger, ids: ids.map(Number) };
    this.ranges = ranges.map((range) => scannedRange(range, isInteger));
  }

  /** Gives batches until the ranges end or `isEnough` holds. */
  *read(open: (range: HexRange) => Scan, isEnough: () => boolean): Generator<Batch> {
    const decoder = new RecordDecoder(this.columns, this.#handle);
    try {
      for (const isLast of this.#fill(open)) {
        const batch = decoder.decode(records);
        if (decoder.zeroDates > 0) throw refusal("the table holds a zero date");
        yield batch;
        if (isLast || !isEnough()) continue;
        this.resumeAt = Buffer.concat([records.keys.at(records.count - 1), Buffer.of(0)]);
        return;
      }
    } finally {
      decoder.release();
    }
  }

  /** Fills `records` again and again, and says each time whether it was the last. */
  *#fill(open: (range: HexRange) => Scan): Generator<boolean> {
    records.clear();
    for (const range of this.ranges) {
      const scan = open(range);
      try {
        for (; scan.fill(records, BATCH_ROWS, BATCH_BYTES); records.clear()) yield false;
      } finally {
        scan.close();
      }
    }
    if (records.count > 0) yield true;
  }
}

/** As in TiKV, a range from a key to its successor means that one key if handles are integers. */
function scannedRange({ start, end }: KeyRange, isInteger: boolean): HexRange {
  const isTableKey = (key: Uint8Array): boolean => key.length >= TABLE_PREFIX_BYTES && key[0] === "t".charCodeAt(0);
  if (!isTableKey(start) || !isTableKey(end) || Buffer.compare(start, end) >= 0)
    throw refusal("it has a malformed range");
  return isInteger && nextPrefix(start).equals(end) ? rangeOfKey(hexOf(start)) : hexRange(start, end);
}
