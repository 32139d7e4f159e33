/**
 * The ranges of a key that filters leave. They may hold extra rows and never lose one: the filters still run over them.
 *
 * While a column is held to single values, the next one refines them: `a IN (1, 2) AND b > 5` gives (1 5, 1 +inf] and
 * (2 5, 2 +inf].
 */
import type { Expression } from "@tindra/core";
import { compareKeys, type KeyRange, mergeRanges } from "@tindra/tikv";
import { allowsAnything, type Box, boxAround, boxesOf, commonBoxes, type Key } from "./boxes.ts";
import { type Interval, isPoint } from "./intervals.ts";

/** Past this, a longer list of ranges costs more than the rows that it skips. */
const MAX_RANGES = 16_384;

/** An interval for each of the key's first columns. All but the last are points. */
export type Path = readonly Interval[];

export type Seek = Readonly<{
  /** The filters that narrowed it. */
  filters: readonly Expression[];
  /** In key order, though they may overlap. */
  paths: readonly Path[];
  /** Of the datums that follow the key's prefix: ascending and disjoint. */
  ranges: readonly KeyRange[];
}>;

/** Undefined if the filters leave all of the key. */
export function seekOf(filters: readonly Expression[], key: Key): Seek | undefined {
  if (key.columns.length === 0) return undefined;
  const sets = filters.map((filter) => boxesOf(filter, key));
  const boxes = commonBoxes(sets);
  if (!boxes.every(([first]) => first)) return undefined;
  const merged = boxes.length > MAX_RANGES ? [boxAround(boxes)] : boxes;
  const found = merged
    .flatMap((box) => pathsOf(box, MAX_RANGES / merged.length))
    .map((path) => ({ path, range: rangeOf(path) }))
    .sort((a, b) => compareKeys(a.range.start, b.range.start));
  const depth = found.reduce((most, { path }) => Math.max(most, path.length), found.length > 0 ? 0 : Infinity);
  return {
    filters: filters.filter((_, index) => sets[index]!.every((box) => !allowsAnything(box.slice(0, depth)))),
    paths: found.map(({ path }) => path),
    ranges: mergeRanges(found.map(({ range }) => range)),
  };
}

function pathsOf([first, ...others]: Box, most: number): Path[] {
  let paths: Path[] = first!.map((interval) => [interval]);
  for (const intervals of others) {
    if (!intervals || paths.length * intervals.length > Math.max(most, paths.length)) break;
    paths = paths.flatMap((path) => (isPoint(path.at(-1)!) ? intervals.map((next) => [...path, next]) : [path]));
  }
  return paths;
}

export function rangeOf(path: Path): KeyRange {
  const points = path.slice(0, -1).map(({ from }) => from.key);
  const { from, to } = path.at(-1)!;
  return { start: Buffer.concat([...points, from.key]), end: Buffer.concat([...points, to.key]) };
}

/** How many of the first columns have one and the same datum in every range. */
export function fixedColumns({ paths }: Seek): number {
  const [first = []] = paths;
  const varying = first.findIndex(({ from }, position) =>
    paths.some(({ [position]: each }) => !each || !isPoint(each) || compareKeys(each.from.key, from.key) !== 0),
  );
  return varying < 0 ? first.length : varying;
}
