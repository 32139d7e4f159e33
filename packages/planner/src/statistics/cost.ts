/** Costs are in units of one probe of a hash table that fits the processor's cache. */

/** A build row is stored, sent to every task, and inserted by each. */
const BUILD_COST = 8;
const CACHED_ROWS = 30_000;

/** With the smaller side as the build side. */
export function joinCost(leftRows: number, rightRows: number): number {
  const [build, probe] = [Math.min(leftRows, rightRows), Math.max(leftRows, rightRows)];
  const slowdown = 1 + Math.log10(1 + build / CACHED_ROWS);
  return (build * BUILD_COST + probe) * slowdown;
}
