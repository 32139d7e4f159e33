/** The rows that flow through a write's plan. Each is a key, a value, what is to happen to the key, and a tag. */
import { type Attribute, type Batch, BINARY, type BytesColumn, DOUBLE, newAttribute, TINYINT } from "@tindra/core";
import type { Pairs } from "@tindra/tidb-codec";
import { type ByteList, packedList, pickItems } from "@tindra/tikv/proto";

/** Bits. An entry that only `takesRow` keeps its row as it is. */
export const Effect = {
  /** The stored entry goes. */
  removes: 1,
  /** The value is stored. One write claims a key once. */
  claims: 2,
  /** The key is that of a row which the statement read. One write takes a row once. */
  takesRow: 4,
  /** The key is empty, so it comes first. The claims that have its tag are void. */
  voidsTag: 8,
  /** With `claims`: the key must be free, or removed by this write. It is the highest bit, so `>=` finds it. */
  unique: 16,
} as const;

export type EntryColumns = readonly [key: Attribute, value: Attribute, effects: Attribute, tag: Attribute];

/** A tag is `row * changes + change`. Rows are numbered only where a later one may supersede them, and are else 0. */
export function entryColumns(): EntryColumns {
  return [
    newAttribute("key", BINARY),
    newAttribute("value", BINARY),
    newAttribute("effects", TINYINT),
    newAttribute("tag", DOUBLE),
  ];
}

export type EntryView = Readonly<{ keys: ByteList; values: ByteList; effects: Uint8Array; tagAt(row: number): number }>;

export function viewEntries({ rows, columns: [keys, values, effects, tags] }: Batch): EntryView {
  return {
    keys: listIn(keys as BytesColumn, rows),
    values: listIn(values as BytesColumn, rows),
    effects: effects!.data,
    tagAt: tagReader(tags!.data),
  };
}

export function listIn({ offsets, data }: BytesColumn, rows: number): ByteList {
  return packedList({ offsets: offsets.subarray(0, rows + 1), data });
}

export function tagReader({ buffer, byteOffset, length }: Uint8Array): (row: number) => number {
  const view = new DataView(buffer, byteOffset, length);
  return (row) => view.getFloat64(8 * row, true);
}

/** Leaves out the entries that have no effect. */
export function entryBatch({ count, keys, values }: Pairs, effects: Uint8Array, tags: Float64Array): Batch {
  if (effects.includes(0)) {
    const kept = [...effects.keys()].filter((row) => effects[row] !== 0);
    const pick = (column: BytesColumn): BytesColumn => packed(pickItems(packedList(column), kept));
    return entryBatch(
      { count: kept.length, keys: pick(keys), values: pick(values) },
      effects.filter((effect) => effect !== 0),
      tags.filter((_, row) => effects[row] !== 0),
    );
  }
  const tagBytes = new Uint8Array(tags.buffer, tags.byteOffset, 8 * count);
  return {
    rows: count,
    columns: [keys, values, { kind: "fixed", width: 1, data: effects }, { kind: "fixed", width: 8, data: tagBytes }],
  };
}

export function emptyItems(count: number): BytesColumn {
  return { kind: "bytes", offsets: new Int32Array(count + 1), data: new Uint8Array(0) };
}

/** A copy in which the items lie end to end. */
export function packed({ data, starts, ends }: ByteList): BytesColumn {
  const offsets = new Int32Array(starts.length + 1);
  starts.forEach((start, item) => (offsets[item + 1] = offsets[item]! + ends[item]! - start));
  const copy = new Uint8Array(offsets[starts.length]!);
  starts.forEach((start, item) => copy.set(data.subarray(start, ends[item]), offsets[item]));
  return { kind: "bytes", offsets, data: copy };
}

export function areEqualAt(a: BytesColumn, b: BytesColumn, row: number): boolean {
  const [from, other] = [a.offsets[row]!, b.offsets[row]!];
  const length = a.offsets[row + 1]! - from;
  if (length !== b.offsets[row + 1]! - other) return false;
  for (let at = 0; at < length; at++) if (a.data[from + at] !== b.data[other + at]) return false;
  return true;
}
