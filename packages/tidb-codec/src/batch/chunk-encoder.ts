import { type Batch, bitmapBytes, type BytesColumn, type Column, type FixedColumn } from "@tindra/core";
import { i32, load, routine, type Workspace } from "@tindra/wasm";
import type { Codec, FixedCodec } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { ifNull, Lender, memoize, putValidity, putWords } from "./kernels.ts";
import { putSlots } from "./slots.ts";

const HEADER_BYTES = 8;

const countNulls = routine(["i32", "i32"], ["i32"], (fn, validity, rows) => {
  const nulls = fn.let(i32(0));
  fn.for(0, rows, (row) => ifNull(fn, validity, row, () => nulls.set(nulls.add(1))));
  fn.return(nulls);
});

/** The slot of a NULL converts to something harmless, so the loop need not look at the bitmap. */
const encodeFixed = memoize((codec: FixedCodec) =>
  routine(["i32", "i32", "i32"], [], (fn, slots, rows, data) =>
    fn.for(0, rows, (row) =>
      codec.toChunk(fn, fn.let(slots.add(row.mul(codec.slotBytes))), fn.let(data.add(row.mul(codec.chunkBytes)))),
    ),
  ),
);

const encodeOffsets = routine(["i32", "i32", "i32"], [], (fn, offsets, count, wide) =>
  fn.for(0, count, (i) => {
    const offset = load.i32(offsets.add(i.shl(2))).sub(load.i32(offsets));
    fn.store(8, wide.add(i.shl(3)), offset.toI64U());
  }),
);

/** Writes the layout that `ChunkDecoder` reads. */
export class ChunkEncoder extends Lender {
  readonly #codecs: readonly Codec[];

  constructor(columns: readonly TypedColumn[]) {
    super();
    this.#codecs = columns.map(codecOf);
  }

  encode({ rows, columns }: Batch): Uint8Array {
    const workspace = this.freshWorkspace();
    const sizes = columns.map((column, index) => bodyBytes(column, rows, this.#codecs[index]!));
    const start = workspace.allocate(sizes.reduce((sum, size) => sum + HEADER_BYTES + bitmapBytes(rows) + size, 0));
    let at = start;
    columns.forEach((column, index) => {
      const codec = this.#codecs[index]!;
      at = writeHeader(workspace, column, rows, at);
      if (codec.datum === "bytes") writeStrings(workspace, column as BytesColumn, rows, at);
      else writeFixed(workspace, column as FixedColumn, rows, codec, at);
      at += sizes[index]!;
    });
    return workspace.bytes.subarray(start, at);
  }
}

function bodyBytes(column: Column, rows: number, codec: Codec): number {
  if (codec.datum !== "bytes") return rows * codec.chunkBytes;
  const { offsets } = column as BytesColumn;
  return 8 * (rows + 1) + offsets[rows]! - offsets[0]!;
}

/** Gives the address after the counts and the bitmap. */
function writeHeader(workspace: Workspace, column: Column, rows: number, at: number): number {
  const validity = putValidity(workspace, column, rows);
  const nulls = validity && workspace.link(countNulls)(validity, rows);
  const bitmapLength = nulls > 0 ? bitmapBytes(rows) : 0;
  workspace.view.setUint32(at, rows, true);
  workspace.view.setUint32(at + 4, nulls, true);
  workspace.bytes.copyWithin(at + HEADER_BYTES, validity, validity + bitmapLength);
  workspace.free(validity);
  return at + HEADER_BYTES + bitmapLength;
}

function writeFixed(workspace: Workspace, column: FixedColumn, rows: number, codec: FixedCodec, at: number): void {
  const slots = putSlots(workspace, column, rows, codec);
  workspace.link(encodeFixed(codec))(slots, rows, at);
  workspace.free(slots);
}

function writeStrings(workspace: Workspace, { offsets, data }: BytesColumn, rows: number, at: number): void {
  const narrow = putWords(workspace, offsets.subarray(0, rows + 1));
  workspace.link(encodeOffsets)(narrow, rows + 1, at);
  workspace.free(narrow);
  workspace.bytes.set(data.subarray(offsets[0], offsets[rows]), at + 8 * (rows + 1));
}
