import type { BytesColumn } from "@tindra/core";
import type { ByteList } from "@tindra/tikv/proto";

/** Below this, a loop is faster than making a view to copy from. */
const SHORT_COPY_BYTES = 256;

/** Byte strings end to end, in memory that is kept when the list is cleared. */
export class Packed implements BytesColumn {
  readonly kind = "bytes";
  count = 0;
  offsets = new Int32Array(64);
  data: Buffer = Buffer.allocUnsafeSlow(256);
  #view = viewOf(this.data);

  get bytes(): number {
    return this.offsets[this.count]!;
  }

  /** A view, good until the list changes. */
  at(index: number): Buffer {
    return this.data.subarray(this.offsets[index], this.offsets[index + 1]);
  }

  hexAt(index: number): string {
    return this.data.toString("hex", this.offsets[index], this.offsets[index + 1]);
  }

  /** Negative, zero or positive, as item `index` sorts before, with or after the other list's. */
  compare(index: number, other: Packed, otherIndex: number): number {
    const start = this.offsets[index]!;
    const otherStart = other.offsets[otherIndex]!;
    const length = this.offsets[index + 1]! - start;
    const otherLength = other.offsets[otherIndex + 1]! - otherStart;
    const shared = Math.min(length, otherLength);
    const view = this.#view;
    const otherView = other.#view;
    let at = 0;
    while (at + 4 <= shared && view.getInt32(start + at, true) === otherView.getInt32(otherStart + at, true)) at += 4;
    for (; at < shared; at++) {
      const order = view.getUint8(start + at) - otherView.getUint8(otherStart + at);
      if (order !== 0) return order;
    }
    return length - otherLength;
  }

  /** Makes room for this many more items and bytes. */
  reserve(items: number, bytes: number): void {
    if (this.count + items >= this.offsets.length) {
      const offsets = new Int32Array(2 * (this.count + items));
      offsets.set(this.offsets);
      this.offsets = offsets;
    }
    if (this.bytes + bytes > this.data.length) {
      const data = Buffer.allocUnsafeSlow(2 * (this.bytes + bytes));
      this.data.copy(data, 0, 0, this.bytes);
      this.data = data;
      this.#view = viewOf(data);
    }
  }

  push(item: Uint8Array): void {
    this.reserve(1, item.length);
    this.data.set(item, this.bytes);
    this.offsets[this.count + 1] = this.bytes + item.length;
    this.count++;
  }

  append(source: Packed, from: number, to: number): void {
    const start = source.offsets[from]!;
    const end = source.offsets[to]!;
    this.reserve(to - from, end - start);
    const shift = this.bytes - start;
    this.#copy(source.#view, start, end);
    for (let index = from + 1; index <= to; index++) this.offsets[++this.count] = source.offsets[index]! + shift;
  }

  /** The items must lie in order, as in a message. Closing the gaps in a copy is faster than copying each. */
  assign({ data, starts, ends }: ByteList): void {
    this.count = 0;
    this.reserve(starts.length, data.length);
    const { offsets, data: own } = this;
    own.set(data);
    for (let index = 0; index < starts.length; index++) {
      own.copyWithin(offsets[index]!, starts[index]!, ends[index]);
      offsets[index + 1] = offsets[index]! + ends[index]! - starts[index]!;
    }
    this.count = starts.length;
  }

  #copy(source: DataView, start: number, end: number): void {
    const view = this.#view;
    let to = this.bytes;
    if (end - start > SHORT_COPY_BYTES) {
      return this.data.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), to);
    }
    for (; start + 4 <= end; start += 4, to += 4) view.setInt32(to, source.getInt32(start, true), true);
    for (; start < end; start++, to++) view.setUint8(to, source.getUint8(start));
  }
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** A list of one key, to compare others with. */
export function packedKey(key: Uint8Array): Packed {
  const list = new Packed();
  list.push(key);
  return list;
}

/** The first index in a range at which `isBefore` stops holding. It is fastest when that is near the start. */
export function gallop(from: number, to: number, isBefore: (index: number) => boolean): number {
  for (let step = 1; from + step <= to; step *= 2) {
    if (isBefore(from + step - 1)) from += step;
    else to = from + step - 1;
  }
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (isBefore(middle)) from = middle + 1;
    else to = middle;
  }
  return from;
}
