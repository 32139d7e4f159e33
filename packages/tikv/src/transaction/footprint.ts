import { type ByteList, itemAt, itemsOf } from "../byte-list.ts";
import { compareKeys, type KeyRange, mergeRanges, successor } from "../keys.ts";

/** Up to this many keys are finished by name. Beyond it, asking each region for our locks is the cheaper way. */
const MAX_LISTED_KEYS = 1024;

/** Where one prewrite may leave locks. It lists the keys only if they are few. */
export type Trace = Readonly<{ span: KeyRange; keys?: readonly Uint8Array[] }>;

/** `keys` are ascending. The trace owns its bytes, so cloning it copies nothing else. */
export function traceOf(keys: ByteList): Trace {
  const count = keys.starts.length;
  const own = (key: Uint8Array): Uint8Array => new Uint8Array(key);
  const span = { start: own(itemAt(keys, 0)), end: own(successor(itemAt(keys, count - 1))) };
  return { span, keys: count <= MAX_LISTED_KEYS ? itemsOf(keys).map(own) : undefined };
}

/** Where a transaction may hold locks, in memory that grows with its requests and not with its keys. */
export class Footprint {
  readonly #spans: KeyRange[] = [];
  #keys: Uint8Array[] | undefined = [];

  add({ span, keys }: Trace): void {
    this.#spans.push(span);
    if (keys && this.#keys && this.#keys.length + keys.length <= MAX_LISTED_KEYS) this.#keys.push(...keys);
    else this.#keys = undefined;
  }

  /** Every key once, ascending; undefined if there are too many to list. */
  keys(): Uint8Array[] | undefined {
    const sorted = this.#keys?.toSorted(compareKeys);
    return sorted?.filter((key, index) => index === 0 || compareKeys(sorted[index - 1]!, key) < 0);
  }

  /** Ascending and disjoint. */
  spans(): KeyRange[] {
    return mergeRanges(this.#spans);
  }
}
