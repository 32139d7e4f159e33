/** How the values of a column or an index are spread: TiDB's histogram and top-N, over the bytes of key datums. */
import { asBuffer, DatumFlag } from "@tindra/tidb-codec";
import { compareKeys, type KeyRange, partitionPoint } from "@tindra/tikv";

/** `repeats` of its `rows` are the upper bound itself. */
export type Bucket = Readonly<{ lower: Uint8Array; upper: Uint8Array; rows: number; repeats: number }>;

export type Frequent = Readonly<{ key: Uint8Array; rows: number }>;

/** No row is counted twice: the buckets leave out NULLs and the frequent values. */
export type Summary = Readonly<{
  distinct: number;
  nulls: number;
  buckets: readonly Bucket[];
  frequent: readonly Frequent[];
}>;

/** Enough to tell apart the keys of one bucket. */
const COMPARED_BYTES = 16;

export class Distribution {
  readonly rows: number;
  readonly #buckets: Ladder;
  readonly #frequent: Ladder;
  readonly #rowsOfRareValue: number;

  constructor({ distinct, nulls, buckets, frequent }: Summary) {
    const single = ({ key, rows }: Frequent): Bucket => ({ lower: key, upper: key, rows, repeats: rows });
    this.#buckets = new Ladder(buckets);
    this.#frequent = new Ladder([{ key: Uint8Array.of(DatumFlag.null), rows: nulls }, ...frequent].map(single));
    this.rows = this.#buckets.rows + this.#frequent.rows;
    this.#rowsOfRareValue = this.#buckets.rows / Math.max(1, distinct - frequent.length);
  }

  /** `key` must be a whole one. */
  rowsAt(key: Uint8Array): number {
    const bucket = this.#frequent.holding(key) ?? this.#buckets.holding(key);
    if (!bucket) return 0;
    return compareKeys(key, bucket.upper) === 0 ? bucket.repeats : Math.min(bucket.rows, this.#rowsOfRareValue);
  }

  rowsIn({ start, end }: KeyRange): number {
    const below = (key: Uint8Array): number => this.#buckets.rowsBelow(key) + this.#frequent.rowsBelow(key);
    return Math.max(below(end) - below(start), this.#buckets.holding(start) ? this.rowsAt(start) : 0);
  }
}

/** Buckets in order, with the rows that come before each. */
class Ladder {
  readonly rows: number;
  readonly #buckets: readonly Bucket[];
  readonly #rowsBefore: readonly number[];

  constructor(buckets: readonly Bucket[]) {
    let rows = 0;
    this.#buckets = buckets.toSorted((a, b) => compareKeys(a.upper, b.upper));
    this.#rowsBefore = this.#buckets.map((bucket) => (rows += bucket.rows) - bucket.rows);
    this.rows = rows;
  }

  holding(key: Uint8Array): Bucket | undefined {
    const bucket = this.#buckets[this.#firstReaching(key)];
    return bucket && compareKeys(bucket.lower, key) <= 0 ? bucket : undefined;
  }

  rowsBelow(key: Uint8Array): number {
    const index = this.#firstReaching(key);
    const bucket = this.#buckets[index];
    return bucket ? this.#rowsBefore[index]! + (bucket.rows - bucket.repeats) * shareBelow(key, bucket) : this.rows;
  }

  #firstReaching(key: Uint8Array): number {
    return partitionPoint(this.#buckets.length, (index) => compareKeys(this.#buckets[index]!.upper, key) < 0);
  }
}

/** Takes the bytes after the bounds' common prefix for a number, and values to be spread evenly over it. */
function shareBelow(key: Uint8Array, { lower, upper }: Bucket): number {
  if (compareKeys(key, lower) <= 0) return 0;
  const differing = upper.findIndex((byte, index) => byte !== lower[index]);
  const numberOf = (bytes: Uint8Array): bigint =>
    BigInt(
      `0x${asBuffer(bytes)
        .toString("hex", differing, differing + COMPARED_BYTES)
        .padEnd(2 * COMPARED_BYTES, "0")}`,
    );
  return Number(numberOf(key) - numberOf(lower)) / Number(numberOf(upper) - numberOf(lower)) || 0;
}
