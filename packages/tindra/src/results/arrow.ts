/** Results in the Arrow types that Spark uses. Most columns already have Arrow's layout, and are not copied. */
import { bitmapBytes, type Column, type DataType, TIME_ZONE } from "@tindra/core";
import * as arrow from "apache-arrow";
import type { Result } from "./result.ts";

export function toRecordBatch({ columns, batch, settings }: Result): arrow.RecordBatch {
  const zone = settings[TIME_ZONE.key] ?? TIME_ZONE.default;
  const fields = columns.map(({ name, type }) => new arrow.Field(name, arrowType(type, zone), true));
  const children = fields.map(({ type }, index) => toData(type, batch.columns[index]!, batch.rows));
  const data = arrow.makeData({ type: new arrow.Struct(fields), length: batch.rows, nullCount: 0, children });
  const schema = new arrow.Schema<arrow.TypeMap>(fields);
  // The constructor merges fields by name, which gives columns of one name the type of the last.
  return Object.assign(new arrow.RecordBatch(schema, data), { schema, data });
}

export function toTable(batches: arrow.RecordBatch[]): arrow.Table {
  const { schema } = batches[0]!;
  return new arrow.Table(schema, batches);
}

function arrowType(type: DataType, zone: string): arrow.DataType {
  if (type.kind === "decimal") return new arrow.Decimal(type.scale, type.precision, 128);
  return type.kind === "timestamp" ? new arrow.TimestampMicrosecond(zone) : new PLAIN_TYPES[type.kind]();
}

const PLAIN_TYPES = {
  void: arrow.Null,
  boolean: arrow.Bool,
  tinyint: arrow.Int8,
  smallint: arrow.Int16,
  int: arrow.Int32,
  bigint: arrow.Int64,
  float: arrow.Float32,
  double: arrow.Float64,
  string: arrow.Utf8,
  binary: arrow.Binary,
  date: arrow.DateDay,
  timestamp_ntz: arrow.TimestampMicrosecond,
  year_month_interval: arrow.IntervalYearMonth,
  day_time_interval: arrow.DurationMicrosecond,
};

function toData(type: arrow.DataType, column: Column, length: number): arrow.Data {
  const shared = { type, length, nullBitmap: column.validity, nullCount: column.validity ? -1 : 0 };
  const make = (buffers: object): arrow.Data => arrow.makeData({ ...shared, ...buffers });
  if (column.kind === "bytes") return make({ valueOffsets: column.offsets, data: column.data });
  if (type instanceof arrow.Bool) return make({ data: packBits(column.data, length) });
  return make({ data: type instanceof arrow.Decimal && column.width === 8 ? widen(column.data, length) : column.data });
}

function packBits(bytes: Uint8Array, length: number): Uint8Array {
  const bits = new Uint8Array(bitmapBytes(length));
  for (let row = 0; row < length; row++) bits[row >>> 3]! |= (bytes[row]! & 1) << (row & 7);
  return bits;
}

/** From 64 bits to 128. */
function widen({ buffer, byteOffset }: Uint8Array, length: number): Uint32Array {
  const [narrow, wide] = [new Int32Array(buffer, byteOffset, 2 * length), new Uint32Array(4 * length)];
  for (let row = 0; row < length; row++) {
    wide[4 * row] = narrow[2 * row]!;
    wide[4 * row + 1] = narrow[2 * row + 1]!;
    wide[4 * row + 2] = wide[4 * row + 3] = narrow[2 * row + 1]! >> 31;
  }
  return wide;
}
