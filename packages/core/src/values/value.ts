import { sortKey } from "../collation.ts";
import type { DataType, IntegerType } from "../types.ts";

/**
 * One SQL value, for literals and for code off the hot path. Its type says what it holds:
 *
 *   boolean                            boolean
 *   tinyint, smallint, int             number
 *   float, double                      number
 *   date, year_month_interval          number: days since 1970-01-01, months
 *   bigint                             bigint
 *   decimal                            bigint: the digits without the point
 *   timestamp, timestamp_ntz           bigint: microseconds since 1970-01-01, in UTC and on the wall clock
 *   day_time_interval                  bigint: microseconds
 *   string, binary                     string, Uint8Array
 */
export type Value = null | boolean | number | bigint | string | Uint8Array;
export type Present = NonNullable<Value>;

export const INTEGER_BITS: Readonly<Record<IntegerType["kind"], number>> = {
  tinyint: 8,
  smallint: 16,
  int: 32,
  bigint: 64,
};

export function fitsBits(value: bigint, bits: number): boolean {
  return BigInt.asIntN(bits, value) === value;
}

export function holdsBigInt({ kind }: DataType): boolean {
  return (
    kind === "bigint" ||
    kind === "decimal" ||
    kind === "timestamp" ||
    kind === "timestamp_ntz" ||
    kind === "day_time_interval"
  );
}

/** The bytes of a string or binary value. */
export function bytesOf(value: Present): Uint8Array {
  return value instanceof Uint8Array ? value : Buffer.from(String(value));
}

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

/** Spark's order: NaN equals itself and is above every number, and strings follow their collation. */
export function compareValues(a: Present, b: Present, type: DataType): number {
  if (type.kind === "string") {
    return Buffer.compare(sortKey(bytesOf(a), type.collation), sortKey(bytesOf(b), type.collation));
  }
  if (type.kind === "binary") return Buffer.compare(bytesOf(a), bytesOf(b));
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return a < b ? -1 : a > b ? 1 : 0;
}
