/**
 * The weights of all code points, packed for the source tree. Neighbours mostly differ by one in their last weight,
 * so they are kept as runs; each run is a list of differences from the one before, and the lists are compressed.
 */
import { brotliCompressSync, brotliDecompressSync } from "node:zlib";

/** Code points in a row. The first has `weights`, and the last weight of each other is one more than its neighbour's. */
export type Run = Readonly<{ count: number; weights: readonly number[] }>;

export function formatRuns(runs: readonly Run[]): string {
  const lists = runs.map(({ count, weights }, index) => [
    ...weights.map((weight, place) => weight - (runs[index - 1]?.weights[place] ?? 0)),
    count,
  ]);
  return brotliCompressSync(JSON.stringify(lists)).toString("base64");
}

export function parseRuns(packed: string): Run[] {
  const lists = JSON.parse(brotliDecompressSync(Buffer.from(packed, "base64")).toString()) as number[][];
  return lists.map((weights, index) => {
    const count = weights.pop()!;
    for (let place = 0; place < weights.length; place++) weights[place]! += lists[index - 1]?.[place] ?? 0;
    return { count, weights };
  });
}
