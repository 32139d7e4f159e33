/**
 * Every commit adds runs, and a read must look at each run that overlaps it. So runs of about one size are merged once
 * there are enough of them, which rewrites an entry a number of times that grows only with the log of the data.
 */
import type { BlockStore } from "./block-store.ts";
import { Entries } from "./entries.ts";
import { Merger } from "./merger.ts";
import type { Region, SavedRun } from "./region.ts";
import { type BlockRef, byKey, freeRun, type HexKey, writeBlocks } from "./run.ts";

const RUNS_PER_MERGE = 8;
/** Smaller runs all count as one size. */
const SMALLEST_RUN_BYTES = 1024;
const OUTPUT_BYTES = 2 ** 20;

const output = new Entries();

/** The smallest runs that are due to be merged. */
export function runsToMerge({ runs }: Region): SavedRun[] | undefined {
  const tiers: SavedRun[][] = [];
  for (const run of runs) {
    const tier = Math.floor(Math.log(Math.max(1, run.bytes / SMALLEST_RUN_BYTES)) / Math.log(RUNS_PER_MERGE));
    (tiers[tier] ??= []).push(run);
  }
  return tiers.find((tier) => tier?.length >= RUNS_PER_MERGE);
}

/** Keeps every version. Part of a write. */
export function mergeRuns(store: BlockStore, region: Region, runs: readonly SavedRun[]): void {
  const blocks: BlockRef[] = [];
  const flush = (): void => {
    blocks.push(...writeBlocks(store, { entries: output, from: 0, to: output.count, hasTimestamps: true }));
    output.clear();
  };
  output.clear();
  const merger = new Merger(store, runs, region);
  for (let top = merger.top; top; top = merger.top) {
    const [from, to, at] = [top.index, merger.spanEnd(top), output.count];
    output.append(top.block, from, to);
    output.reserveTimestamps(output.count);
    for (let index = from; index < to; index++) output.timestamps[at + index - from] = top.timestampAt(index);
    if (output.bytes >= OUTPUT_BYTES) flush();
    merger.advance(to);
  }
  flush();
  region.detach(runs);
  for (const run of runs) freeRun(store, run);
  const oldest = runs.map((run) => run.oldest).reduce((a, b) => (a < b ? a : b));
  const newest = runs.map((run) => run.newest).reduce((a, b) => (a > b ? a : b));
  region.attach({ blocks, oldest, newest });
}

/** A key with about half of the region's bytes before it. There is none if the region holds little but one key. */
export function middleKey({ runs, bytes }: Region): HexKey | undefined {
  const blocks = runs.flatMap((run) => run.blocks).sort((a, b) => byKey(a.first, b.first));
  let before = 0;
  return blocks.find((block) => (before += block.bytes) > bytes / 2 && block.first > blocks[0]!.first)?.first;
}
