/** Seven bits to a byte, the lowest first. A top bit says that more follow. */
export function uvarint(value: bigint | number): Buffer {
  const bytes: number[] = [];
  let rest = BigInt(value);
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.of(...bytes, Number(rest));
}

/** The sign goes in the lowest bit. */
export function varint(value: bigint): Buffer {
  return uvarint((value << 1n) ^ (value >> 63n));
}
