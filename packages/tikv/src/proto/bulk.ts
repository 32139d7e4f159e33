/** Repeated keys and mutations, read as offsets into the message and written in one pass. */
import { type ByteList, listOf, type Mutations } from "../byte-list.ts";
import { type Field, LENGTH_DELIMITED, MAX_SCRATCH_BYTES, type Reader, VARINT } from "./field.ts";

const OP_TAG = (1 << 3) | VARINT;
const KEY_TAG = (2 << 3) | LENGTH_DELIMITED;
const VALUE_TAG = (3 << 3) | LENGTH_DELIMITED;
/** A tag and a length. */
const MAX_HEADER_BYTES = 6;
/** Below this, a loop is faster than making a view to copy from. */
const SHORT_COPY_BYTES = 48;

const NO_ITEMS = listOf([]);

export const byteList: Field<ByteList> = {
  wireType: LENGTH_DELIMITED,
  empty: NO_ITEMS,
  read: (reader, tag, before, end) => (before === NO_ITEMS ? findAll(reader, tag, end) : skip(reader, before)),
  write(writer, id, list) {
    const out = scratch(totalBytes(list) + list.starts.length * MAX_HEADER_BYTES);
    let at = 0;
    for (let i = 0; i < list.starts.length; i++) at = putItem(out, at, (id << 3) | LENGTH_DELIMITED, list, i);
    writer.raw(out.subarray(0, at));
  },
};

const NO_MUTATIONS: Mutations = { ops: new Uint8Array(0), keys: NO_ITEMS, values: NO_ITEMS };

export const mutations: Field<Mutations> = {
  wireType: LENGTH_DELIMITED,
  empty: NO_MUTATIONS,
  read: (reader, tag, before, end) =>
    before === NO_MUTATIONS ? readMutations(reader, findAll(reader, tag, end)) : skip(reader, before),
  write(writer, id, { ops, keys, values }) {
    const out = scratch(totalBytes(keys) + totalBytes(values) + ops.length * (3 * MAX_HEADER_BYTES + 2));
    let at = 0;
    for (let i = 0; i < ops.length; i++) {
      out[at++] = (id << 3) | LENGTH_DELIMITED;
      at = putVarint(out, at, 2 + itemBytes(keys, i) + itemBytes(values, i));
      out[at++] = OP_TAG;
      out[at++] = ops[i]!;
      at = putItem(out, putItem(out, at, KEY_TAG, keys, i), VALUE_TAG, values, i);
    }
    writer.raw(out.subarray(0, at));
  },
};

let spare = Buffer.alloc(0);

/** Valid until the next call. */
function scratch(bytes: number): Buffer {
  if (bytes > MAX_SCRATCH_BYTES) return Buffer.allocUnsafe(bytes);
  if (bytes > spare.length) spare = Buffer.allocUnsafe(Math.min(2 * bytes, MAX_SCRATCH_BYTES));
  return spare;
}

/** Passes an item that `findAll` has already taken. */
function skip<T>(reader: Reader, value: T): T {
  reader.skipType(LENGTH_DELIMITED);
  return value;
}

/** Finds this item and every later one of the same field, and leaves the reader after the first run of them. */
function findAll(reader: Reader, tag: number, end: number): ByteList {
  const starts: number[] = [];
  const ends: number[] = [];
  let afterRun = end;
  for (let next = tag, at = reader.pos; ; at = reader.pos, next = reader.uint32()) {
    if (next === tag) {
      const length = reader.uint32();
      starts.push(reader.pos);
      ends.push(reader.skip(length).pos);
    } else {
      afterRun = Math.min(afterRun, at);
      reader.skipType(next & 7);
    }
    if (reader.pos >= end) break;
  }
  reader.pos = afterRun;
  return { data: reader.buf, starts: Int32Array.from(starts), ends: Int32Array.from(ends) };
}

function readMutations(reader: Reader, { data, starts, ends }: ByteList): Mutations {
  const newList = (): ByteList => ({
    data,
    starts: new Int32Array(starts.length),
    ends: new Int32Array(starts.length),
  });
  const [ops, keys, values, resumeAt] = [new Uint8Array(starts.length), newList(), newList(), reader.pos];
  for (let i = 0; i < ops.length; i++) {
    for (reader.pos = starts[i]!; reader.pos < ends[i]!;) {
      const tag = reader.uint32();
      if (tag === OP_TAG) ops[i] = reader.uint32();
      else if (tag !== KEY_TAG && tag !== VALUE_TAG) reader.skipType(tag & 7);
      else {
        const list = tag === KEY_TAG ? keys : values;
        const length = reader.uint32();
        list.starts[i] = reader.pos;
        list.ends[i] = reader.skip(length).pos;
      }
    }
  }
  reader.pos = resumeAt;
  return { ops, keys, values };
}

function totalBytes({ starts, ends }: ByteList): number {
  let total = 0;
  for (let i = 0; i < starts.length; i++) total += ends[i]! - starts[i]!;
  return total;
}

/** With its tag and its length. */
function itemBytes({ starts, ends }: ByteList, index: number): number {
  const length = ends[index]! - starts[index]!;
  return 2 + length + (((31 - Math.clz32(length | 1)) / 7) | 0);
}

function putVarint(out: Uint8Array, at: number, value: number): number {
  for (; value > 127; value >>>= 7) out[at++] = value | 128;
  out[at] = value;
  return at + 1;
}

function putItem(out: Uint8Array, at: number, tag: number, { data, starts, ends }: ByteList, index: number): number {
  const start = starts[index]!;
  const length = ends[index]! - start;
  at = putVarint(out, putVarint(out, at, tag), length);
  if (length < SHORT_COPY_BYTES) for (let i = 0; i < length; i++) out[at + i] = data[start + i]!;
  else out.set(new Uint8Array(data.buffer, data.byteOffset + start, length), at);
  return at + length;
}
