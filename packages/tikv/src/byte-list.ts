/** Keys and values in bulk, with no object for each. */

/** Item i is `data[starts[i] .. ends[i]]`. Items may lie in any order, so sorting and slicing move no bytes. */
export type ByteList = Readonly<{ data: Uint8Array; starts: Int32Array; ends: Int32Array }>;

/** Mutation i does `ops[i]`, a kvrpcpb.Op, to `keys[i]`. One that writes nothing has an empty value. */
export type Mutations = Readonly<{ ops: Uint8Array; keys: ByteList; values: ByteList }>;

/** Item i is `data[offsets[i] .. offsets[i + 1]]`, as in a column. */
export function packedList({ offsets, data }: Readonly<{ offsets: Int32Array; data: Uint8Array }>): ByteList {
  return { data, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

export function listOf(items: readonly Uint8Array[]): ByteList {
  const offsets = new Int32Array(items.length + 1);
  items.forEach((item, index) => (offsets[index + 1] = offsets[index]! + item.length));
  return packedList({ offsets, data: Buffer.concat(items) });
}

export function itemAt({ data, starts, ends }: ByteList, index: number): Uint8Array {
  return data.subarray(starts[index], ends[index]);
}

export function itemsOf(list: ByteList): Uint8Array[] {
  return Array.from(list.starts, (_, index) => itemAt(list, index));
}

export function sliceList({ data, starts, ends }: ByteList, from: number, to: number): ByteList {
  return { data, starts: starts.subarray(from, to), ends: ends.subarray(from, to) };
}

export function sliceMutations({ ops, keys, values }: Mutations, from: number, to: number): Mutations {
  return { ops: ops.subarray(from, to), keys: sliceList(keys, from, to), values: sliceList(values, from, to) };
}

export function compareItems({ data, starts, ends }: ByteList, a: number, b: number): number {
  let i = starts[a]!;
  let j = starts[b]!;
  const endA = ends[a]!;
  const endB = ends[b]!;
  for (; i < endA && j < endB; i++, j++) if (data[i] !== data[j]) return data[i]! - data[j]!;
  return endA - i - (endB - j);
}

/** The items' indexes, least item first. */
export function ascendingOrder(list: ByteList): number[] {
  return Array.from(list.starts, (_, index) => index).sort((a, b) => compareItems(list, a, b));
}

export function pickItems({ data, starts, ends }: ByteList, indexes: readonly number[]): ByteList {
  const picked = { data, starts: new Int32Array(indexes.length), ends: new Int32Array(indexes.length) };
  for (let i = 0; i < indexes.length; i++) {
    picked.starts[i] = starts[indexes[i]!]!;
    picked.ends[i] = ends[indexes[i]!]!;
  }
  return picked;
}
