/** TiDB's three ways to place a row. Each is also turned round, for pruning. */
import { partitionPoint } from "@tindra/tikv";
import { contains, type Key, NUMBERS, overlaps, sizeOf, type Spans, successor } from "./spans.ts";

/** Partitions are known by their positions. A key is of one partitioning column, or of the one expression. */
export type Placement = Readonly<{
  /** The partition that takes a row, if any does. */
  of(row: Tuple): number | undefined;
  /** The partitions in which rows that have some of these keys may be. */
  among(keys: readonly Spans[]): number[];
}>;

export type Tuple = readonly Key[];

/** Each partition holds the tuples from the bound before it up to its own, compared column by column. */
export function byRange(bounds: readonly Tuple[]): Placement {
  const fits = (keys: readonly Spans[], at: number, from?: Tuple, below?: Tuple): boolean => {
    if (at === keys.length || (!from && !below)) return !below;
    const [spans, low, high] = [keys[at]!, from?.[at], below?.[at]];
    const fitsAt = (key: Key | undefined, nextFrom?: Tuple, nextBelow?: Tuple): boolean =>
      key !== undefined && contains(spans, key) && fits(keys, at + 1, nextFrom, nextBelow);
    if (low === high) return fitsAt(low, from, below);
    const between = { start: low === undefined ? spans[0]!.start : successor(low), end: high ?? spans.at(-1)!.end };
    return overlaps(spans, between) || fitsAt(low, from) || fitsAt(high, undefined, below);
  };
  return {
    of(row) {
      const index = partitionPoint(bounds.length, (at) => !isBelow(row, bounds[at]!));
      return index < bounds.length ? index : undefined;
    },
    among: (keys) => [...bounds.keys()].filter((index) => fits(keys, 0, bounds[index - 1], bounds[index])),
  };
}

function isBelow(row: Tuple, bound: Tuple): boolean {
  const at = row.findIndex((key, index) => key !== bound[index]);
  return at >= 0 && row[at]! < bound[at]!;
}

/** The partition at `defaultAt` also takes every tuple that none lists. */
export function byList(lists: readonly (readonly Tuple[])[], defaultAt: number): Placement {
  const textOf = (tuple: Tuple): string => JSON.stringify(tuple.map(String));
  const listedIn = new Map(lists.flatMap((tuples, index) => tuples.map((tuple) => [textOf(tuple), index] as const)));
  return {
    of: (row) => listedIn.get(textOf(row)) ?? (defaultAt < 0 ? undefined : defaultAt),
    among(keys) {
      const matches = lists.map((tuples) =>
        tuples.filter((tuple) => tuple.every((key, at) => contains(keys[at]!, key))),
      );
      const listed = new Set(matches.flat().map(textOf));
      const areAllListed = listed.size === keys.reduce((count, spans) => count * sizeOf(spans), 1);
      return [...lists.keys()].filter((index) => matches[index]!.length > 0 || (index === defaultAt && !areAllListed));
    },
  };
}

/** TiDB takes the remainder of a signed 64-bit number, even for an unsigned column, and drops its sign. */
export function byHash(count: number): Placement {
  const place = (key: bigint): number =>
    key === NUMBERS.null ? 0 : Math.abs(Number(BigInt.asIntN(64, key) % BigInt(count)));
  return {
    of: ([key]) => place(key as bigint),
    among([spans]) {
      const found = new Set<number>();
      // Consecutive keys take turns, so even a span without end is soon done with.
      for (const { start, end } of spans as Spans<bigint>) {
        for (let key = start; key < end && found.size < count; key++) found.add(place(key));
      }
      return [...found];
    },
  };
}
