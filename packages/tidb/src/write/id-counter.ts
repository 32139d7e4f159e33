/**
 * A counter holds the last id that was given out, to TiDB's servers and to other writers alike. Each takes runs of it
 * in small transactions of their own, so an id is never given twice, and may go unused.
 */
import { bytesOf, textOf } from "@tindra/core";
import { type Cluster, updateKey } from "@tindra/tikv";

/** A task's first run is just what it needs. Later ones grow to this, so that a large insert makes few. */
const MAX_RUN = 1 << 20;
/** A run's spare ids are at most this part of those that are left. */
const SPARE_SHARE = 1024n;

export type CounterSpec = Readonly<{
  key: Uint8Array;
  /**
   * Of a table that has moved between databases. Some releases of TiDB leave its counter behind and others copy it, and
   * the schema does not say which. So a run is taken in both places.
   */
  formerKey?: Uint8Array;
  /** An unsigned counter is stored as the signed number with the same bits. */
  isUnsigned: boolean;
  /** The highest id of the narrowest column that draws on it. */
  scarceAt: bigint;
}>;

const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** One task's share of a counter. Its calls must not overlap. */
export class IdCounter {
  readonly #cluster: Cluster;
  readonly #spec: CounterSpec;
  readonly #signal: AbortSignal;
  /** The highest id that was taken or passed, and the end of the run that is reserved. */
  #used = 0n;
  #end = 0n;
  #taken = 0;

  constructor(cluster: Cluster, spec: CounterSpec, signal: AbortSignal) {
    this.#cluster = cluster;
    this.#spec = spec;
    this.#signal = signal;
  }

  /** Notes an id that the user chose. Later ones are above it. */
  pass(id: bigint): void {
    if (id > this.#used) this.#used = id;
  }

  /**
   * The first of `count` ids in a row, or undefined if they would pass `highest`. `expected` is how many the caller
   * will soon have taken, these included.
   */
  async take(count: number, highest: bigint, expected = count): Promise<bigint | undefined> {
    if (this.#used + BigInt(count) > this.#end && !(await this.#reserve(expected, highest))) return undefined;
    if (this.#used + BigInt(count) > highest) return undefined;
    this.#taken += count;
    this.#used += BigInt(count);
    return this.#used - BigInt(count - 1);
  }

  /** Raises the counter to the ids that were passed, so that it does not give them later. */
  async finish(): Promise<void> {
    const { key, formerKey } = this.#spec;
    if (this.#used <= this.#end) return;
    for (const each of formerKey ? [key, formerKey] : [key]) await this.#raise(each, () => this.#used);
    this.#end = this.#used;
  }

  async #reserve(needed: number, highest: bigint): Promise<boolean> {
    const { key, formerKey, scarceAt } = this.#spec;
    const spare = BigInt(Math.max(0, Math.min(MAX_RUN, this.#taken) - needed));
    const endAfter = (start: bigint): bigint | undefined => {
      const end = start + BigInt(needed);
      if (end > highest) return undefined;
      return end + min(spare, (end < scarceAt ? min(scarceAt, highest) - end : highest - end) / SPARE_SHARE);
    };
    for (let floor = this.#used; ;) {
      const start = max(floor, await this.#raise(key, (last) => endAfter(max(last, floor))));
      const end = endAfter(start);
      if (end === undefined) return false;
      floor = formerKey ? await this.#raise(formerKey, () => end) : start;
      if (floor > start) continue;
      [this.#used, this.#end] = [start, end];
      return true;
    }
  }

  /** Never lowers the counter. Gives the value that it had. */
  async #raise(key: Uint8Array, wanted: (last: bigint) => bigint | undefined): Promise<bigint> {
    const read = (stored: Uint8Array | undefined): bigint => {
      const signed = BigInt(stored ? textOf(stored) : 0);
      return this.#spec.isUnsigned ? BigInt.asUintN(64, signed) : signed;
    };
    const change = (stored: Uint8Array | undefined): Uint8Array | undefined => {
      const last = wanted(read(stored));
      return last === undefined || last <= read(stored) ? undefined : bytesOf(String(BigInt.asIntN(64, last)));
    };
    return read(await updateKey(this.#cluster, key, change, this.#signal));
  }
}
