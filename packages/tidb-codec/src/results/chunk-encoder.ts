/** Writes the layout that `chunk-decoder.ts` reads. */
import { bitmapBytes, type BytesColumn, type Column, type FixedColumn } from "@tindra/core";
import { i32, i64, load, routine, swapBytes } from "@tindra/wasm";
import { type CellBatch, cellKernel, type Cells } from "../batch/cells.ts";
import { storedCells } from "../batch/column-cells.ts";
import { ifNull, memoize, putValidity, putWords } from "../batch/kernels.ts";
import { memberNames } from "../batch/member-names.ts";
import { putIntegers } from "../batch/slots.ts";
import { CHUNK_DECIMAL_BYTES, chunkDecimal } from "../bytes/column-decimal.ts";
import { corrupt } from "../bytes/corrupt.ts";
import { decodeDecimal } from "../bytes/decimal.ts";
import type { FixedCodec } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { readWord } from "../columns/integer.ts";
import { hasMembers, Tp, type TypedColumn } from "../schema/field-type.ts";
import { packed, type Part, type Span, wholeWord, zerosForNull } from "./parts.ts";

const countNulls = routine(["i32", "i32"], ["i32"], (fn, validity, rows) => {
  const nulls = fn.let(i32(0));
  fn.for(0, rows, (row) => ifNull(fn, validity, row, () => nulls.set(nulls.add(1))));
  fn.return(nulls);
});

/** The slot of a NULL converts to something harmless, so the loop need not look at the bitmap. */
const encodeFixed = memoize(({ slotBytes, chunk }: FixedCodec) =>
  routine(["i32", "i32", "i32"], [], (fn, slots, rows, data) =>
    fn.for(0, rows, (row) =>
      chunk!.write(fn, fn.let(slots.add(row.mul(slotBytes))), fn.let(data.add(row.mul(chunk!.bytes)))),
    ),
  ),
);

const encodeOffsets = routine(["i32", "i32", "i32"], [], (fn, offsets, count, wide) =>
  fn.for(0, count, (i) => {
    const offset = load.i32(offsets.add(i.shl(2))).sub(load.i32(offsets));
    fn.store(8, wide.add(i.shl(3)), offset.toI64U());
  }),
);

/** The argument is the number of bytes. */
const bigEndianBits = cellKernel(({ fn, cell, output, argument }) => {
  fn.store(8, output.at, swapBytes(fn, readWord(fn, cell, "uint").shl(i64(64).sub(argument.shl(3).toI64U()))));
  output.skip(argument);
});

export function encodeChunk(batch: CellBatch, columns: readonly TypedColumn[], values: readonly Column[]): Part[] {
  return columns.flatMap((column, index) => [...header(batch, values[index]!), ...body(batch, column, values[index]!)]);
}

function header({ workspace, rows }: CellBatch, values: Column): Part[] {
  const validity = putValidity(workspace, values, rows);
  const nulls = validity && workspace.link(countNulls)(validity, rows);
  return [
    new Uint8Array(Uint32Array.of(rows, nulls).buffer),
    { address: validity, length: nulls && bitmapBytes(rows) },
  ];
}

function body(batch: CellBatch, column: TypedColumn, values: Column): Part[] {
  const { workspace, rows } = batch;
  const [{ type }, codec] = [column, codecOf(column)];
  if (codec.kind === "fixed" && codec.chunk) {
    const slots = putIntegers(workspace, values as FixedColumn, rows, codec.slotBytes);
    const address = workspace.allocate(rows * codec.chunk.bytes);
    workspace.link(encodeFixed(codec))(slots, rows, address);
    workspace.free(slots);
    return [{ address, length: rows * codec.chunk.bytes }];
  }
  if (codec.datum === "bytes") {
    const { offsets, data } = values as BytesColumn;
    return [
      wideOffsets(batch, putWords(workspace, offsets.subarray(0, rows + 1))),
      data.subarray(offsets[0], offsets[rows]),
    ];
  }
  const cells = storedCells(batch, column, values);
  if (type.tp === Tp.decimal) {
    const decimals = batch.convert(cells, (cell) => chunkDecimal(decodeDecimal(cell), cell[0]!));
    return [packed(batch, [zerosForNull(batch, decimals, CHUNK_DECIMAL_BYTES)])];
  }
  const data = packed(batch, varyingParts(batch, column, cells));
  return [wideOffsets(batch, data.ends), data];
}

function varyingParts(batch: CellBatch, { type }: TypedColumn, cells: Cells): Cells[] {
  const writes = 8 * batch.rows;
  if (type.tp === Tp.bit) return [batch.map(bigEndianBits, cells, { writes, argument: Math.ceil(type.flen / 8) })];
  if (!hasMembers(type)) return [cells];
  const names = memberNames(batch, type, cells, () => corrupt("A value is none of its column's members"));
  return [batch.map(wholeWord, cells, { writes }), names];
}

function wideOffsets({ workspace, rows }: CellBatch, offsets: number): Span {
  const address = workspace.allocate(8 * (rows + 1));
  workspace.link(encodeOffsets)(offsets, rows + 1, address);
  return { address, length: 8 * (rows + 1) };
}
