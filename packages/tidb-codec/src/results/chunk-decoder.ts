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
import type { Decoded } from "./parts.ts";

/** One column of one chunk. `first` is the number of rows in the chunks before it. */
type Piece = Readonly<{ first: number; rows: number; nulls: number; bitmap: Buffer; offsets: Buffer; data: Buffer }>;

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
  let rows = 0;
  for (const chunk of chunks) {
    pieces.push(cutChunk(chunk, widths, rows));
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

function cutChunk(chunk: Buffer, widths: readonly number[], first: number): Piece[] {
  let at = 0;
  const take = (length: number): Buffer => {
    if (at + length > chunk.length) throw malformed();
    return chunk.subarray(at, (at += length));
  };
  const pieces = widths.map((width): Piece => {
    const [rows, nulls] = [take(4).readUInt32LE(), take(4).readUInt32LE()];
    const bitmap = take(nulls > 0 ? bitmapBytes(rows) : 0);
    const offsets = take(width ? 0 : 8 * (rows + 1));
    return { first, rows, nulls, bitmap, offsets, data: take(width ? rows * width : offsets.readUInt32LE(8 * rows)) };
  });
  if (at < chunk.length || pieces.some(({ rows }) => rows !== pieces[0]!.rows)) throw malformed();
  return pieces;
}

function decodeColumn(batch: CellBatch, column: TypedColumn, pieces: readonly Piece[]): PendingColumn {
  const { workspace, rows } = batch;
  const codec = codecOf(column);
  if (codec.datum === "bytes") return joinStrings(workspace, new ColumnBuilder(workspace, rows), pieces);
  if (codec.kind === "bytes" || !codec.chunk) return decodeCells(batch, column, cellsOf(batch, column, pieces));
  const builder = new ColumnBuilder(workspace, rows);
  return builder.fixed(column.name, codec, (slots) =>
    pieces.map((piece) =>
      withCopy(workspace, piece.data, piece, (data, bitmap) =>
        workspace.link(decodeFixed(codec))(data, bitmap, piece.rows, slots, builder.validity, piece.first),
      ),
    ),
  );
}

function cellsOf(batch: CellBatch, column: TypedColumn, pieces: readonly Piece[]): Cells {
  const { workspace, rows } = batch;
  const width = chunkWidth(codecOf(column));
  const values = batch.allocate(pieces.reduce((sum, { data }) => sum + data.length, 0));
  for (const piece of pieces) {
    const [data, cells] = [workspace.put(piece.data), values.address + piece.first * CELL_BYTES];
    withCopy(workspace, piece.offsets, piece, (wide, bitmap) =>
      workspace.link(locateValues)(wide, bitmap, piece.rows, data, width, cells),
    );
  }
  const words = { writes: 8 * rows, onFailure: malformed };
  if (column.type.tp === Tp.bit) return batch.map(bitsAsWord, values, words);
  if (hasMembers(column.type)) return batch.map(numberOfMembers, values, words);
  if (column.type.tp !== Tp.decimal) return values;
  return batch.convert(values, (value) => encodeExact(readChunkDecimal(value)));
}

/** Copying a piece at a time reuses the same few pages, which stay in the processor's cache. */
function withCopy<T>(workspace: Workspace, bytes: Buffer, piece: Piece, use: (copy: number, bitmap: number) => T): T {
  const [copy, bitmap] = [workspace.put(bytes), piece.nulls > 0 ? workspace.put(piece.bitmap) : 0];
  const result = use(copy, bitmap);
  workspace.free(copy);
  workspace.free(bitmap);
  return result;
}

function joinStrings(workspace: Workspace, builder: ColumnBuilder, pieces: readonly Piece[]): PendingColumn {
  const totalBytes = pieces.reduce((sum, { data }) => sum + data.length, 0);
  return builder.strings(totalBytes, (offsets, data) => {
    let base = 0;
    for (const piece of pieces) {
      withCopy(workspace, piece.offsets, piece, (wide, bitmap) =>
        workspace.link(decodeOffsets)(wide, bitmap, piece.rows, offsets, builder.validity, piece.first, base),
      );
      workspace.bytes.set(piece.data, data + base);
      base += piece.data.length;
    }
    return pieces.reduce((sum, { nulls }) => sum + nulls, 0);
  });
}
