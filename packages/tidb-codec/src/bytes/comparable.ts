/** Encodings whose bytes sort as their values do. */
import { corrupt } from "./corrupt.ts";

export const SIGN_BIT = 1n << 63n;
export const GROUP_BYTES = 8;
/** Follows a group with no padding. Each byte of padding takes one from it. */
export const FULL_GROUP = 0xff;

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function comparableUint(value: bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64BE(value);
  return bytes;
}

export function comparableInt(value: bigint): Buffer {
  return comparableUint(value + SIGN_BIT);
}

/** Negative zero becomes zero. */
export function comparableFloat(value: number): Buffer {
  const bits = new BigUint64Array(Float64Array.of(value).buffer)[0]!;
  return comparableUint(value >= 0 ? bits | SIGN_BIT : BigInt.asUintN(64, ~bits));
}

export function decodeComparableUint(bytes: Uint8Array, at = 0): bigint {
  if (at + 8 > bytes.length) throw corrupt("A stored number is cut short");
  return asBuffer(bytes).readBigUInt64BE(at);
}

export function decodeComparableInt(bytes: Uint8Array, at = 0): bigint {
  return decodeComparableUint(bytes, at) - SIGN_BIT;
}

export function decodeComparableFloat(bytes: Uint8Array, at = 0): number {
  const word = decodeComparableUint(bytes, at);
  return new Float64Array(BigUint64Array.of(word >= SIGN_BIT ? word - SIGN_BIT : ~word).buffer)[0]!;
}

export function encodeComparableBytes(bytes: Uint8Array): Buffer {
  const groups = Math.floor(bytes.length / GROUP_BYTES) + 1;
  const encoded = Buffer.alloc(groups * (GROUP_BYTES + 1));
  for (let group = 0; group < groups; group++) {
    const piece = bytes.subarray(group * GROUP_BYTES, (group + 1) * GROUP_BYTES);
    encoded.set(piece, group * (GROUP_BYTES + 1));
    encoded[group * (GROUP_BYTES + 1) + GROUP_BYTES] = FULL_GROUP - (GROUP_BYTES - piece.length);
  }
  return encoded;
}

export function decodeComparableBytes(encoded: Uint8Array, start = 0): Readonly<{ bytes: Buffer; end: number }> {
  const pieces: Uint8Array[] = [];
  for (let at = start; at + GROUP_BYTES < encoded.length; at += GROUP_BYTES + 1) {
    const used = GROUP_BYTES - (FULL_GROUP - encoded[at + GROUP_BYTES]!);
    if (used < 0 || encoded.subarray(at + used, at + GROUP_BYTES).some((byte) => byte !== 0)) break;
    pieces.push(encoded.subarray(at, at + used));
    if (used < GROUP_BYTES) return { bytes: Buffer.concat(pieces), end: at + GROUP_BYTES + 1 };
  }
  throw corrupt("A key holds a malformed string");
}

/** The key of the same length that follows every key with this prefix, as TiDB's `PrefixNext`. */
export function nextPrefix(key: Uint8Array): Buffer {
  const next = Buffer.from(key);
  const last = next.findLastIndex((byte) => byte !== 0xff);
  if (last < 0) return Buffer.concat([key, Buffer.of(0)]);
  next[last]!++;
  return next.fill(0, last + 1);
}
