/** Names longer than this are compared by their start, which bounds the quadratic distance. */
const COMPARED_LENGTH = 64;

/** The candidates in order of likeness to a misspelt name, nearest first. */
export function nearestNames(name: string, candidates: Iterable<string>, count = 3): string[] {
  const comparable = (text: string): string => text.slice(0, COMPARED_LENGTH).toLowerCase();
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, distance: editDistance(comparable(name), comparable(candidate)) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, count)
    .map(({ candidate }) => candidate);
}

/** A sentence to append to an error, with its leading space; empty when there is nothing to suggest. */
export function didYouMean(name: string, candidates: Iterable<string>, count = 1): string {
  const nearest = nearestNames(name, candidates, count);
  return nearest.length === 0 ? "" : ` Did you mean ${nearest.map((each) => `\`${each}\``).join(" or ")}?`;
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
export function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row.push(Math.min(previous[j]! + 1, row[j - 1]! + 1, replaced, swapped ? twoBack[j - 2]! + 1 : Infinity));
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length]!;
}
