/** The main thread's half of a scan through the cache: what still holds is handed out, and the rest is to be filled. */
import type { Column } from "@tindra/core";
import { isDateType, recordRange } from "@tindra/tidb-codec";
import { Budget, compareKeys, isUnchanged, type KeyRange, mapConcurrently } from "@tindra/tikv";
import { encodePlan } from "../access/dag.ts";
import type { PhysicalTable } from "../partitions/prune.ts";
import type { StorePlan } from "../pushdown/expr.ts";
import type { ScannedColumn, Scope } from "../pushdown/scope.ts";
import type { CacheReport, FillSplit, ReadSplit } from "../read/job.ts";
import { PARTITIONS_AT_ONCE } from "../read/splits.ts";
import { noteZeroDates } from "../read/zero-dates.ts";
import type { Statement, Target } from "../statement.ts";
import { type CachedColumn, type CachedRegion, columnKey } from "./column-cache.ts";

/** Small enough for threads to finish together, and large enough for a split's own cost not to show. */
const SPLIT_ROWS = 65_536;
const REQUESTS_AT_ONCE = 64;

/** Splits in key order. `filtered` reads all of its scope's columns, with the filters that the store could take. */
export async function cachedSplits(
  target: Target,
  filtered: StorePlan,
  partitions: readonly PhysicalTable[],
): Promise<ReadSplit[]> {
  return (await mapConcurrently(partitions, PARTITIONS_AT_ONCE, ({ id }) => splitsOf(target, filtered, id))).flat();
}

async function splitsOf(target: Target, filtered: StorePlan, physicalId: number): Promise<ReadSplit[]> {
  const { statement } = target;
  const { scope } = filtered;
  const keys = scope.scanned.map(({ column }) => columnKey(column));
  const fill = (span: KeyRange, held?: FillSplit["held"]): FillSplit => {
    const missing = scope.scanned.filter((_, index) => !held?.columns[index]);
    const plan = encodePlan(scanOf(scope, missing), { physicalId });
    return { kind: "fill", physicalId, span, held, plan, filteredPlan: encodePlan(filtered, { physicalId }) };
  };
  const fromEntry = ({ id: entryId, span, rows, columns: cached }: CachedRegion): ReadSplit[] => {
    if (keys.some((key) => cached.get(key)?.mayHaveZeroDates)) noteZeroDates(target, scope);
    const columns = keys.map((key) => cached.get(key)?.values);
    if (rows > 0 && columns.includes(undefined)) return [fill(span, { entryId, rows, columns })];
    const batch = { rows, columns: columns as Column[] };
    return Array.from({ length: Math.ceil(rows / SPLIT_ROWS) }, (_, index) => {
      return { kind: "cached", batch, from: index * SPLIT_ROWS, to: Math.min(rows, (index + 1) * SPLIT_ROWS) };
    });
  };
  const fromStore = async (gap: KeyRange): Promise<ReadSplit[]> => {
    if (compareKeys(gap.start, gap.end) >= 0) return [];
    const { regions } = statement.snapshot.cluster;
    regions.forget(gap);
    return (await regions.divide([gap], new Budget(statement.signal))).map(({ ranges }) => fill(ranges[0]!));
  };

  const table = recordRange(physicalId);
  const entries = await currentEntries(statement, scope, physicalId);
  const starts = [table.start, ...entries.map(({ span }) => span.end)];
  const gaps = starts.map((start, index) => ({ start, end: entries[index]?.span.start ?? table.end }));
  const fills = await mapConcurrently(gaps, REQUESTS_AT_ONCE, fromStore);
  return fills.flatMap((before, index) => (entries[index] ? [...before, ...fromEntry(entries[index])] : before));
}

function scanOf(scope: Scope, scanned: readonly ScannedColumn[]): StorePlan {
  return { scope: { ...scope, scanned }, filters: [], returned: scanned };
}

/** The entries that hold at the statement's snapshot. */
async function currentEntries(statement: Statement, scope: Scope, physicalId: number): Promise<CachedRegion[]> {
  const { cache, snapshot, validations } = statement;
  const entries = cache.regionsOf(physicalId).filter(({ timestamp }) => timestamp <= snapshot.timestamp);
  const oneRow = {
    ...scanOf(scope, scope.scanned.slice(0, 1)),
    reduction: { pushed: { kind: "limit", count: 1 } },
  } as const;
  const probe = encodePlan(oneRow, { physicalId });
  const verdicts = await mapConcurrently(entries, REQUESTS_AT_ONCE, async (entry) => {
    if (entry.timestamp === snapshot.timestamp) return true;
    if (!validations.has(entry)) validations.set(entry, isUnchanged(snapshot, entry, probe));
    const holds = await validations.get(entry)!;
    if (!holds) cache.remove(entry);
    return holds;
  });
  return entries.filter((_, index) => verdicts[index]);
}

export function storeReport({ statement }: Target, { scanned }: Scope, report: CacheReport): void {
  const columns = new Map<string, CachedColumn>();
  report.columns.forEach((values, index) => {
    const { column } = scanned[index]!;
    const mayHaveZeroDates = report.hasZeroDates && isDateType(column.type);
    if (values) columns.set(columnKey(column), { values, mayHaveZeroDates });
  });
  if (report.kind === "columns") return statement.cache.addColumns(report.entryId, columns);
  const { physicalId, region, span, dataVersion, rows } = report;
  statement.cache.addRegion(
    { physicalId, region, span, dataVersion, rows, timestamp: statement.snapshot.timestamp },
    columns,
  );
}
