import { type DataType, MAX_INT64_PRECISION } from "./types.ts";

export type Width = 1 | 2 | 4 | 8 | 16;

/**
 * Little-endian values of one width, at any alignment. FLOAT and DOUBLE are IEEE numbers of their own width, and
 * BOOLEAN is a byte that is 0 or 1. Every other type is a signed integer of any width up to `fullWidth(type)` that
 * holds this column's values: pipelines are compiled for the widths they meet, so narrow is faster.
 */
export type FixedColumn = Readonly<{ kind: "fixed"; width: Width; data: Uint8Array; validity?: Uint8Array }>;

/** Row i is `data[offsets[i] .. offsets[i + 1]]`. The first offset need not be 0. */
export type BytesColumn = Readonly<{ kind: "bytes"; offsets: Int32Array; data: Uint8Array; validity?: Uint8Array }>;

/**
 * Arrow's layout. `validity` has a bit a row, low bit first, set when the row is not NULL; without it no row is NULL.
 * The slot of a NULL may hold anything, though offsets never fall. Types travel with plans, not with columns.
 */
export type Column = FixedColumn | BytesColumn;

/** A batch may have rows and no columns, as for `count(*)`. */
export type Batch = Readonly<{ rows: number; columns: readonly Column[] }>;

/** The width that holds every value of a type other than STRING and BINARY. */
export function fullWidth(type: DataType): Width {
  switch (type.kind) {
    case "void":
    case "boolean":
    case "tinyint":
      return 1;
    case "smallint":
      return 2;
    case "int":
    case "float":
    case "date":
    case "year_month_interval":
      return 4;
    case "decimal":
      return type.precision > MAX_INT64_PRECISION ? 16 : 8;
    default:
      return 8;
  }
}

export function bitmapBytes(rows: number): number {
  return (rows + 7) >>> 3;
}

export function isNullAt({ validity }: Column, row: number): boolean {
  return validity !== undefined && ((validity[row >>> 3]! >> (row & 7)) & 1) === 0;
}

/** A view of some rows. `start` must be a multiple of 8, so that the bitmap needs no shifting. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  const validity = column.validity?.subarray(start >>> 3, bitmapBytes(end));
  if (column.kind === "bytes") {
    return { kind: "bytes", offsets: column.offsets.subarray(start, end + 1), data: column.data, validity };
  }
  const { width, data } = column;
  return { kind: "fixed", width, data: data.subarray(start * width, end * width), validity };
}

/** A copy that owns its memory, for keeping a batch that was only lent. */
export function copyBatch({ rows, columns }: Batch): Batch {
  return { rows, columns: columns.map((column) => copyColumn(column, rows)) };
}

function copyColumn(column: Column, rows: number): Column {
  const copy = (bytes: Uint8Array, start: number, end: number): Uint8Array =>
    new Uint8Array(bytes.subarray(start, end));
  const validity = column.validity && copy(column.validity, 0, bitmapBytes(rows));
  if (column.kind === "fixed") return { ...column, data: copy(column.data, 0, rows * column.width), validity };
  const first = column.offsets[0]!;
  const offsets = column.offsets.slice(0, rows + 1);
  if (first !== 0) for (let row = 0; row <= rows; row++) offsets[row]! -= first;
  return { kind: "bytes", offsets, data: copy(column.data, first, column.offsets[rows]!), validity };
}
