import type { Column } from "@tindra/core";

/** An id is a shard above `countBits` bits of a counter's value. With no shard bits, it is just that value. */
export type IdLayout = Readonly<{ shardBits: number; countBits: number; highestCount: bigint }>;

const WORD = 2 ** 32;
/** 2^32 over the golden ratio. Its multiples spread any run of counts evenly. */
const SPREADER = 0x9e37_79b1;

function shardOf(lowWord: number, { shardBits }: IdLayout): number {
  return shardBits === 0 ? 0 : Math.imul(lowWord, SPREADER) >>> (32 - shardBits);
}

export function idOf(count: bigint, layout: IdLayout): bigint {
  return (BigInt(shardOf(Number(BigInt.asUintN(32, count)), layout)) << BigInt(layout.countBits)) | count;
}

/** The ids of a run of counts, with no BigInt for each. `width` is 16 if they may reach 2^63. */
export function idColumn(first: bigint, rows: number, layout: IdLayout, width: 8 | 16): Column {
  const stride = width / 4;
  const words = new Uint32Array(stride * rows);
  const [low, high] = [Number(BigInt.asUintN(32, first)), Number(first >> 32n)];
  const unit = 2 ** layout.countBits;
  for (let row = 0; row < rows; row++) {
    // Exact as a double, having at most 15 bits that are set.
    const shard = shardOf(low + row, layout) * unit;
    const shardHigh = Math.floor(shard / WORD);
    words[stride * row] = (low + row) | (shard - shardHigh * WORD);
    words[stride * row + 1] = (low + row >= WORD ? high + 1 : high) | shardHigh;
  }
  return { kind: "fixed", width, data: new Uint8Array(words.buffer) };
}
