import { type Batch, bitmapBytes, type Column, TindraError } from "@tindra/core";
import { type Body, i32, type I32, i64, type Workspace } from "@tindra/wasm";
import type { Exits, FixedCodec } from "../columns/codec.ts";
import { Lender, markNull, NO_FAILURE, OVERWRITE_BYTES, viewBytes } from "./kernels.ts";
import { narrow, viewFixed } from "./slots.ts";

/** Gives a column once nothing more will be allocated: growing the memory detaches its views. */
export type PendingColumn = Readonly<{ view: () => Column; zeroDates: number }>;

export abstract class Decoder extends Lender {
  /** How many zero dates have been read as NULL so far. */
  zeroDates = 0;

  protected finish(rows: number, columns: readonly PendingColumn[]): Batch {
    for (const { zeroDates } of columns) this.zeroDates += zeroDates;
    return { rows, columns: columns.map(({ view }) => view()) };
  }
}

/** `what` completes "The column holds ...". */
export function unreadable(name: string, what: string): TindraError {
  return new TindraError("UNREADABLE_VALUE", `Column \`${name}\` holds ${what}.`);
}

/** What a decoding kernel returns: the row that failed, the number of NULLs, and how many of those were zero dates. */
export const DECODED = ["i32", "i32", "i32"] as const;

/** Where a kernel puts its first row: at index `first` of the slots and of the bitmap. */
export type Target = Readonly<{ slots: I32; validity: I32; first: I32 }>;

/** Writes the loop of a kernel that fills slots. `decode` calls `skip` for a NULL. */
export function decodeLoop(
  fn: Body,
  { slotBytes }: FixedCodec,
  { slots, validity, first }: Target,
  rows: I32,
  decode: (row: I32, slot: I32, exits: Exits, skip: () => void) => void,
): void {
  const [nulls, zeroDates] = [fn.let(i32(0)), fn.let(i32(0))];
  fn.for(0, rows, (row, { next }) => {
    const slot = fn.let(slots.add(first.add(row).mul(slotBytes)));
    fn.block((isNull) => {
      const failIf = (condition: I32): void => fn.if(condition, () => fn.return(row, 0, 0));
      const zeroDateIf = (condition: I32): void =>
        fn.if(condition, () => {
          zeroDates.set(zeroDates.add(1));
          fn.jump(isNull);
        });
      decode(row, slot, { failIf, zeroDateIf }, () => fn.jump(isNull));
      fn.jump(next);
    });
    // A zero keeps the column narrow.
    for (let offset = 0; offset < slotBytes; offset += 4) fn.store(4, slot, i64(0), offset);
    markNull(fn, validity, first.add(row));
    nulls.set(nulls.add(1));
  });
  fn.return(NO_FAILURE, nulls, zeroDates);
}

/** The memory of one decoded column, and the tally of the kernels that fill it. */
export class ColumnBuilder {
  readonly validity: number;
  readonly #workspace: Workspace;
  readonly #rows: number;
  #nulls = 0;

  constructor(workspace: Workspace, rows: number) {
    this.#workspace = workspace;
    this.#rows = rows;
    this.validity = workspace.allocate(bitmapBytes(rows));
    workspace.bytes.fill(0xff, this.validity, this.validity + bitmapBytes(rows));
  }

  /** `fill` runs kernels over the slots, and gives what each returned. */
  fixed(name: string, codec: FixedCodec, fill: (slots: number) => (readonly number[])[]): PendingColumn {
    const slots = this.#workspace.allocate(this.#rows * codec.slotBytes);
    let zeroDates = 0;
    for (const [failed, nulls, zeros] of fill(slots)) {
      if (failed !== NO_FAILURE) throw unreadable(name, codec.unreadable);
      this.#nulls += nulls!;
      zeroDates += zeros!;
    }
    const full = { address: slots, width: codec.slotBytes };
    const values = codec.datum === "float" ? full : narrow(this.#workspace, full, this.#rows);
    return { zeroDates, view: () => viewFixed(this.#workspace, values, this.#rows, this.#bitmap()) };
  }

  /** `fill` writes every offset after the first, and gives the number of NULLs. */
  strings(maxBytes: number, fill: (offsets: number, data: number) => number): PendingColumn {
    const offsets = this.#workspace.allocate(4 * (this.#rows + 1));
    const data = this.#workspace.allocate(maxBytes + OVERWRITE_BYTES);
    this.#workspace.view.setInt32(offsets, 0, true);
    this.#nulls = fill(offsets, data);
    const view = (): Column => viewBytes(this.#workspace, offsets, data, this.#rows, this.#bitmap());
    return { zeroDates: 0, view };
  }

  #bitmap(): Uint8Array | undefined {
    if (this.#nulls === 0) return undefined;
    return this.#workspace.bytes.subarray(this.validity, this.validity + bitmapBytes(this.#rows));
  }
}
