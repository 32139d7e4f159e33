import { type Datum, hash, unlessNull } from "@tindra/functions";
import { type Body, i64, type I64, mixHash } from "@tindra/wasm";

/** Any odd number will do; it only keeps NULL from colliding with a common value. */
const NULL_WORD = 0x5bd1e995;

/** The top bits are the ones to use. A NULL hashes alike whatever its variables hold. */
export function hashKeys(fn: Body, keys: readonly Datum[]): I64 {
  const result = fn.let(i64(0));
  for (const key of keys) {
    if (key.isNull) fn.if(key.isNull, () => result.set(mixHash(result, i64(NULL_WORD))));
    unlessNull(fn, key.isNull, () => result.set(hash(fn, result, key)));
  }
  return result;
}

/** Mixes once more, so that the rows of one partition still spread over a whole hash table. */
export function partitionHash(fn: Body, keys: readonly Datum[]): I64 {
  const tableHash = hashKeys(fn, keys);
  return mixHash(i64(0), tableHash.xor(tableHash.shrU(32)));
}
