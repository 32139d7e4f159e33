/** Sets of one key column's datums, as ascending and disjoint intervals of their bytes. */
import type { Literal } from "@tindra/core";
import { DatumFlag, decodeComparableUint, nextPrefix } from "@tindra/tidb-codec";
import { compareKeys, partitionPoint } from "@tindra/tikv";

/** Only `key` decides anything. The rest is how EXPLAIN says it. */
export type Edge = Readonly<{ key: Uint8Array; shown: Literal | string; isIncluded: boolean }>;

/** From one key up to, and not including, another. */
export type Interval = Readonly<{ from: Edge; to: Edge }>;

export const LOWEST: Edge = { key: Uint8Array.of(DatumFlag.null + 1), shown: "-inf", isIncluded: true };
export const HIGHEST: Edge = { key: Uint8Array.of(0xff), shown: "+inf", isIncluded: true };

export const ONLY_NULL: Interval = pointAt(Uint8Array.of(DatumFlag.null), "NULL");
export const NOT_NULL: Interval = { from: LOWEST, to: HIGHEST };

export function pointAt(key: Uint8Array, shown: Edge["shown"]): Interval {
  return { from: { key, shown, isIncluded: true }, to: { key: nextPrefix(key), shown, isIncluded: true } };
}

/** Whether it holds a single datum, after which the next column is in order. */
export function isPoint({ from, to }: Interval): boolean {
  return nextPrefix(from.key).equals(to.key);
}

/** How many integers it holds. Infinity for datums of any other kind. */
export function integersIn({ from, to }: Interval): number {
  const flag = from.key[0];
  if (flag !== to.key[0] || (flag !== DatumFlag.int && flag !== DatumFlag.uint)) return Infinity;
  return Number(decodeComparableUint(to.key, 1) - decodeComparableUint(from.key, 1));
}

export function holds({ from, to }: Interval, key: Uint8Array): boolean {
  return compareKeys(from.key, key) <= 0 && compareKeys(key, to.key) < 0;
}

/** Takes them in any order. Those that only touch stay apart, so that points stay points. */
export function unionOf(intervals: readonly Interval[]): Interval[] {
  const union: Interval[] = [];
  for (const interval of intervals.filter(isFilled).sort((a, b) => compareEdges(a.from, b.from))) {
    const last = union.at(-1);
    if (!last || compareEdges(last.to, interval.from) <= 0) union.push(interval);
    else if (compareEdges(last.to, interval.to) < 0) union[union.length - 1] = { from: last.from, to: interval.to };
  }
  return union;
}

export function intersectionOf(a: readonly Interval[], b: readonly Interval[]): Interval[] {
  const common: Interval[] = [];
  const firstReaching = (among: readonly Interval[], [first]: readonly Interval[]): number =>
    first ? partitionPoint(among.length, (index) => compareEdges(among[index]!.to, first.from) <= 0) : 0;
  for (let i = firstReaching(a, b), j = firstReaching(b, a); i < a.length && j < b.length;) {
    const [left, right] = [a[i]!, b[j]!];
    const leftEndsFirst = compareEdges(left.to, right.to) < 0;
    common.push({
      from: compareEdges(left.from, right.from) < 0 ? right.from : left.from,
      to: leftEndsFirst ? left.to : right.to,
    });
    if (leftEndsFirst) i++;
    else j++;
  }
  return common.filter(isFilled);
}

function isFilled({ from, to }: Interval): boolean {
  return compareEdges(from, to) < 0;
}

function compareEdges(a: Edge, b: Edge): number {
  return compareKeys(a.key, b.key);
}
