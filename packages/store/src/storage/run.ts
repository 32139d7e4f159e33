/** A run is a sorted sequence of entries, held in blocks. Runs may overlap each other. */
import { asBuffer } from "@tindra/tidb-codec";
import { Block, blockBytes, cutIntoBlocks, type Slice } from "./block.ts";
import type { BlockStore } from "./block-store.ts";
import { gallop, packedKey } from "./packed.ts";

/** Where keys are few they are hex text, which sorts as the bytes do and can be compared with `<`. */
export type HexKey = string;

/** Sorts after every key. */
export const NO_END: HexKey = "~";

export type HexRange = Readonly<{ start: HexKey; end: HexKey }>;

export function hexOf(key: Uint8Array): HexKey {
  return asBuffer(key).toString("hex");
}

export function bytesOfHex(key: HexKey): Buffer {
  return Buffer.from(key, "hex");
}

/** An empty end is no end, as in the protocol. */
export function hexRange(start: Uint8Array, end: Uint8Array): HexRange {
  return { start: hexOf(start), end: end.length === 0 ? NO_END : hexOf(end) };
}

export function rangeOfKey(key: HexKey): HexRange {
  return { start: key, end: `${key}00` };
}

/** The least range that holds some ascending ranges. */
export function hullOf(ranges: readonly HexRange[]): HexRange {
  return { start: ranges[0]!.start, end: ranges.at(-1)!.end };
}

/** What two ranges share, which may be a range that ends before it starts. */
export function intersection(a: HexRange, b: HexRange): HexRange {
  return { start: a.start > b.start ? a.start : b.start, end: a.end < b.end ? a.end : b.end };
}

export type BlockRef = Readonly<{ id: number; bytes: number; first: HexKey; last: HexKey }>;

/** It has at least one block. The timestamps bound those of its entries, and are 0 until it is committed. */
export type Run = Readonly<{ blocks: readonly BlockRef[]; oldest: bigint; newest: bigint }>;

export const firstKey = ({ blocks }: Run): HexKey => blocks[0]!.first;
export const lastKey = ({ blocks }: Run): HexKey => blocks.at(-1)!.last;

export function runBytes({ blocks }: Run): number {
  return blocks.reduce((sum, { bytes }) => sum + bytes, 0);
}

export function overlaps(run: Run, { start, end }: HexRange): boolean {
  return firstKey(run) < end && lastKey(run) >= start;
}

export function byKey(a: HexKey, b: HexKey): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Runs are read only forwards. So a range is read backwards in stretches, each with about a block of each run. */
export function* stretchesFromEnd(runs: readonly Run[], range: HexRange): Generator<HexRange> {
  for (let { end } = range; end > range.start;) {
    let { start } = range;
    for (const { blocks } of runs) {
      const first = blocks[gallop(0, blocks.length, (index) => blocks[index]!.first < end) - 1]?.first;
      if (first !== undefined && first > start) start = first;
    }
    yield { start, end };
    end = start;
  }
}

export function writeBlocks(store: BlockStore, entries: Slice): BlockRef[] {
  const { keys } = entries.entries;
  return Array.from(cutIntoBlocks(entries), (slice) => ({
    id: store.add(slice),
    bytes: blockBytes(slice),
    first: keys.hexAt(slice.from),
    last: keys.hexAt(slice.to - 1),
  }));
}

export function freeRun(store: BlockStore, { blocks }: Run): void {
  for (const { id } of blocks) store.free(id);
}

const straddling = new Block();

/** The entries before a key, and the rest. At most one block is rewritten. Part of a write. */
export function cutRun(store: BlockStore, run: Run, key: HexKey): [before: Run | undefined, rest: Run | undefined] {
  const { blocks } = run;
  const index = gallop(0, blocks.length, (each) => blocks[each]!.last < key);
  const [before, rest] = [blocks.slice(0, index), blocks.slice(index)];
  if (rest[0] && rest[0].first < key) {
    store.read(rest[0].id, straddling);
    store.free(rest[0].id);
    const { keys, count, hasTimestamps } = straddling;
    const bound = packedKey(bytesOfHex(key));
    const cut = gallop(0, count, (entry) => keys.compare(entry, bound, 0) < 0);
    before.push(...writeBlocks(store, { entries: straddling, from: 0, to: cut, hasTimestamps }));
    rest.splice(0, 1, ...writeBlocks(store, { entries: straddling, from: cut, to: count, hasTimestamps }));
  }
  const part = (own: BlockRef[]): Run | undefined => (own.length > 0 ? { ...run, blocks: own } : undefined);
  return [part(before), part(rest)];
}

/** Joins one transaction's runs end to end wherever they do not overlap, without touching a block. */
export function chainRuns(runs: readonly Run[]): Run[] {
  const chains: (Run & { blocks: BlockRef[] })[] = [];
  for (const run of runs.toSorted((a, b) => byKey(firstKey(a), firstKey(b)))) {
    const chain = chains.find((each) => lastKey(each) < firstKey(run));
    if (chain) for (const block of run.blocks) chain.blocks.push(block);
    else chains.push({ ...run, blocks: [...run.blocks] });
  }
  return chains;
}
