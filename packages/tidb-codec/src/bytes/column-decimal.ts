/**
 * Decimals in the columnar results, one at a time, for those too wide for the kernels.
 *
 * A chunk has four bytes (whole digits, fraction digits, scale, sign), then words of nine digits: the whole ones, then
 * the fraction's, the last of which is filled up with zeros.
 *
 * A block has the scaled integer, in 4, 8 or 16 bytes. Past 38 digits it has TiFlash's memory image of one: a magnitude
 * in four limbs of eight bytes, a count of the limbs in use (2 bytes), a sign byte, and padding.
 */
import { type ExactNumber, magnitude, MAX_DECIMAL_PRECISION, MAX_INT64_PRECISION, pow10 } from "@tindra/core";
import { corrupt } from "./corrupt.ts";
import { GROUP_DIGITS } from "./decimal.ts";

export const CHUNK_DECIMAL_BYTES = 40;
export const CHUNK_HEADER_BYTES = 4;
const WIDE_BLOCK_BYTES = 48;
const [MAX_LIMBS, LIMB_COUNT_AT, SIGN_AT] = [4, 32, 34];

const GROUP = pow10(GROUP_DIGITS);
const wordsFor = (digits: number): number => Math.ceil(digits / GROUP_DIGITS);

export function readChunkDecimal(bytes: Buffer): ExactNumber {
  const [whole, fraction] = [wordsFor(bytes[0]!), wordsFor(bytes[1]!)];
  const end = CHUNK_HEADER_BYTES + 4 * (whole + fraction);
  if (end > CHUNK_DECIMAL_BYTES) throw corrupt("A decimal in a chunk is malformed");
  let digits = 0n;
  for (let at = CHUNK_HEADER_BYTES; at < end; at += 4) digits = digits * GROUP + BigInt(bytes.readUInt32LE(at));
  return { digits: bytes[3] ? -digits : digits, scale: fraction * GROUP_DIGITS };
}

export function chunkDecimal({ digits, scale }: ExactNumber, precision: number): Buffer {
  const bytes = Buffer.alloc(CHUNK_DECIMAL_BYTES);
  bytes.set([precision - scale, scale, scale, Number(digits < 0n)]);
  let rest = magnitude(digits) * pow10(wordsFor(scale) * GROUP_DIGITS - scale);
  for (let word = wordsFor(precision - scale) + wordsFor(scale) - 1; word >= 0; word--, rest /= GROUP) {
    bytes.writeUInt32LE(Number(rest % GROUP), CHUNK_HEADER_BYTES + 4 * word);
  }
  return bytes;
}

export function blockDecimalBytes(precision: number): 4 | 8 | 16 | typeof WIDE_BLOCK_BYTES {
  if (precision > MAX_DECIMAL_PRECISION) return WIDE_BLOCK_BYTES;
  return precision > MAX_INT64_PRECISION ? 16 : precision > GROUP_DIGITS ? 8 : 4;
}

export function readBlockDecimal(bytes: Buffer): bigint {
  if (bytes.length === 4) return BigInt(bytes.readInt32LE());
  if (bytes.length === 8) return bytes.readBigInt64LE();
  if (bytes.length === 16) return (bytes.readBigInt64LE(8) << 64n) | bytes.readBigUInt64LE();
  const [limbs, sign] = [bytes.readUInt16LE(LIMB_COUNT_AT), bytes[SIGN_AT]!];
  if (limbs < 1 || limbs > MAX_LIMBS || sign > 1) throw corrupt("A wide decimal in a block is malformed");
  let digits = 0n;
  for (let limb = limbs - 1; limb >= 0; limb--) digits = (digits << 64n) | bytes.readBigUInt64LE(8 * limb);
  return sign ? -digits : digits;
}

export function wideBlockDecimal(digits: bigint): Buffer {
  const bytes = Buffer.alloc(WIDE_BLOCK_BYTES);
  let [rest, limbs] = [magnitude(digits), 0];
  do bytes.writeBigUInt64LE(BigInt.asUintN(64, rest), 8 * limbs++);
  while ((rest >>= 64n) > 0n);
  bytes.writeUInt16LE(limbs, LIMB_COUNT_AT);
  bytes[SIGN_AT] = Number(digits < 0n);
  return bytes;
}
