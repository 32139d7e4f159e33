import type { Batch } from "@tindra/core";
import { Scan } from "../mvcc/scan.ts";
import { Entries } from "../storage/entries.ts";
import type { Region } from "../storage/region.ts";
import { type HexKey, type HexRange, hullOf, stretchesFromEnd } from "../storage/run.ts";
import type { Store } from "../store.ts";
import type { PairDecoder, ScanPlan } from "./scan.ts";
import { refusal } from "./types.ts";

/** Small enough that a batch's rows stay in the processor's cache while each column is decoded. */
const BATCH_ROWS = 2048;
const BATCH_BYTES = 2 ** 19;

/** The ranges ascend, and there is at least one. */
export type Read = Readonly<{
  store: Store;
  region: Region;
  scan: ScanPlan;
  ranges: readonly HexRange[];
  timestamp: bigint;
}>;

/** A lent batch, and the key that divides the rows that have now been given from the rest. */
export type Progress = Readonly<{ batch: Batch; reached: HexKey }>;

const [pairs, stretch] = [new Entries(), new Entries()];

/** Reads records or index entries. A batch gathers rows from as many ranges as it takes to fill it. */
export function* readRows({ store, region, scan: { decoder }, ranges, timestamp }: Read): Generator<Progress> {
  const hull = hullOf(ranges);
  const scan = new Scan(store.regions.blocks, region, hull, timestamp);
  try {
    pairs.clear();
    for (const range of ranges) {
      for (scan.skipTo(range); scan.fill(pairs, BATCH_ROWS, BATCH_BYTES); pairs.clear()) {
        yield { batch: decodePairs(decoder), reached: `${pairs.keys.hexAt(pairs.count - 1)}00` };
      }
    }
    if (pairs.count > 0) yield { batch: decodePairs(decoder), reached: hull.end };
  } finally {
    scan.close();
    decoder.release();
  }
}

export function* readRowsBackwards({ store, region, scan: { decoder }, ranges, timestamp }: Read): Generator<Progress> {
  try {
    pairs.clear();
    for (const range of ranges.toReversed()) {
      for (const part of stretchesFromEnd(region.runs, range)) {
        const scan = new Scan(store.regions.blocks, region, part, timestamp);
        scan.fill(stretch.clear(), Infinity);
        scan.close();
        for (let index = stretch.count; index > 0; index--) pairs.append(stretch, index - 1, index);
        if (pairs.count < BATCH_ROWS && pairs.bytes < BATCH_BYTES) continue;
        yield { batch: decodePairs(decoder), reached: part.start };
        pairs.clear();
      }
    }
    if (pairs.count > 0) yield { batch: decodePairs(decoder), reached: ranges[0]!.start };
  } finally {
    decoder.release();
  }
}

function decodePairs(decoder: PairDecoder): Batch {
  const zeroDatesBefore = decoder.zeroDates;
  const batch = decoder.decode(pairs);
  if (decoder.zeroDates > zeroDatesBefore) throw refusal("the table holds a zero date");
  return batch;
}
