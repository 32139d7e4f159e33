import type { ByteList } from "./byte-list.ts";

/** Half-open, over raw keys. Only a region's `end` may be empty, which means that it has none. */
export type KeyRange = Readonly<{ start: Uint8Array; end: Uint8Array }>;

export const compareKeys: (a: Uint8Array, b: Uint8Array) => number = Buffer.compare;

export function isBefore(key: Uint8Array, end: Uint8Array): boolean {
  return end.length === 0 || compareKeys(key, end) < 0;
}

export function contains({ start, end }: KeyRange, key: Uint8Array): boolean {
  return compareKeys(start, key) <= 0 && isBefore(key, end);
}

/** The least key that is greater. */
export function successor(key: Uint8Array): Uint8Array {
  return Buffer.concat([key, Uint8Array.of(0)]);
}

/** The parts of ascending, disjoint `ranges` that lie within `bounds`. It compares few keys, however many there are. */
export function clipRanges(ranges: readonly KeyRange[], { start, end }: KeyRange): KeyRange[] {
  if (!isBefore(start, end)) return [];
  const clipped = ranges.slice(
    partitionPoint(ranges.length, (index) => compareKeys(ranges[index]!.end, start) <= 0),
    partitionPoint(ranges.length, (index) => isBefore(ranges[index]!.start, end)),
  );
  const last = clipped.length - 1;
  if (last < 0) return clipped;
  if (compareKeys(clipped[0]!.start, start) < 0) clipped[0] = { start, end: clipped[0]!.end };
  if (!isBefore(clipped[last]!.end, end)) clipped[last] = { start: clipped[last]!.start, end };
  return clipped;
}

export function rangesFrom(ranges: readonly KeyRange[], start: Uint8Array): KeyRange[] {
  return clipRanges(ranges, { start, end: new Uint8Array(0) });
}

/** The same keys, in ascending ranges that do not overlap. Ranges that only touch stay apart. */
export function mergeRanges(ranges: readonly KeyRange[]): KeyRange[] {
  const merged: KeyRange[] = [];
  for (const range of ranges.toSorted((a, b) => compareKeys(a.start, b.start))) {
    const last = merged.at(-1);
    if (!last || compareKeys(last.end, range.start) <= 0) merged.push(range);
    else if (compareKeys(last.end, range.end) < 0) merged[merged.length - 1] = { start: last.start, end: range.end };
  }
  return merged;
}

/** How many of the ascending `keys` lie before `end`. */
export function countBefore({ data, starts, ends }: ByteList, end: Uint8Array): number {
  return partitionPoint(starts.length, (index) => isBefore(data.subarray(starts[index], ends[index]), end));
}

/** The first index at which `holds` is false, given that it is true up to some point and false after. */
export function partitionPoint(length: number, holds: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function hex(key: Uint8Array): string {
  return Buffer.from(key).toString("hex");
}
