import { TindraError } from "@tindra/core";
import { ascendingOrder, type ByteList, compareItems, itemAt, type Mutations, pickItems } from "../byte-list.ts";
import { DuplicateKey } from "../key-errors.ts";
import { MAX_KEY_BYTES } from "./ticket.ts";

/** TiDB's own limit, which keeps an entry within what Raft takes. */
const MAX_ENTRY_BYTES = 6 << 20;

/** One copy of them all, in key order. Refuses a key that comes twice, and an entry that is too large to store. */
export function mergeMutations(parts: readonly Mutations[]): Mutations {
  const { ops, keys, values } = copyMutations(parts);
  checkSizes(keys, values);
  if (lastOutOfOrder(keys) === undefined) return { ops, keys, values };

  const order = ascendingOrder(keys);
  const sorted = {
    ops: Uint8Array.from(order, (i) => ops[i]!),
    keys: pickItems(keys, order),
    values: pickItems(values, order),
  };
  const repeated = lastOutOfOrder(sorted.keys);
  if (repeated !== undefined) throw new DuplicateKey(itemAt(sorted.keys, repeated), itemAt(sorted.values, repeated));
  return sorted;
}

export function copyMutations(parts: readonly Mutations[]): Mutations {
  return {
    ops: Buffer.concat(parts.map((part) => part.ops)),
    keys: concatLists(parts.map((part) => part.keys)),
    values: concatLists(parts.map((part) => part.values)),
  };
}

/** The items of each list must lie in order. */
function concatLists(lists: readonly ByteList[]): ByteList {
  const count = lists.reduce((sum, list) => sum + list.starts.length, 0);
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  const pieces = lists.map((list) => list.data.subarray(list.starts[0] ?? 0, list.ends.at(-1) ?? 0));
  let [at, base] = [0, 0];
  lists.forEach((list, index) => {
    const shift = base - (list.starts[0] ?? 0);
    for (let i = 0; i < list.starts.length; i++, at++) {
      starts[at] = list.starts[i]! + shift;
      ends[at] = list.ends[i]! + shift;
    }
    base += pieces[index]!.length;
  });
  return { data: Buffer.concat(pieces), starts, ends };
}

function checkSizes(keys: ByteList, values: ByteList): void {
  for (let i = 0; i < keys.starts.length; i++) {
    const keyBytes = keys.ends[i]! - keys.starts[i]!;
    const entryBytes = keyBytes + values.ends[i]! - values.starts[i]!;
    if (keyBytes <= MAX_KEY_BYTES && entryBytes <= MAX_ENTRY_BYTES) continue;
    const limits = `The limits are ${MAX_ENTRY_BYTES} bytes for a row and ${MAX_KEY_BYTES} for a key.`;
    throw new TindraError("ENTRY_TOO_LARGE", `A row takes ${entryBytes} bytes, and its key ${keyBytes}. ${limits}`);
  }
}

/** The last item that is not above the one before it. */
function lastOutOfOrder(list: ByteList): number | undefined {
  for (let i = list.starts.length - 1; i > 0; i--) if (compareItems(list, i - 1, i) >= 0) return i;
  return undefined;
}
