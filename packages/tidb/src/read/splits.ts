/** Cuts a route into splits, by region. A split is right however the regions change; only the balance depends on them. */
import { settingValue } from "@tindra/core";
import { Budget, mapConcurrently } from "@tindra/tikv";
import { limitOf, type Route } from "../access/route.ts";
import { SCAN_CONCURRENCY } from "../access/settings.ts";
import type { PhysicalTable } from "../partitions/prune.ts";
import type { Statement } from "../statement.ts";
import type { StoreSplit } from "./job.ts";
import { tiflashSplit, tikvSplit } from "./requests.ts";

export const PARTITIONS_AT_ONCE = 16;

/** TiFlash reads the regions of one request in parallel. */
const REGIONS_PER_TIFLASH_SPLIT = 4;

export async function splitsOf(
  statement: Statement,
  route: Route,
  partitions: readonly PhysicalTable[],
): Promise<StoreSplit[]> {
  const splits = await mapConcurrently(partitions, PARTITIONS_AT_ONCE, ({ id }) =>
    splitsOfPartition(statement, route, id),
  );
  const all = splits.flat();
  const perLane = Math.ceil(all.length / settingValue(statement.settings, SCAN_CONCURRENCY));
  return perLane > 1 ? runsOf(all, perLane).map((lane) => ({ kind: "series", splits: lane, enough: Infinity })) : all;
}

async function splitsOfPartition(statement: Statement, route: Route, physicalId: number): Promise<StoreSplit[]> {
  const { seek, direction, pushdown } = route;
  const { engine, table } = pushdown.scope;
  const { regions } = statement.snapshot.cluster;
  const isTiflash = engine === "tiflash" && table.tiflashIds.includes(physicalId);
  const whole = isTiflash ? tiflashSplit(route, physicalId, statement) : tikvSplit(route, physicalId);
  // This thread sends the regions no request, so nothing else would tell it that they have split.
  if (!seek) regions.forget(whole.ranges[0]!);
  const parts = await regions.divide(whole.ranges, new Budget(statement.signal));
  const splits = runsOf(parts, isTiflash ? REGIONS_PER_TIFLASH_SPLIT : 1).map((run) => ({
    ...whole,
    ranges: run.flatMap(({ ranges }) => ranges),
  }));
  // Where every row in range passes, the first region is likely to have all that are wanted.
  if (!direction || !pushdown.filters.every(({ offered }) => seek?.filters.includes(offered))) return splits;
  return [{ kind: "series", splits: direction === "ascending" ? splits : splits.reverse(), enough: limitOf(route)! }];
}

function runsOf<T>(items: readonly T[], length: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / length) }, (_, run) =>
    items.slice(run * length, (run + 1) * length),
  );
}
