/**
 * Chooses the route of a scan. A table's first scan pushes its work down. Later ones that no key range narrows read
 * through the column cache, and leave the work to the engine, which is quicker at it than a row store.
 */
import {
  type Description,
  fullWidth,
  isVariableWidth,
  type ReadJob,
  type ScanAnswer,
  type ScanOffer,
  settingValue,
} from "@tindra/core";
import { recordRange } from "@tindra/tidb-codec";
import { Budget } from "@tindra/tikv";
import { cachedSplits, storeReport } from "../cache/scan.ts";
import { encodePlan, resultColumns } from "../pushdown/dag.ts";
import { decidePushdown, outputOfPushdown, type Pushdown } from "../pushdown/decide.ts";
import { describePushdown } from "../pushdown/describe.ts";
import { scopeOf } from "../pushdown/scope.ts";
import { flatMapPartitions, visibleColumns } from "../schema/columns.ts";
import { AGGREGATE_PUSHDOWN, COLUMN_CACHE, PUSHDOWN } from "../settings.ts";
import { CONNECTOR, type Target } from "../statement.ts";
import type { ReadReport, ReadSpec, ReadSplit } from "./job.ts";
import { noteZeroDates } from "./zero-dates.ts";

/** A guess, for strings whose lengths we do not know. */
const STRING_BYTES = 32;

export function answerOffer(target: Target, offer: ScanOffer): ScanAnswer {
  const { statement, stored } = target;
  const { settings } = statement;
  const { scan } = offer;
  const columns = visibleColumns(stored.info);
  const scanned = scan.output.map((attribute, index) => ({ attribute, column: columns[scan.fields[index]!]! }));
  const mayReduce = offer.reduction?.kind !== "aggregate" || settingValue(settings, AGGREGATE_PUSHDOWN);
  const full = decidePushdown(scopeOf(target, scanned, "tikv"), mayReduce ? offer : { ...offer, reduction: undefined });
  const name = `${stored.database.info.name}.${stored.info.name}`;

  const isPushing = settingValue(settings, PUSHDOWN);
  const pushdown = isPushing ? full : columnsOnly(full, "pushdown is off");
  const isCacheable = settingValue(settings, COLUMN_CACHE) && readsWholeTable(pushdown);
  if (isCacheable && statement.cache.wants(stored.info, estimateBytes(target, full))) {
    const plain = columnsOnly(full, "the column cache has the table");
    const filtered = { ...plain, filters: pushdown.filters };
    const description = { title: `ColumnCache ${name}`, details: [] };
    return answer(target, plain, description, () => cachedSplits(target, filtered));
  }
  return answer(target, pushdown, describePushdown(name, pushdown), () => {
    if (isCacheable) statement.cache.noteScan(stored.info);
    return pushedSplits(target, pushdown);
  });
}

/** Reads every column that the work uses, and does none of the work. */
function columnsOnly({ scope, verdicts }: Pushdown, reason: string): Pushdown {
  return {
    scope,
    keys: { filters: [], ranges: (id) => [recordRange(id)] },
    filters: [],
    returned: scope.scanned,
    verdicts: verdicts.map(() => ({ kind: "unsupported", reason })),
  };
}

function readsWholeTable({ keys, verdicts, reduction }: Pushdown): boolean {
  return keys.filters.length === 0 && (verdicts.length > 0 || reduction?.pushed.kind !== "limit");
}

function estimateBytes({ statement, stored }: Target, { scope }: Pushdown): number {
  const widths = scope.scanned.map(({ attribute: { type } }) =>
    isVariableWidth(type) ? STRING_BYTES : fullWidth(type) / 2,
  );
  return (statement.statistics.rows(stored.info) ?? 0) * widths.reduce((sum, width) => sum + width, 0);
}

function answer(
  target: Target,
  pushdown: Pushdown,
  description: Description,
  splits: () => Promise<ReadSplit[]>,
): ScanAnswer {
  const { pd, snapshot } = target.statement;
  const start = async (): Promise<ReadJob> => {
    const spec: ReadSpec = { pd, timestamp: snapshot.timestamp, columns: resultColumns(pushdown) };
    return { spec, splits: await splits() };
  };
  const receive = (report: ReadReport): void =>
    report.kind === "zero-dates" ? noteZeroDates(target, pushdown.scope) : storeReport(target, pushdown.scope, report);
  const source = { connector: CONNECTOR, description, start, receive };
  const plan = { kind: "read", source, output: outputOfPushdown(pushdown) } as const;
  return { plan, verdicts: pushdown.verdicts, reduced: pushdown.reduction !== undefined };
}

/** One for each region. A split is right however the regions change; only the balance depends on them. */
function pushedSplits({ statement, stored }: Target, pushdown: Pushdown): Promise<ReadSplit[]> {
  const { regions } = statement.snapshot.cluster;
  return flatMapPartitions(stored.info, async (id) => {
    // This thread sends the regions no request, so nothing else would tell it that they have split.
    if (pushdown.keys.filters.length === 0) regions.forget(recordRange(id));
    const parts = await regions.divide(pushdown.keys.ranges(id), new Budget(statement.signal));
    const plan = encodePlan(pushdown, id);
    return parts.map(({ ranges }): ReadSplit => ({ kind: "pushed", plan, ranges, paged: !pushdown.reduction }));
  });
}
