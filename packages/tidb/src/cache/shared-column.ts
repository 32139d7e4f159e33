/** Joins the pages of a region into columns that each lie in one SharedArrayBuffer. */
import {
  type Batch,
  bitmapBytes,
  type BytesColumn,
  type Column,
  type FixedColumn,
  isNullAt,
  type Width,
} from "@tindra/core";

type Piece<Of extends Column = Column> = Readonly<{ rows: number; column: Of }>;

/** `pages` must own their memory, as copies do, and there must be at least one. */
export function shareColumns(pages: readonly Batch[]): Column[] {
  const filled = pages.some(({ rows }) => rows > 0) ? pages.filter(({ rows }) => rows > 0) : pages;
  return pages[0]!.columns.map((first, index) => {
    const pieces = filled.map(({ rows, columns }) => ({ rows, column: columns[index]! }));
    return first.kind === "fixed"
      ? joinFixed(pieces as Piece<FixedColumn>[])
      : joinBytes(pieces as Piece<BytesColumn>[]);
  });
}

function joinFixed(pieces: readonly Piece<FixedColumn>[]): FixedColumn {
  const width = Math.max(...pieces.map(({ column }) => column.width)) as Width;
  const { bytes: data, validity } = allocate(pieces, rowsIn(pieces) * width);
  let at = 0;
  for (const { rows, column } of pieces) {
    widen(column, data.subarray(at, (at += rows * width)), width);
  }
  return { kind: "fixed", width, data, validity };
}

function joinBytes(pieces: readonly Piece<BytesColumn>[]): BytesColumn {
  const count = rowsIn(pieces) + 1;
  const { bytes, validity } = allocate(
    pieces,
    4 * count + pieces.reduce((sum, { column }) => sum + column.data.length, 0),
  );
  const [offsets, data] = [new Int32Array(bytes.buffer, 0, count), bytes.subarray(4 * count)];
  let row = 0;
  for (const { rows, column } of pieces) {
    const base = offsets[row]!;
    data.set(column.data, base);
    for (let i = 1; i <= rows; i++) offsets[++row] = base + column.offsets[i]!;
  }
  return { kind: "bytes", offsets, data, validity };
}

function rowsIn(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, { rows }) => sum + rows, 0);
}

/** Room for the values, followed by the joined bitmap if any piece has one. */
function allocate(pieces: readonly Piece[], length: number): Readonly<{ bytes: Uint8Array; validity?: Uint8Array }> {
  const hasNulls = pieces.some(({ column }) => column.validity);
  const buffer = new SharedArrayBuffer(length + (hasNulls ? bitmapBytes(rowsIn(pieces)) : 0));
  const bytes = new Uint8Array(buffer, 0, length);
  if (!hasNulls) return { bytes };
  const validity = new Uint8Array(buffer, length);
  let row = 0;
  for (const { rows, column } of pieces) {
    for (let i = 0; i < rows; i++, row++) if (!isNullAt(column, i)) validity[row >>> 3]! |= 1 << (row & 7);
  }
  return { bytes, validity };
}

/** Copies signed integers to slots that are at least as wide. */
function widen({ data, width: from }: FixedColumn, target: Uint8Array, to: Width): void {
  if (from === to) return target.set(data);
  const [source, slots] = [wordsOf(data, from), wordsOf(target, to)];
  if (to <= 4) return slots.set(source);
  const [wordsIn, wordsOut] = [Math.max(1, from / 4), to / 4];
  for (let i = 0, at = 0; i < source.length; i += wordsIn) {
    for (let word = 0; word < wordsOut; word++)
      slots[at++] = word < wordsIn ? source[i + word]! : source[i + wordsIn - 1]! >> 31;
  }
}

function wordsOf({ buffer, byteOffset, length }: Uint8Array, width: Width): Int8Array | Int16Array | Int32Array {
  if (width === 1) return new Int8Array(buffer, byteOffset, length);
  return width === 2 ? new Int16Array(buffer, byteOffset, length / 2) : new Int32Array(buffer, byteOffset, length / 4);
}
