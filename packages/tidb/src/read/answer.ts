/** Answers a scan: by a point get if the filters name whole keys, else by the cheapest route or from the column cache. */
import { type Description, type ReadJob, type ScanAnswer, type ScanOffer, settingValue } from "@tindra/core";
import { allowsPointGets, chooseRoute } from "../access/choose.ts";
import { describeCachedScan, describeRoute } from "../access/describe.ts";
import { columnsOnly, resultOf } from "../access/route.ts";
import { cacheUse } from "../cache/policy.ts";
import { cachedSplits, storeReport } from "../cache/scan.ts";
import { prunePartitions } from "../partitions/prune.ts";
import { answerPointGet } from "../point/index.ts";
import { decidePushdown, outputOfPushdown, type Pushdown } from "../pushdown/decide.ts";
import { resultColumns } from "../pushdown/expr.ts";
import { scopeOf } from "../pushdown/scope.ts";
import { visibleColumns } from "../schema/columns.ts";
import { AGGREGATE_PUSHDOWN, PUSHDOWN } from "../settings.ts";
import { CONNECTOR, type Target } from "../statement.ts";
import { downgraded } from "./downgrade.ts";
import type { ReadReport, ReadSpec, ReadSplit } from "./job.ts";
import { chblockRefusers } from "./requests.ts";
import { splitsOf } from "./splits.ts";
import { noteZeroDates } from "./zero-dates.ts";

export function answerOffer(target: Target, offer: ScanOffer): ScanAnswer {
  return (allowsPointGets(target) && answerPointGet(target, offer)) || answerScan(target, offer);
}

function answerScan(target: Target, { scan, ...offered }: ScanOffer): ScanAnswer {
  const { statement, stored } = target;
  const { settings } = statement;
  const columns = visibleColumns(stored.info);
  const scanned = scan.output.map((attribute, index) => ({ attribute, column: columns[scan.fields[index]!]! }));
  const mayReduce = offered.reduction?.kind !== "aggregate" || settingValue(settings, AGGREGATE_PUSHDOWN);
  const work = mayReduce ? offered : { ...offered, reduction: undefined };
  const pushable = settingValue(settings, PUSHDOWN) ? work.filters : [];
  const partitions = prunePartitions(target, scanned, pushable);
  const choice = chooseRoute(target, scanned, work, partitions);

  const use = cacheUse(target, choice, scanned);
  if (use === "read") {
    const plain = columnsOnly(scopeOf(target, scanned, "tikv"), work, "the column cache has the table");
    const { filters } = decidePushdown(plain.scope, { filters: pushable, needed: work.needed });
    const splits = (): Promise<ReadSplit[]> => cachedSplits(target, { ...plain, filters }, partitions);
    return { ...answerOf(target, plain, describeCachedScan(target, partitions), splits), reduced: false };
  }
  const splits = async (): Promise<ReadSplit[]> => {
    if (use === "count") statement.cache.noteScan(stored.info);
    return splitsOf(statement, await downgraded(statement, choice), partitions);
  };
  return {
    ...answerOf(target, resultOf(choice), describeRoute(target, choice), splits),
    reduced: choice.pushdown.reduction !== undefined,
    scannedRows: choice.estimate.isGuess ? undefined : choice.estimate.mostRows,
  };
}

function answerOf(
  target: Target,
  result: Pushdown,
  description: Description,
  splits: () => Promise<ReadSplit[]>,
): Pick<ScanAnswer, "plan" | "verdicts"> {
  const { statement, stored } = target;
  const start = async (): Promise<ReadJob> => {
    const spec: ReadSpec = { snapshot: statement.snapshot.spec, columns: resultColumns(result) };
    return { spec, splits: await splits() };
  };
  let hasFallenBack = false;
  const receive = (report: ReadReport): void => {
    if (report.kind === "zero-dates") noteZeroDates(target, result.scope);
    else if (report.kind === "chblock-refused") chblockRefusers.add(statement.snapshot.cluster);
    else if (report.kind !== "fell-back") storeReport(target, result.scope, report);
    else if (!hasFallenBack) {
      hasFallenBack = true;
      statement.warn(`Rows of \`${stored.info.name}\` were read from TiKV, since TiFlash failed. ${report.detail}`);
    }
  };
  const source = { connector: CONNECTOR, description, start, receive };
  return { plan: { kind: "read", source, output: outputOfPushdown(result) }, verdicts: result.verdicts };
}
