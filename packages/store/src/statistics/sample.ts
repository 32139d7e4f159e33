import { recordRange } from "@tindra/tidb-codec";
import { MAX_TIMESTAMP } from "../mvcc/clock.ts";
import { Scan } from "../mvcc/scan.ts";
import { Entries } from "../storage/entries.ts";
import type { Regions } from "../storage/regions.ts";
import { hexRange } from "../storage/run.ts";

/** PostgreSQL's default, which is enough whatever the size of the table. */
const SAMPLE_ROWS = 30_000;
const SAMPLE_BYTES = 16 * 2 ** 20;
const STEP_BYTES = 2 ** 17;

const [step, sample] = [new Entries(), new Entries()];

/**
 * Counts a table's records, and picks each with the same chance. Picking whole blocks would be faster, but rows that
 * lie together tend to be alike. The sample is lent until the next call.
 */
export function sampleTable(
  regions: Regions,
  tableId: number,
  expectedRows: number,
): { sample: Entries; rows: number } {
  const { start, end } = recordRange(tableId);
  const range = hexRange(start, end);
  const own = regions.overlapping(range);
  const bytes = own.reduce((sum, region) => sum + region.bytes, 0);
  const nextGap = gaps(Math.min(1, SAMPLE_ROWS / expectedRows, SAMPLE_BYTES / bytes));
  let [rows, nextPick] = [0, nextGap()];
  sample.clear();
  for (const region of own) {
    const scan = new Scan(regions.blocks, region, range, MAX_TIMESTAMP);
    for (let hasMore = true; hasMore; rows += step.count) {
      hasMore = scan.fill(step.clear(), Infinity, STEP_BYTES);
      for (; nextPick < rows + step.count; nextPick += 1 + nextGap()) {
        sample.append(step, nextPick - rows, nextPick - rows + 1);
      }
    }
    scan.close();
  }
  return { sample, rows };
}

/** How many rows to pass before each pick. The seed is fixed, so that the same data always gets the same plans. */
function gaps(chance: number): () => number {
  const [MODULUS, MULTIPLIER] = [2 ** 31 - 1, 48_271];
  let state = 2 ** 30;
  return () => {
    state = (state * MULTIPLIER) % MODULUS;
    return Math.floor(Math.log(state / MODULUS) / Math.log1p(-chance));
  };
}
