/** A lookup that proves to be too large becomes one scan of the table. That is settled before any row is read. */
import { BIGINT, newAttribute, rowsOf, settingValue } from "@tindra/core";
import { mapConcurrently } from "@tindra/tikv";
import type { Choice } from "../access/choose.ts";
import { keyOf } from "../access/keys.ts";
import type { Route } from "../access/route.ts";
import { DOWNGRADE_THRESHOLD } from "../access/settings.ts";
import { decidePushdown, type Pushdown } from "../pushdown/decide.ts";
import { resultColumns } from "../pushdown/expr.ts";
import type { Statement } from "../statement.ts";
import { readSplit } from "./reader.ts";
import { splitsOf } from "./splits.ts";

/** Counting costs a scan of the index, so a threshold above this is trusted not to be reached unless it is expected to. */
const ALWAYS_COUNTED_ROWS = 1_000_000;
const REGIONS_AT_ONCE = 16;

/** The route itself, or a scan that gives the same columns and stands by the same verdicts. */
export async function downgraded(statement: Statement, choice: Choice): Promise<Route> {
  const { pushdown, fetch, estimate } = choice;
  const threshold = settingValue(statement.settings, DOWNGRADE_THRESHOLD);
  if (!fetch || pushdown.reduction || threshold > Math.max(ALWAYS_COUNTED_ROWS, estimate.mostRows)) return choice;
  if ((await countEntries(statement, choice)) <= threshold) return choice;
  const tested = pushdown.scope.scanned.filter(
    ({ column: { id } }) => !fetch.scope.scanned.some(({ column }) => column.id === id),
  );
  const scope = { ...fetch.scope, scanned: [...fetch.scope.scanned, ...tested] };
  return { key: keyOf([], scope), pushdown: { ...fetch, scope, filters: pushdown.filters } };
}

async function countEntries(statement: Statement, { index, key, seek, pushdown, partitions }: Choice): Promise<number> {
  const counting = countingOf(pushdown);
  const splits = await splitsOf(statement, { index, key, seek, pushdown: counting }, partitions);
  const reader = { snapshot: statement.snapshot, columns: resultColumns(counting), report: () => {} };
  let entries = 0;
  await mapConcurrently(splits, REGIONS_AT_ONCE, async (split) => {
    for await (const { batch } of readSplit(reader, split)) {
      if (!counting.reduction) entries += batch.rows;
      else
        for (const [count] of rowsOf({ ...batch, columns: batch.columns.slice(0, 1) }, [BIGINT]))
          entries += Number(count);
    }
  });
  return entries;
}

function countingOf({ scope, filters }: Pushdown): Pushdown {
  const count = { attribute: newAttribute("entries", BIGINT), name: "count" } as const;
  return decidePushdown(scope, {
    filters: filters.map(({ offered }) => offered),
    needed: new Set(scope.scanned.map(({ attribute }) => attribute.id)),
    reduction: { kind: "aggregate", keys: [], aggregates: [count] },
  });
}
