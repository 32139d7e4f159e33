import type { BlockStore } from "./block-store.ts";
import { Cursor } from "./cursor.ts";
import { gallop, Packed } from "./packed.ts";
import { bytesOfHex, type HexRange, NO_END, overlaps, type Run } from "./run.ts";

const [START, END] = [0, 1];

/** Whether an entry of one cursor's block comes before the entry that another is at: by key, then newest first. */
function comesBefore(cursor: Cursor, index: number, other: Cursor): boolean {
  const order = cursor.block.keys.compare(index, other.block.keys, other.index);
  return order < 0 || (order === 0 && cursor.timestampAt(index) > other.timestampAt(other.index));
}

/**
 * Reads runs as one sorted sequence, a span at a time. A span is as many entries of one block as come before those of
 * any other run, so where runs do not interleave the cost is by the block and not by the entry.
 */
export class Merger {
  /** A heap, with the cursor that is furthest behind on top. */
  readonly #heap: Cursor[] = [];
  /** Where the range starts and, if it does, where it ends. */
  readonly #bounds = new Packed();

  constructor(store: BlockStore, runs: readonly Run[], range: HexRange) {
    this.#setBounds(range);
    for (const run of runs.filter((each) => overlaps(each, range))) {
      const cursor = new Cursor(store, run);
      cursor.seek(this.#bounds, START);
      this.#heap.push(cursor);
    }
    for (let place = this.#heap.length - 1; place >= 0; place--) this.#sink(place);
  }

  close(): void {
    for (const cursor of this.#heap.splice(0)) cursor.close();
  }

  /** The cursor at the start of the next span. */
  get top(): Cursor | undefined {
    const top = this.#heap[0];
    return top && this.#isInRange(top, top.index) ? top : undefined;
  }

  /** Where the span that starts at `top` ends in its block. */
  spanEnd(top: Cursor): number {
    const rival = this.#heap[this.#earlierChild(0)];
    const end = rival
      ? gallop(top.index + 1, top.block.count, (index) => comesBefore(top, index, rival))
      : top.block.count;
    return this.#isInRange(top, end - 1) ? end : gallop(top.index, end, (index) => this.#isInRange(top, index));
  }

  /** Moves the top cursor to an index within its span, or to the span's end. */
  advance(index: number): void {
    this.#afterMove(this.#heap[0]!.moveTo(index));
  }

  /** Goes on with a part of the first range that lies ahead. A block that both parts have is not read again. */
  skipTo(part: HexRange): void {
    this.#setBounds(part);
    const isBehind = ({ block, index }: Cursor): boolean => block.keys.compare(index, this.#bounds, START) < 0;
    for (let top = this.#heap[0]; top && isBehind(top); top = this.#heap[0]) {
      this.#afterMove(top.seek(this.#bounds, START));
    }
  }

  #setBounds({ start, end }: HexRange): void {
    this.#bounds.count = 0;
    this.#bounds.push(bytesOfHex(start));
    if (end !== NO_END) this.#bounds.push(bytesOfHex(end));
  }

  #afterMove(hasMore: boolean): void {
    const top = this.#heap[0]!;
    if (!hasMore) {
      top.close();
      const last = this.#heap.pop()!;
      if (last === top) return;
      this.#heap[0] = last;
    }
    this.#sink(0);
  }

  #isInRange({ block }: Cursor, index: number): boolean {
    return this.#bounds.count === END || block.keys.compare(index, this.#bounds, END) < 0;
  }

  #earlierChild(place: number): number {
    const left = 2 * place + 1;
    const right = this.#heap[left + 1];
    return right && comesBefore(right, right.index, this.#heap[left]!) ? left + 1 : left;
  }

  #sink(place: number): void {
    const heap = this.#heap;
    const cursor = heap[place]!;
    for (let child = this.#earlierChild(place); child < heap.length; child = this.#earlierChild(place)) {
      if (!comesBefore(heap[child]!, heap[child]!.index, cursor)) break;
      heap[place] = heap[child]!;
      place = child;
    }
    heap[place] = cursor;
  }
}
