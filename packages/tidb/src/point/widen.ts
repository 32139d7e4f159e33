import { type Batch, bitmapBytes, type Column, type DataType, fullWidth } from "@tindra/core";

/** A copy of a lent batch, with every column at the full width of its type. It is meant for a few rows. */
export function widenedCopy({ rows, columns }: Batch, types: readonly DataType[]): Batch {
  return { rows, columns: columns.map((column, index) => widenedColumn(column, rows, types[index]!)) };
}

function widenedColumn(column: Column, rows: number, type: DataType): Column {
  const validity = column.validity && new Uint8Array(column.validity.subarray(0, bitmapBytes(rows)));
  if (column.kind === "bytes") {
    const [first, last] = [column.offsets[0]!, column.offsets[rows]!];
    const offsets = column.offsets.subarray(0, rows + 1).map((offset) => offset - first);
    return { kind: "bytes", offsets, data: new Uint8Array(column.data.subarray(first, last)), validity };
  }
  const [narrow, width] = [column.width, fullWidth(type)];
  const data = new Uint8Array(rows * width);
  for (let row = 0; row < rows; row++) {
    const sign = (column.data[(row + 1) * narrow - 1]! << 24) >> 31;
    for (let byte = 0; byte < width; byte++) {
      data[row * width + byte] = byte < narrow ? column.data[row * narrow + byte]! : sign;
    }
  }
  return { kind: "fixed", width, data, validity };
}
