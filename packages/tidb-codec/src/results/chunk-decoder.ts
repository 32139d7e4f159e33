/**
 * A chunk is its columns in turn. Each has a row count and a NULL count of four bytes; a bitmap, if it has NULLs;
 * offsets of eight bytes, if its values vary in length; and its data.
 */
import { bitmapBytes } from "@tindra/core";
import { i64, load, routine, select, swapBytes, type Workspace } from "@tindra/wasm";
import { CELL_BYTES, CellBatch, cellKernel, type Cells, NULL_CELL, storeCell } from "../batch/cells.ts";
import { ColumnBuilder, DECODED, decodeLoop, type PendingColumn } from "../batch/column-builder.ts";
import { decodeCells } from "../batch/decode-cells.ts";
import { ifNull, markNull, memoize } from "../batch/kernels.ts";
import { CHUNK_DECIMAL_BYTES, readChunkDecimal } from "../bytes/column-decimal.ts";
import { corrupt } from "../bytes/corrupt.ts";
import { encodeExact } from "../bytes/decimal.ts";
import type { Codec, FixedCodec } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { hasMembers, Tp, type TypedColumn } from "../schema/field-type.ts";
import { type Decoded, putParts } from "./parts.ts";

/**
 * One column of one chunk, by addresses in the workspace; without NULLs, `bitmap` is 0. `first` is the number of rows
 * in the chunks before it. A chunk may have as few as 32 rows, so a piece must cost no view and no copy of its own.
 */
type Piece = Readonly<Record<"first" | "rows" | "nulls" | "bitmap" | "offsets" | "data" | "dataBytes", number>>;

const PIECE_PARAMS = ["i32", "i32", "i32", "i32", "i32", "i32"] as const;

const decodeFixed = memoize((codec: FixedCodec) =>
  routine(PIECE_PARAMS, DECODED, (fn, data, bitmap, rows, slots, validity, first) =>
    decodeLoop(fn, codec, { slots, validity, first }, rows, (row, slot, exits, skip) => {
      ifNull(fn, bitmap, row, skip);
      codec.chunk!.read(fn, fn.let(data.add(row.mul(codec.chunk!.bytes))), slot, exits);
    }),
  ),
);

const decodeOffsets = routine([...PIECE_PARAMS, "i32"], [], (fn, wide, bitmap, rows, offsets, validity, first, base) =>
  fn.for(0, rows, (row) => {
    fn.store(4, offsets.add(first.add(row).shl(2)), base.add(load.i32(wide.add(row.shl(3)), 8)), 4);
    ifNull(fn, bitmap, row, () => markNull(fn, validity, first.add(row)));
  }),
);

/** The values have one `width`, or if that is 0 they have offsets. */
const locateValues = routine(PIECE_PARAMS, [], (fn, wide, bitmap, rows, data, width, cells) =>
  fn.for(0, rows, (row) => {
    fn.if(
      width,
      () => storeCell(fn, cells, row, { start: data.add(row.mul(width)), end: data.add(row.add(1).mul(width)) }),
      () =>
        storeCell(fn, cells, row, {
          start: data.add(load.i32(wide.add(row.shl(3)))),
          end: data.add(load.i32(wide.add(row.shl(3)), 8)),
        }),
    );
    ifNull(fn, bitmap, row, () => storeCell(fn, cells, row, NULL_CELL));
  }),
);

/** A BIT value is up to eight big-endian bytes. */
const bitsAsWord = cellKernel(({ fn, cell, output, failIf }) => {
  const length = fn.let(cell.end.sub(cell.start));
  failIf(length.gtU(8));
  output.word(select(length, swapBytes(fn, load.i64(cell.start)).shrU(i64(64).sub(length.shl(3).toI64U())), i64(0)));
});

/** An ENUM or a SET is its number in eight bytes, then its text. */
const numberOfMembers = cellKernel(({ cell, output }) =>
  output.word(select(cell.end.sub(cell.start).geU(8), load.i64(cell.start), i64(0))),
);

/** 0 if the values vary in length. */
function chunkWidth(codec: Codec): number {
  if (codec.kind === "fixed") return codec.chunk?.bytes ?? 0;
  return codec.datum === "decimal" ? CHUNK_DECIMAL_BYTES : 0;
}

