import { TindraError } from "@tindra/core";
import type { BlockStore } from "../storage/block-store.ts";
import type { Cursor } from "../storage/cursor.ts";
import { type Entries, Kind } from "../storage/entries.ts";
import { Merger } from "../storage/merger.ts";
import { gallop, Packed } from "../storage/packed.ts";
import type { Region } from "../storage/region.ts";
import type { HexRange } from "../storage/run.ts";

/** Reads the value that each key of a range had at a timestamp. It takes no notice of locks. */
export class Scan {
  readonly #merger: Merger;
  readonly #timestamp: bigint;
  /** The last key whose version has been chosen. Its older versions may still come. */
  readonly #settled = new Packed();

  constructor(store: BlockStore, region: Region, range: HexRange, timestamp: bigint) {
    if (timestamp < (region.droppedAt ?? 0n)) {
      throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", "The table has been dropped, and its rows are not kept.");
    }
    this.#merger = new Merger(
      store,
      region.runs.filter(({ oldest }) => oldest <= timestamp),
      range,
    );
    this.#timestamp = timestamp;
  }

  close(): void {
    this.#merger.close();
  }

  /** Goes on with a part of the first range that lies ahead, which is far cheaper than another scan. */
  skipTo(part: HexRange): void {
    this.#merger.skipTo(part);
  }

  /** Adds to `found` until it has that many entries, or about that many bytes. False once the range is finished. */
  fill(found: Entries, maxCount: number, maxBytes = Infinity): boolean {
    for (let top = this.#merger.top; top; top = this.#merger.top) {
      if (found.count >= maxCount || found.bytes >= maxBytes) return true;
      const isAllVisible = top.block.isPlain && top.run.newest <= this.#timestamp;
      const end = this.#merger.spanEnd(top);
      const next = isAllVisible
        ? this.#takeAll(top, end, found, maxCount)
        : this.#takeVisible(top, end, found, maxCount);
      this.#merger.advance(next);
    }
    return false;
  }

  /** Both ways of taking from a span give the index at which they stopped. */
  #takeAll({ block, index }: Cursor, end: number, found: Entries, maxCount: number): number {
    const from = this.#isSettled(block, index) ? index + 1 : index;
    const to = Math.min(end, from + maxCount - found.count);
    found.append(block, from, to);
    this.#settle(block, to - 1);
    return to;
  }

  #takeVisible(cursor: Cursor, end: number, found: Entries, maxCount: number): number {
    const { block } = cursor;
    const isSettled = (index: number): boolean => this.#isSettled(block, index);
    let index = gallop(cursor.index, end, isSettled);
    for (; index < end && found.count < maxCount; index = gallop(index + 1, end, isSettled)) {
      if (block.kinds[index] === Kind.lock || cursor.timestampAt(index) > this.#timestamp) continue;
      if (block.kinds[index] === Kind.put) found.append(block, index, index + 1);
      this.#settle(block, index);
    }
    return index;
  }

  #isSettled({ keys }: Entries, index: number): boolean {
    return this.#settled.count > 0 && keys.compare(index, this.#settled, 0) === 0;
  }

  #settle({ keys }: Entries, index: number): void {
    this.#settled.count = 0;
    this.#settled.append(keys, index, index + 1);
  }
}
