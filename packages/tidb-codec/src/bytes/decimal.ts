/**
 * MySQL's binary decimals: a precision byte, a scale byte, then the digits in big-endian groups of nine, with the odd
 * ones at the two outer ends. A negative number has every bit inverted, and then the first bit is flipped.
 */
import { digitCount, type ExactNumber, magnitude, pow10 } from "@tindra/core";
import { corrupt } from "./corrupt.ts";

export const GROUP_DIGITS = 9;
export const DECIMAL_HEADER_BYTES = 2;

/** The number of digits in each group, most significant first. */
export function digitGroups(precision: number, scale: number): Readonly<{ whole: number[]; fraction: number[] }> {
  const cut = (digits: number): number[] =>
    Array.from({ length: Math.ceil(digits / GROUP_DIGITS) }, (_, i) =>
      Math.min(GROUP_DIGITS, digits - i * GROUP_DIGITS),
    );
  return { whole: cut(precision - scale).reverse(), fraction: cut(scale) };
}

export function groupBytes(digits: number): number {
  return Math.min(4, (digits + 1) >> 1);
}

function allGroups(precision: number, scale: number): number[] {
  const { whole, fraction } = digitGroups(precision, scale);
  return [...whole, ...fraction];
}

/** With the header. */
export function decimalBytes(precision: number, scale: number): number {
  return allGroups(precision, scale).reduce((sum, digits) => sum + groupBytes(digits), DECIMAL_HEADER_BYTES);
}

/** `digits` must fit the precision. */
export function encodeDecimal(digits: bigint, precision: number, scale: number): Buffer {
  const bytes = Buffer.alloc(decimalBytes(precision, scale));
  let [rest, at] = [magnitude(digits), bytes.length];
  for (const size of allGroups(precision, scale).reverse()) {
    const group = Number(rest % pow10(size));
    rest /= pow10(size);
    at -= groupBytes(size);
    bytes.writeIntBE(digits < 0n ? ~group : group, at, groupBytes(size));
  }
  if (rest !== 0n) throw new RangeError(`${digits} has more than ${precision} digits.`);
  bytes.set([precision, scale, bytes[DECIMAL_HEADER_BYTES]! ^ 0x80]);
  return bytes;
}

export function decodeDecimal(encoded: Uint8Array): ExactNumber {
  const [precision = 0, scale = 0] = encoded;
  if (precision === 0 || scale > precision || encoded.length < decimalBytes(precision, scale)) {
    throw corrupt("A stored decimal is malformed");
  }
  const bytes = Buffer.from(encoded.subarray(DECIMAL_HEADER_BYTES));
  const isNegative = (bytes[0]! ^= 0x80) >= 0x80;
  let [digits, at] = [0n, 0];
  for (const size of allGroups(precision, scale)) {
    const group = bytes.readIntBE(at, groupBytes(size));
    digits = digits * pow10(size) + BigInt(isNegative ? ~group : group);
    at += groupBytes(size);
  }
  return { digits: isNegative ? -digits : digits, scale };
}

/** With the digits that the number needs, for a value on its way to a column whose codec will judge it. */
export function encodeExact({ digits, scale }: ExactNumber): Buffer {
  return encodeDecimal(digits, Math.max(scale, digitCount(digits)), scale);
}
