import { type Batch, bitmapBytes, type Column, type DataType, type FixedColumn, fullWidth } from "@tindra/core";

const aligned = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** A copy of a lent batch of a few rows, in one buffer, with every column at the full width of its type. */
export function widenedCopy({ rows, columns }: Batch, types: readonly DataType[]): Batch {
  const bytesFor = (column: Column, index: number): number =>
    aligned(bitmapBytes(rows)) +
    (column.kind === "fixed"
      ? aligned(rows * fullWidth(types[index]!))
      : aligned(4 * (rows + 1)) + aligned(column.offsets[rows]! - column.offsets[0]!));
  const buffer = new ArrayBuffer(columns.reduce((sum, column, index) => sum + bytesFor(column, index), 0));
  let end = 0;
  const reserve = (bytes: number): number => (end += aligned(bytes)) - aligned(bytes);
  const copy = (bytes: Uint8Array): Uint8Array => {
    const own = new Uint8Array(buffer, reserve(bytes.length), bytes.length);
    own.set(bytes);
    return own;
  };
  const copyColumn = (column: Column, index: number): Column => {
    const validity = column.validity && copy(column.validity.subarray(0, bitmapBytes(rows)));
    if (column.kind === "fixed") {
      const width = fullWidth(types[index]!);
      const data = new Uint8Array(buffer, reserve(rows * width), rows * width);
      extendSigns(column, data, width);
      return { kind: "fixed", width, data, validity };
    }
    const offsets = new Int32Array(buffer, reserve(4 * (rows + 1)), rows + 1);
    for (let row = 0; row <= rows; row++) offsets[row] = column.offsets[row]! - column.offsets[0]!;
    return {
      kind: "bytes",
      offsets,
      data: copy(column.data.subarray(column.offsets[0], column.offsets[rows])),
      validity,
    };
  };
  return { rows, columns: columns.map(copyColumn) };
}

function extendSigns({ data, width }: FixedColumn, wide: Uint8Array, wideWidth: number): void {
  for (let from = 0, to = 0; to < wide.length; from += width, to += wideWidth) {
    const sign = (data[from + width - 1]! << 24) >> 31;
    for (let byte = 0; byte < wideWidth; byte++) wide[to + byte] = byte < width ? data[from + byte]! : sign;
  }
}
