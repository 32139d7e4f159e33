/**
 * The build side of a hash join. Rows are gathered first and linked afterwards, so the directory is sized once.
 * Most probes of a selective join find nothing; a Bloom filter, far smaller than the directory, turns them away.
 */
import type { DataType } from "@tindra/core";
import { type Body, i32, type I32, i64, type I64, load, routine, select, type Workspace } from "@tindra/wasm";
import type { Pipeline } from "../../compile/pipeline.ts";
import type { Reader } from "../../compile/row.ts";
import { Cell } from "../../memory/cell.ts";
import { RowStore } from "../../memory/row-store.ts";

/** A row's header holds its hash until it is linked; from then on, the next row and the length of its chain. */
const [HASH, NEXT, CHAIN_LENGTH, STATUS, HEADER_BYTES] = [0, 0, 4, 8, 9];
const [UNMATCHED, MATCHED, UNMATCHABLE] = [0, 1, 2];
/** Directory slots for each 64-bit word of the filter, as a power of two. */
const SLOTS_PER_WORD_BITS = 3;
const CACHED_BYTES = 256 << 10;

function slotIndex(hash: I64, shift: I32): I32 {
  return hash.shrU(32).toI32().shrU(shift);
}

function filterWord(filter: I32, slot: I32): I32 {
  return filter.add(slot.shrU(SLOTS_PER_WORD_BITS).shl(3));
}

/** A shift counts only its low six bits, so each term picks one bit of the word. */
function filterBits(hash: I64): I64 {
  return [22, 28, 34].map((from) => i64(1).shl(hash.shrU(from))).reduce((a, b) => a.or(b));
}

/** Gives the length of the longest chain that it added to. */
const linkRows = routine(
  ["i32", "i32", "i32", "i32", "i32", "i32"],
  ["i32"],
  (fn, start, row, rowBytes, directory, filter, shift) => {
    const longest = fn.let(i32(0));
    // Going backward leaves each chain in the order of its rows.
    fn.while(row.gtU(start), ({ next }) => {
      row.set(row.sub(rowBytes));
      fn.jumpIf(load.u8(row, STATUS).eq(UNMATCHABLE), next);
      const hash = fn.let(load.i64(row, HASH));
      const slot = fn.let(slotIndex(hash, shift));
      const [head, word] = [fn.let(directory.add(slot.shl(2))), fn.let(filterWord(filter, slot))];
      const rest = fn.let(load.i32(head));
      const length = fn.let(select(rest, load.i32(rest, CHAIN_LENGTH), i32(0)).add(1));
      longest.set(select(length.gtU(longest), length, longest));
      fn.store(4, row, rest, NEXT);
      fn.store(4, row, length, CHAIN_LENGTH);
      fn.store(4, head, row);
      fn.store(8, word, load.i64(word).or(filterBits(hash)));
    });
    fn.return(longest);
  },
);

export class JoinTable {
  readonly rows: RowStore;
  /** No probe has more matches than this. */
  longestChain = 1;
  readonly #workspace: Workspace;
  readonly #directory: Cell;
  readonly #filter: Cell;
  readonly #shift: Cell;

  constructor(workspace: Workspace, types: readonly DataType[]) {
    this.rows = new RowStore(workspace, types, HEADER_BYTES);
    this.#workspace = workspace;
    this.#directory = new Cell(workspace);
    this.#filter = new Cell(workspace);
    this.#shift = new Cell(workspace);
  }

  /** Writes code that adds a row. One that cannot match is kept for the output, but joins no chain. */
  add(pipeline: Pipeline, fields: readonly Reader[], hash: I64, cannotMatch: I32 = i32(0)): void {
    const row = this.rows.append(pipeline, fields);
    pipeline.fn.store(8, row, hash, HASH);
    pipeline.fn.store(1, row, select(cannotMatch, i32(UNMATCHABLE), i32(UNMATCHED)), STATUS);
  }

  link(): void {
    const workspace = this.#workspace;
    const bits = Math.max(10, Math.ceil(Math.log2(1.5 * this.rows.count + 1)));
    this.#directory.replaceAllocation(workspace.allocateZeroed(4 * 2 ** bits));
    this.#filter.replaceAllocation(workspace.allocateZeroed(8 * 2 ** (bits - SLOTS_PER_WORD_BITS)));
    this.#shift.value = 32 - bits;
    this.longestChain = this.rows.extents.toReversed().reduce((longest, { start, end }) => {
      const table = [this.#directory.value, this.#filter.value, this.#shift.value] as const;
      return Math.max(longest, workspace.link(linkRows)(start, end, this.rows.rowBytes, ...table));
    }, 1);
  }

  /** Whether the table is too large for the processor's nearer caches. */
  get isLarge(): boolean {
    return this.rows.count * this.rows.rowBytes > CACHED_BYTES;
  }

  /** Writes the code for a hash's slot in the directory, and for whether any row may have that hash. */
  locate(pipeline: Pipeline, hash: I64): Readonly<{ slot: I32; mayBeThere: I32 }> {
    const { fn } = pipeline;
    const [slot, bits] = [fn.let(slotIndex(hash, this.#shift.loadOnce(pipeline))), fn.let(filterBits(hash))];
    return {
      slot,
      mayBeThere: load
        .i64(filterWord(this.#filter.loadOnce(pipeline), slot))
        .and(bits)
        .eq(bits),
    };
  }

  /** The first row of a slot's chain, or 0. */
  first(pipeline: Pipeline, slot: I32): I32 {
    return load.i32(this.#directory.loadOnce(pipeline).add(slot.shl(2)));
  }

  next(row: I32): I32 {
    return load.i32(row, NEXT);
  }

  isMatched(row: I32): I32 {
    return load.u8(row, STATUS).eq(MATCHED);
  }

  setMatched(fn: Body, row: I32): void {
    fn.store(1, row, MATCHED, STATUS);
  }

  /** Every task adds the same rows in the same order, so a row's number means the same to all. */
  exportMatches(flags: Uint8Array): void {
    const { bytes } = this.#workspace;
    this.#forEachStatus((status, number) => bytes[status] === MATCHED && (flags[number] = 1));
  }

  importMatches(flags: Uint8Array): void {
    const { bytes } = this.#workspace;
    this.#forEachStatus((status, number) => flags[number] === 1 && (bytes[status] = MATCHED));
  }

  #forEachStatus(visit: (status: number, number: number) => unknown): void {
    let number = 0;
    for (const { start, end } of this.rows.extents) {
      for (let row = start; row < end; row += this.rows.rowBytes) visit(row + STATUS, number++);
    }
  }
}
