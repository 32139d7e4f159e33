/** Columns to values and back, for literals, results and slow paths. */
import { type Batch, bitmapBytes, type Column, fullWidth, isNullAt, type Width } from "./batch.ts";
import { type DataType, isVariableWidth } from "./types.ts";
import { bytesOf, holdsBigInt, type Present, type Value } from "./values/value.ts";

export function readFixed(view: DataView, at: number, width: Width, type: DataType): Present {
  if (type.kind === "float") return view.getFloat32(at, true);
  if (type.kind === "double") return view.getFloat64(at, true);
  if (width === 16) return (view.getBigInt64(at + 8, true) << 64n) | view.getBigUint64(at, true);
  if (width === 8) return view.getBigInt64(at, true);
  const value = width === 4 ? view.getInt32(at, true) : width === 2 ? view.getInt16(at, true) : view.getInt8(at);
  return type.kind === "boolean" ? value !== 0 : holdsBigInt(type) ? BigInt(value) : value;
}

/** Writes `fullWidth(type)` bytes. */
export function writeFixed(view: DataView, at: number, type: DataType, value: Present): void {
  const width = fullWidth(type);
  if (type.kind === "float") view.setFloat32(at, value as number, true);
  else if (type.kind === "double") view.setFloat64(at, value as number, true);
  else if (width === 1) view.setInt8(at, Number(value));
  else if (width === 2) view.setInt16(at, value as number, true);
  else if (width === 4) view.setInt32(at, value as number, true);
  else view.setBigInt64(at, value as bigint, true);
  if (width === 16) view.setBigInt64(at + 8, (value as bigint) >> 64n, true);
}

/** A function from a row number to that row's value. */
export function columnReader(column: Column, type: DataType): (row: number) => Value {
  const { buffer, byteOffset, length } = column.data;
  if (column.kind === "fixed") {
    const view = new DataView(buffer, byteOffset, length);
    return (row) => (isNullAt(column, row) ? null : readFixed(view, row * column.width, column.width, type));
  }
  const bytes = Buffer.from(buffer, byteOffset, length);
  return (row) => {
    if (isNullAt(column, row)) return null;
    const [start, end] = [column.offsets[row], column.offsets[row + 1]];
    return type.kind === "string" ? bytes.toString("utf8", start, end) : new Uint8Array(bytes.subarray(start, end));
  };
}

export function columnOf(values: readonly Value[], type: DataType): Column {
  const validity = values.includes(null) ? new Uint8Array(bitmapBytes(values.length)) : undefined;
  if (validity) values.forEach((value, row) => (validity[row >>> 3]! |= Number(value !== null) << (row & 7)));
  if (isVariableWidth(type)) {
    const parts = values.map((value) => bytesOf(value ?? ""));
    const offsets = new Int32Array(values.length + 1);
    parts.forEach((part, row) => (offsets[row + 1] = offsets[row]! + part.length));
    return { kind: "bytes", offsets, data: Buffer.concat(parts), validity };
  }
  const width = fullWidth(type);
  const view = new DataView(new ArrayBuffer(values.length * width));
  values.forEach((value, row) => value !== null && writeFixed(view, row * width, type, value));
  return { kind: "fixed", width, data: new Uint8Array(view.buffer), validity };
}

export function batchOf(rows: readonly (readonly Value[])[], types: readonly DataType[]): Batch {
  const valuesAt = (index: number): Value[] => rows.map((row) => row[index] ?? null);
  return { rows: rows.length, columns: types.map((type, index) => columnOf(valuesAt(index), type)) };
}

export function rowsOf(batch: Batch, types: readonly DataType[]): Value[][] {
  const readers = batch.columns.map((column, index) => columnReader(column, types[index]!));
  return Array.from({ length: batch.rows }, (_, row) => readers.map((read) => read(row)));
}
