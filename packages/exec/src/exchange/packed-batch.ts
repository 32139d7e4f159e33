/**
 * A batch in one stretch of memory, so that handing it to another thread is handing over a position. It starts with
 * 32-bit words: the rows, the columns, and for each column its width (0 for strings), then where its validity (0 for
 * none), its offsets and its data start, then the data's length. Each array starts at a multiple of 8 bytes.
 */
import { type Batch, bitmapBytes, type Column, type Width } from "@tindra/core";
import { alignUp } from "../memory/row-store.ts";

const COLUMN_WORDS = 5;

function headerWords(columns: number): number {
  return 2 + COLUMN_WORDS * columns;
}

function arraysOf(column: Column): readonly (Uint8Array | undefined)[] {
  if (column.kind === "fixed") return [column.validity, undefined, column.data];
  const { buffer, byteOffset, byteLength } = column.offsets;
  return [column.validity, new Uint8Array(buffer, byteOffset, byteLength), column.data];
}

export function packedBytes({ columns }: Batch): number {
  const header = alignUp(4 * headerWords(columns.length), 8);
  return columns.flatMap(arraysOf).reduce((bytes, array) => bytes + alignUp(array?.length ?? 0, 8), header);
}

export function pack({ rows, columns }: Batch, buffer: ArrayBufferLike, start: number): void {
  const header = new Int32Array(buffer, start, headerWords(columns.length));
  const bytes = new Uint8Array(buffer, start);
  header.set([rows, columns.length]);
  let end = alignUp(header.byteLength, 8);
  const append = (array: Uint8Array | undefined): number => {
    if (!array) return 0;
    const position = end;
    bytes.set(array, position);
    end += alignUp(array.length, 8);
    return position;
  };
  columns.forEach((column, index) => {
    const width = column.kind === "fixed" ? column.width : 0;
    header.set([width, ...arraysOf(column).map(append), column.data.length], headerWords(index));
  });
}

/** The columns are views of the buffer. */
export function unpack(buffer: ArrayBufferLike, start: number): Batch {
  const counts = new Int32Array(buffer, start, 2);
  const rows = counts[0]!;
  const columns = Array.from({ length: counts[1]! }, (_, index): Column => {
    const [width, validityAt, offsetsAt, dataAt, length] = new Int32Array(
      buffer,
      start + 4 * headerWords(index),
      COLUMN_WORDS,
    );
    const validity = validityAt ? new Uint8Array(buffer, start + validityAt, bitmapBytes(rows)) : undefined;
    const data = new Uint8Array(buffer, start + dataAt!, length);
    if (width) return { kind: "fixed", width: width as Width, data, validity };
    return { kind: "bytes", offsets: new Int32Array(buffer, start + offsetsAt!, rows + 1), data, validity };
  });
  return { rows, columns };
}

/** Copies a batch into a buffer of its own: the spare one, if that is large enough. */
export function packPrivately(batch: Batch, spare?: ArrayBuffer): Readonly<{ batch: Batch; buffer: ArrayBuffer }> {
  const bytes = packedBytes(batch);
  const buffer = spare && spare.byteLength >= bytes ? spare : new ArrayBuffer(spare ? 2 * bytes : bytes);
  pack(batch, buffer, 0);
  return { batch: unpack(buffer, 0), buffer };
}
