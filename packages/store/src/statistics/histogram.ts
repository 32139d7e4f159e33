/** Sums up sampled keys as TiDB's version 2 statistics do: the commonest values, and equal buckets of the others. */
import type { Packed } from "../storage/packed.ts";

/** `at` is the place of one of its keys in the sample. */
export type Frequency = Readonly<{ at: number; count: number }>;

/** `repeats` counts the rows that equal the upper bound. */
export type Bucket = Readonly<{ lower: number; upper: number; count: number; repeats: number }>;

/** Each different key with how often it was sampled, in order, and how closely that order follows the rows'. */
export function tally(keys: Packed): Readonly<{ values: Frequency[]; correlation: number }> {
  const order = Array.from({ length: keys.count }, (_, at) => at).sort((a, b) => keys.compare(a, keys, b));
  const values: { at: number; count: number }[] = [];
  let squares = 0;
  order.forEach((at, rank) => {
    const last = values.at(-1);
    if (last && keys.compare(last.at, keys, at) === 0) last.count++;
    else values.push({ at, count: 1 });
    squares += (at - rank) ** 2;
  });
  // Spearman's coefficient.
  const { count: n } = keys;
  return { values, correlation: n > 1 ? 1 - (6 * squares) / (n * (n * n - 1)) : n };
}

const total = (values: readonly Frequency[]): number => values.reduce((sum, { count }) => sum + count, 0);

/** Haas and Stokes's estimator: the more values were seen only once, the more were not seen at all. */
export function estimateDistinct(values: readonly Frequency[], rowsPerSample: number): number {
  const [sampled, seenOnce] = [total(values), values.filter(({ count }) => count === 1).length];
  return sampled && Math.round((sampled * values.length) / (sampled - seenOnce + seenOnce / rowsPerSample));
}

/** All the values if there is room, and otherwise those that chance is unlikely to have put so far above the mean. */
export function commonest(values: readonly Frequency[], distinct: number, limit: number): Set<Frequency> {
  if (distinct <= limit && distinct === values.length) return new Set(values);
  const mean = total(values) / values.length;
  const common = values.filter(({ count }) => count > mean + 2 * Math.sqrt(mean));
  return new Set(common.sort((a, b) => b.count - a.count).slice(0, limit));
}

/** A value lies in one bucket only. `rowsOf` estimates the rows that hold a value. */
export function intoBuckets(
  values: readonly Frequency[],
  limit: number,
  rowsPerSample: number,
  rowsOf: (value: Frequency) => number,
): Bucket[] {
  const [buckets, depth] = [[] as Bucket[], Math.ceil(total(values) / limit)];
  let [first, sampled, sampledBefore] = [0, 0, 0];
  values.forEach((value, index) => {
    sampled += value.count;
    if (sampled - sampledBefore < depth && index < values.length - 1) return;
    const count = Math.round(sampled * rowsPerSample) - Math.round(sampledBefore * rowsPerSample);
    buckets.push({ lower: values[first]!.at, upper: value.at, count, repeats: Math.min(count, rowsOf(value)) });
    [first, sampledBefore] = [index + 1, sampled];
  });
  return buckets;
}
