import { Block } from "./block.ts";
import type { BlockStore } from "./block-store.ts";
import { gallop, type Packed } from "./packed.ts";
import type { Run } from "./run.ts";

/** Fresh memory is dear, so cursors hand their blocks on. */
const spareBlocks: Block[] = [];
const MAX_SPARE_BLOCKS = 128;

/** A place in a run, which only moves forward. It starts before the first entry, so it must `seek`. */
export class Cursor {
  readonly run: Run;
  readonly block = spareBlocks.pop() ?? new Block();
  index = 0;
  readonly #store: BlockStore;
  #blockIndex = -1;

  constructor(store: BlockStore, run: Run) {
    this.#store = store;
    this.run = run;
    this.block.clear();
  }

  close(): void {
    if (spareBlocks.length < MAX_SPARE_BLOCKS) spareBlocks.push(this.block);
  }

  timestampAt(index: number): bigint {
    return this.block.hasTimestamps ? this.block.timestamps[index]! : this.run.newest;
  }

  /** Moves to the first entry that is not before `keys[index]`. False if there is none. */
  seek(keys: Packed, index: number): boolean {
    const own = this.block.keys;
    if (own.count === 0 || own.compare(own.count - 1, keys, index) < 0) {
      const [{ blocks }, key] = [this.run, keys.hexAt(index)];
      if (!this.#load(gallop(this.#blockIndex + 1, blocks.length, (each) => blocks[each]!.last < key))) return false;
    }
    this.index = gallop(this.index, own.count, (entry) => own.compare(entry, keys, index) < 0);
    return true;
  }

  /** Moves to an entry of this block, or from its end to the next block. False if there is none. */
  moveTo(index: number): boolean {
    this.index = index;
    return index < this.block.count || this.#load(this.#blockIndex + 1);
  }

  #load(blockIndex: number): boolean {
    const next = this.run.blocks[blockIndex];
    if (!next) return false;
    this.#store.read(next.id, this.block);
    this.#blockIndex = blockIndex;
    this.index = 0;
    return true;
  }
}

/** Visits each entry of a run whose key is one of `keys`, which are sorted. It reads only the blocks that may match. */
export function forEachMatch(
  store: BlockStore,
  run: Run,
  keys: Packed,
  visit: (index: number, match: Cursor) => void,
): void {
  const cursor = new Cursor(store, run);
  const own = cursor.block.keys;
  const isBeforeCursor = (index: number): boolean => keys.compare(index, own, cursor.index) < 0;
  for (let index = 0; index < keys.count && cursor.seek(keys, index);) {
    if (isBeforeCursor(index)) {
      index = gallop(index + 1, keys.count, isBeforeCursor);
      continue;
    }
    visit(index, cursor);
    if (!cursor.moveTo(cursor.index + 1)) break;
  }
  cursor.close();
}
