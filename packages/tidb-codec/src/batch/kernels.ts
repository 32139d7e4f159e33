/** What the batch paths share: their memory, their memoised kernels, and the forms of a column inside the memory. */
import { bitmapBytes, type BytesColumn, type Column } from "@tindra/core";
import { type Body, i32, type I32, load, Workspace } from "@tindra/wasm";

/** Kernels store whole words and vectors, so every output has this much room after it. */
export const OVERWRITE_BYTES = 32;

/** What a kernel returns in place of a row number when no row failed. */
export const NO_FAILURE = -1;

/** Keys and their values, each packed end to end. */
export type Pairs = Readonly<{ count: number; keys: BytesColumn; values: BytesColumn }>;

/** Owns the memory of the last result, which is lent until the next one is asked for. */
export abstract class Lender {
  #workspace: Workspace | undefined;

  protected freshWorkspace(): Workspace {
    this.release();
    return (this.#workspace = Workspace.acquire());
  }

  /** Ends the last loan. The object can still be used. */
  release(): void {
    this.#workspace?.release();
    this.#workspace = undefined;
  }
}

export function memoize<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key)!;
}

export function putWords(workspace: Workspace, words: Int32Array | readonly number[]): number {
  if (words instanceof Int32Array)
    return workspace.put(new Uint8Array(words.buffer, words.byteOffset, words.byteLength));
  const address = workspace.allocate(4 * words.length);
  words.forEach((word, index) => workspace.view.setInt32(address + 4 * index, word, true));
  return address;
}

/** Gives 0 for a column with no bitmap. */
export function putValidity(workspace: Workspace, { validity }: Column, rows: number): number {
  return validity ? workspace.put(validity.subarray(0, bitmapBytes(rows))) : 0;
}

/** Writes `then` for a row that is NULL in a bitmap, which may be at address 0 to say that none is. */
export function ifNull(fn: Body, validity: I32, row: I32, then: () => void): void {
  const bit = load.u8(validity.add(row.shrU(3))).and(i32(1).shl(row.and(7)));
  fn.if(validity, () => fn.if(bit.isZero(), then));
}

export function markNull(fn: Body, validity: I32, row: I32): void {
  const byte = fn.let(validity.add(row.shrU(3)));
  fn.store(1, byte, load.u8(byte).and(i32(-2).rotl(row.and(7))));
}

/** The column of `rows + 1` offsets that count from the address `base`. */
export function viewBytes(
  workspace: Workspace,
  offsetsAt: number,
  base: number,
  rows: number,
  validity?: Uint8Array,
): BytesColumn {
  const offsets = new Int32Array(workspace.bytes.buffer, offsetsAt, rows + 1);
  return { kind: "bytes", offsets, data: workspace.bytes.subarray(base, base + offsets[rows]!), validity };
}
