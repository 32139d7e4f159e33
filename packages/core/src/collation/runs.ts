/**
 * The weights of all code points, packed for the source tree. Neighbours mostly differ by one in their last weight,
 * so they are kept as runs; each run is a line of differences from the one before, and the lines are compressed.
 */
import { brotliCompressSync, brotliDecompressSync } from "node:zlib";

/** Code points in a row. The first has `weights`, and the last weight of each other is one more than its neighbour's. */
export type Run = Readonly<{ count: number; weights: readonly number[] }>;

export function formatRuns(runs: readonly Run[]): string {
  const lines = runs.map(({ count, weights }, index) =>
    [count, ...weights.map((weight, place) => weight - (runs[index - 1]?.weights[place] ?? 0))].join(),
  );
  return brotliCompressSync(lines.join("\n")).toString("base64");
}

export function parseRuns(packed: string): Run[] {
  const lines = brotliDecompressSync(Buffer.from(packed, "base64")).toString().split("\n");
  let weights: number[] = [];
  return lines.map((line) => {
    const [count, ...differences] = line.split(",").map(Number);
    weights = differences.map((difference, place) => difference + (weights[place] ?? 0));
    return { count: count!, weights };
  });
}
