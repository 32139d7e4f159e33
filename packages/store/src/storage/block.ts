/**
 * A block is one lmdb value that holds many entries, by key and then newest first. It never changes. Numbers are
 * little-endian, and n is the number of entries.
 *
 *   layout (1 byte, always 1), flags (1), zero (2), n (4)
 *   commit timestamps    8 bytes each, if flagged; otherwise all have their run's
 *   kinds                1 byte each
 *   keys                 where each ends (4 bytes each), then their bytes
 *   values               likewise
 */
import { damaged } from "./checksum.ts";
import { Entries, Kind } from "./entries.ts";
import { gallop, type Packed } from "./packed.ts";

const LAYOUT = 1;
const HAS_TIMESTAMPS = 1;
/** Every entry is a put, and no key comes twice. */
const IS_PLAIN = 2;
const HEADER_BYTES = 8;

/** Sixteen of lmdb's pages, less its header and our checksum. Only a block of one entry is larger. */
const MAX_BLOCK_BYTES = 65_536 - 64;

/** Some consecutive entries of a list. */
export type Slice = Readonly<{ entries: Entries; from: number; to: number; hasTimestamps: boolean }>;

export function blockBytes({ entries: { keys, values }, from, to, hasTimestamps }: Slice): number {
  const heaps = keys.offsets[to]! - keys.offsets[from]! + values.offsets[to]! - values.offsets[from]!;
  return HEADER_BYTES + (to - from) * (hasTimestamps ? 17 : 9) + heaps;
}

export function* cutIntoBlocks(whole: Slice): Generator<Slice> {
  for (let from = whole.from; from < whole.to;) {
    const fits = (last: number): boolean => blockBytes({ ...whole, from, to: last + 1 }) <= MAX_BLOCK_BYTES;
    const to = gallop(from + 1, whole.to, fits);
    yield { ...whole, from, to };
    from = to;
  }
}

function bytesOf(array: BigUint64Array | Int32Array): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** `block` has exactly `blockBytes(slice)` bytes. */
export function encodeBlock(slice: Slice, block: Buffer): void {
  const { entries, from, to, hasTimestamps } = slice;
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  view.setUint32(0, LAYOUT | (((hasTimestamps ? HAS_TIMESTAMPS : 0) | (isPlain(slice) ? IS_PLAIN : 0)) << 8), true);
  view.setUint32(4, to - from, true);
  let at = HEADER_BYTES;
  const put = (bytes: Uint8Array): void => {
    block.set(bytes, at);
    at += bytes.length;
  };
  if (hasTimestamps) put(bytesOf(entries.timestamps.subarray(from, to)));
  put(entries.kinds.subarray(from, to));
  for (const { offsets, data } of [entries.keys, entries.values]) {
    for (let i = from + 1; i <= to; i++) view.setInt32(at + 4 * (i - from - 1), offsets[i]! - offsets[from]!, true);
    at += 4 * (to - from);
    put(data.subarray(offsets[from], offsets[to]));
  }
}

function isPlain({ entries: { kinds, keys }, from, to, hasTimestamps }: Slice): boolean {
  for (let index = from; index < to; index++) {
    if (kinds[index] !== Kind.put) return false;
    // One transaction writes a key once, so only a merge can bring versions together.
    if (hasTimestamps && index > from && keys.compare(index - 1, keys, index) === 0) return false;
  }
  return true;
}

export class Block extends Entries {
  hasTimestamps = false;
  isPlain = false;

  decode(block: Buffer): void {
    if (block[0] !== LAYOUT) throw damaged();
    const count = block.readUInt32LE(4);
    this.hasTimestamps = (block[1]! & HAS_TIMESTAMPS) !== 0;
    this.isPlain = (block[1]! & IS_PLAIN) !== 0;
    let at = HEADER_BYTES;
    const take = (length: number): Buffer => {
      if (length < 0 || at + length > block.length) throw damaged();
      return block.subarray(at, (at += length));
    };
    const [timestamps, kinds] = [take(this.hasTimestamps ? 8 * count : 0), take(count)];
    this.reserveTimestamps(timestamps.length / 8);
    bytesOf(this.timestamps).set(timestamps);
    this.reserveKinds(count);
    this.kinds.set(kinds);
    for (const list of [this.keys, this.values]) {
      const ends = take(4 * count);
      fill(list, ends, take(ends.readInt32LE(ends.length - 4)));
    }
  }
}

function fill(list: Packed, ends: Buffer, data: Buffer): void {
  list.count = 0;
  list.reserve(ends.length / 4, data.length);
  bytesOf(list.offsets).set(ends, 4);
  list.data.set(data);
  list.count = ends.length / 4;
}
