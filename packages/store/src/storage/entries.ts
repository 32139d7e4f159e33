import type { Pairs } from "@tindra/tidb-codec";
import { Packed } from "./packed.ts";

/** What an entry does to its key. A lock changes nothing, but conflicts as a write does. These codes are stored. */
export const Kind = { put: 0, delete: 1, lock: 2 } as const;

/** Versions of keys, a column for each part. Blocks are read into one of these, and written from one. */
export class Entries implements Pairs {
  readonly keys = new Packed();
  readonly values = new Packed();
  kinds = new Uint8Array(64);
  /** Filled only by those that need each entry's own commit timestamp. */
  timestamps = new BigUint64Array(0);

  get count(): number {
    return this.keys.count;
  }

  get bytes(): number {
    return this.keys.bytes + this.values.bytes;
  }

  clear(): this {
    return this.truncate(0);
  }

  truncate(count: number): this {
    this.keys.count = this.values.count = count;
    return this;
  }

  reserveKinds(count: number): void {
    if (count <= this.kinds.length) return;
    const kinds = new Uint8Array(2 * count);
    kinds.set(this.kinds);
    this.kinds = kinds;
  }

  reserveTimestamps(count: number): void {
    if (count <= this.timestamps.length) return;
    const timestamps = new BigUint64Array(2 * count);
    timestamps.set(this.timestamps);
    this.timestamps = timestamps;
  }

  push(kind: number, key: Uint8Array, value: Uint8Array): void {
    this.reserveKinds(this.count + 1);
    this.kinds[this.count] = kind;
    this.keys.push(key);
    this.values.push(value);
  }

  /** Copies all but the timestamps. */
  append(source: Entries, from: number, to: number): void {
    const shift = this.count - from;
    this.reserveKinds(to + shift);
    for (let index = from; index < to; index++) this.kinds[index + shift] = source.kinds[index]!;
    this.keys.append(source.keys, from, to);
    this.values.append(source.values, from, to);
  }

  /** The entries in the order of their keys, with the first of each key. It is this list if that already holds. */
  sorted(): Entries {
    const { keys, count } = this;
    let ordered = 1;
    while (ordered < count && keys.compare(ordered - 1, keys, ordered) < 0) ordered++;
    if (ordered >= count) return this;
    const order = Array.from({ length: count }, (_, index) => index).sort((a, b) => keys.compare(a, keys, b));
    const sorted = new Entries();
    order.forEach((index, place) => {
      if (place === 0 || keys.compare(index, keys, order[place - 1]!) !== 0) sorted.append(this, index, index + 1);
    });
    return sorted;
  }
}