const malformed = (): Error => corrupt("A chunk does not have the columns that were asked for");

export function decodeChunks(
  workspace: Workspace,
  columns: readonly TypedColumn[],
  chunks: readonly Buffer[],
): Decoded {
  const widths = columns.map(codecOf).map(chunkWidth);
  const pieces: Piece[][] = [];
  let { address } = putParts(workspace, chunks);
  let rows = 0;
  for (const { length } of chunks) {
    pieces.push(cutChunk(workspace.view, address, (address += length), widths, rows));
    rows += pieces.at(-1)![0]!.rows;
  }
  const batch = new CellBatch(workspace, rows);
  return {
    rows,
    columns: columns.map((column, index) =>
      decodeColumn(
        batch,
        column,
        pieces.map((ofChunk) => ofChunk[index]!),
      ),
    ),
  };
}

function cutChunk(view: DataView, start: number, end: number, widths: readonly number[], first: number): Piece[] {
  let at = start;
  const take = (length: number): number => {
    if (at + length > end) throw malformed();
    return (at += length) - length;
  };
  const pieces = widths.map((width): Piece => {
    const rows = view.getUint32(take(4), true);
    const nulls = view.getUint32(take(4), true);
    const bitmap = nulls > 0 ? take(bitmapBytes(rows)) : 0;
    const offsets = take(width ? 0 : 8 * (rows + 1));
    const dataBytes = width ? rows * width : view.getUint32(offsets + 8 * rows, true);
    return { first, rows, nulls, bitmap, offsets, data: take(dataBytes), dataBytes };
  });
  if (at < end || pieces.some(({ rows }) => rows !== pieces[0]!.rows)) throw malformed();
  return pieces;
}

function decodeColumn(batch: CellBatch, column: TypedColumn, pieces: readonly Piece[]): PendingColumn {
  const { workspace, rows } = batch;
  const codec = codecOf(column);
  if (codec.datum === "bytes") return joinStrings(workspace, new ColumnBuilder(workspace, rows), pieces);
  if (codec.kind === "bytes" || !codec.chunk) return decodeCells(batch, column, cellsOf(batch, column, pieces));
  const builder = new ColumnBuilder(workspace, rows);
  const decode = workspace.link(decodeFixed(codec));
  return builder.fixed(column.name, codec, (slots) =>
    pieces.map(({ data, bitmap, rows, first }) => decode(data, bitmap, rows, slots, builder.validity, first)),
  );
}

function cellsOf(batch: CellBatch, column: TypedColumn, pieces: readonly Piece[]): Cells {
  const { workspace, rows } = batch;
  const width = chunkWidth(codecOf(column));
  const values = batch.allocate(pieces.reduce((sum, { dataBytes }) => sum + dataBytes, 0));
  const locate = workspace.link(locateValues);
  for (const piece of pieces) {
    locate(piece.offsets, piece.bitmap, piece.rows, piece.data, width, values.address + piece.first * CELL_BYTES);
  }
  const words = { writes: 8 * rows, onFailure: malformed };
  if (column.type.tp === Tp.bit) return batch.map(bitsAsWord, values, words);
  if (hasMembers(column.type)) return batch.map(numberOfMembers, values, words);
  if (column.type.tp !== Tp.decimal) return values;
  return batch.convert(values, (value) => encodeExact(readChunkDecimal(value)));
}

function joinStrings(workspace: Workspace, builder: ColumnBuilder, pieces: readonly Piece[]): PendingColumn {
  const totalBytes = pieces.reduce((sum, { dataBytes }) => sum + dataBytes, 0);
  const decode = workspace.link(decodeOffsets);
  return builder.strings(totalBytes, (offsets, data) => {
    let base = 0;
    for (const piece of pieces) {
      decode(piece.offsets, piece.bitmap, piece.rows, offsets, builder.validity, piece.first, base);
      workspace.bytes.copyWithin(data + base, piece.data, piece.data + piece.dataBytes);
      base += piece.dataBytes;
    }
    return pieces.reduce((sum, { nulls }) => sum + nulls, 0);
  });
}
