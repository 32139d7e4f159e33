/** Sets of a column's values, as ascending and disjoint spans of keys that `<` orders. */
import { type Collation, sortKey } from "@tindra/core";

/** Numbers, dates and times are their own keys. A string's is its sort key, a byte to a character. */
export type Key = bigint | string;

/** `end` is not included. */
export type Span<K extends Key = Key> = Readonly<{ start: K; end: K }>;
export type Spans<K extends Key = Key> = readonly Span<K>[];

/** As in TiDB's partitions, NULL is below every value and MAXVALUE above. */
export type Axis<K extends Key = Key> = Readonly<{ null: K; lowest: K; max: K }>;

export const NUMBERS: Axis<bigint> = { null: -(2n ** 80n) - 1n, lowest: -(2n ** 80n), max: 2n ** 80n };
export const STRINGS: Axis<string> = { null: "", lowest: "\x01", max: "\x02" };

export function stringKey(bytes: Uint8Array, collation: Collation): string {
  return STRINGS.lowest + Buffer.from(sortKey(bytes, collation)).toString("latin1");
}

export function successor(key: Key): Key {
  return typeof key === "bigint" ? key + 1n : `${key}\0`;
}

export function point(key: Key): Span {
  return { start: key, end: successor(key) };
}

export function everything(axis: Axis): Spans {
  return [{ start: axis.null, end: axis.max }];
}

/** Takes spans in any order, empty ones too. */
export function union<K extends Key>(spans: Spans<K>): Spans<K> {
  const merged: Span<K>[] = [];
  for (const span of spans.filter(({ start, end }) => start < end).sort((a, b) => (a.start < b.start ? -1 : 1))) {
    const last = merged.at(-1);
    if (!last || last.end <= span.start) merged.push(span);
    else if (last.end < span.end) merged[merged.length - 1] = { start: last.start, end: span.end };
  }
  return merged;
}

export function intersect(a: Spans, b: Spans): Spans {
  const common: Span[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const [x, y] = [a[i]!, b[j]!];
    const span = { start: x.start < y.start ? y.start : x.start, end: x.end < y.end ? x.end : y.end };
    if (span.start < span.end) common.push(span);
    if (x.end < y.end) i++;
    else j++;
  }
  return common;
}

export function overlaps(spans: Spans, { start, end }: Span): boolean {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans[middle]!.end <= start) low = middle + 1;
    else high = middle;
  }
  return start < end && low < spans.length && spans[low]!.start < end;
}

export function contains(spans: Spans, key: Key): boolean {
  return overlaps(spans, point(key));
}

/** How many keys there are, which for a span of strings is without end. */
export function sizeOf(spans: Spans): number {
  const size = ({ start, end }: Span): number =>
    typeof start === "bigint" ? Number((end as bigint) - start) : successor(start) === end ? 1 : Infinity;
  return spans.reduce((sum, span) => sum + size(span), 0);
}
