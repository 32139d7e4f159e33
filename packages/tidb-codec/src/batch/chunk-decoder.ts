/**
 * A chunk is its columns in turn. Each has a row count and a NULL count of four bytes; a bitmap, if it has NULLs;
 * offsets of eight bytes, if it holds strings; and its data.
 */
import { type Batch, bitmapBytes } from "@tindra/core";
import { load, routine, type Workspace } from "@tindra/wasm";
import { asBuffer } from "../bytes/comparable.ts";
import { corrupt } from "../bytes/corrupt.ts";
import type { Codec, FixedCodec } from "../columns/codec.ts";
import { resultCodecOf } from "../columns/codecs.ts";
import { type ChunkValues, readOnlyType } from "../columns/read-only.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { ColumnBuilder, DECODED, decodeLoop, type PendingColumn } from "./column-builder.ts";
import { ifNull, Lender, markNull, memoize } from "./kernels.ts";

/** One column of one chunk. `first` is the number of rows in the chunks before it. */
type Piece = ChunkValues & Readonly<{ first: number; nulls: number; bitmap: Buffer }>;

const PIECE_PARAMS = ["i32", "i32", "i32", "i32", "i32", "i32"] as const;

const decodeFixed = memoize((codec: FixedCodec) =>
  routine(PIECE_PARAMS, DECODED, (fn, data, bitmap, rows, slots, validity, first) =>
    decodeLoop(fn, codec, { slots, validity, first }, rows, (row, slot, exits, skip) => {
      ifNull(fn, bitmap, row, skip);
      codec.fromChunk(fn, fn.let(data.add(row.mul(codec.chunkBytes))), slot, exits);
    }),
  ),
);

const decodeOffsets = routine([...PIECE_PARAMS, "i32"], [], (fn, wide, bitmap, rows, offsets, validity, first, base) =>
  fn.for(0, rows, (row) => {
    fn.store(4, offsets.add(first.add(row).shl(2)), base.add(load.i32(wide.add(row.shl(3)), 8)), 4);
    ifNull(fn, bitmap, row, () => markNull(fn, validity, first.add(row)));
  }),
);

/** Decodes a coprocessor's result. TIMESTAMP values must have been asked for in UTC. */
export class ChunkDecoder extends Lender {
  /** How many zero dates have been read as NULL so far. */
  zeroDates = 0;
  readonly #columns: readonly TypedColumn[];
  readonly #codecs: readonly Codec[];

  constructor(columns: readonly TypedColumn[]) {
    super();
    this.#columns = columns;
    this.#codecs = columns.map(resultCodecOf);
  }

  /** Joins chunks into one batch, whose columns are as narrow as their values allow. */
  decode(chunks: readonly Uint8Array[]): Batch {
    const workspace = this.freshWorkspace();
    const pieces: Piece[][] = [];
    let rows = 0;
    for (const chunk of chunks.filter(({ length }) => length > 0)) {
      pieces.push(cutChunk(asBuffer(chunk), this.#columns, this.#codecs, rows));
      rows += pieces.at(-1)![0]!.rows;
    }
    const columns = this.#codecs.map((codec, index) => {
      const builder = new ColumnBuilder(workspace, rows);
      const own = pieces.map((ofChunk) => ofChunk[index]!);
      const column =
        codec.datum === "bytes"
          ? joinStrings(workspace, builder, own)
          : builder.fixed(this.#columns[index]!.name, codec, (slots) =>
              own.map((piece) =>
                withCopy(workspace, piece.data, piece, (data, bitmap) =>
                  workspace.link(decodeFixed(codec))(data, bitmap, piece.rows, slots, builder.validity, piece.first),
                ),
              ),
            );
      this.zeroDates += builder.zeroDates;
      return column;
    });
    return { rows, columns: columns.map((column) => column()) };
  }
}

function cutChunk(chunk: Buffer, columns: readonly TypedColumn[], codecs: readonly Codec[], first: number): Piece[] {
  let at = 0;
  const take = (length: number): Buffer => {
    if (at + length > chunk.length) throw corrupt("A chunk is shorter than its columns");
    return chunk.subarray(at, (at += length));
  };
  const pieces = codecs.map((codec, index): Piece => {
    const { name, type } = columns[index]!;
    const rewrite = readOnlyType(type)?.rewrite;
    const isVarying = codec.datum === "bytes" || rewrite !== undefined;
    const [rows, nulls] = [take(4).readUInt32LE(), take(4).readUInt32LE()];
    const bitmap = take(nulls > 0 ? bitmapBytes(rows) : 0);
    const offsets = take(isVarying ? 8 * (rows + 1) : 0);
    const data = take(isVarying ? offsets.readUInt32LE(8 * rows) : rows * codec.chunkBytes);
    const values = { rows, offsets, data };
    return { first, nulls, bitmap, ...(rewrite?.(values, name) ?? values) };
  });
  if (at < chunk.length || pieces.some(({ rows }) => rows !== pieces[0]!.rows)) {
    throw corrupt("A chunk does not have the columns that were asked for");
  }
  return pieces;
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
