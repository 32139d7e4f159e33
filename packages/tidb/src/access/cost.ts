/** What a route is expected to cost. The unit is TiKV's work on one narrow record of a scan. */
import type { Estimator } from "../statistics/estimator.ts";
import { limitOf, type Route } from "./route.ts";

/** A record costs this more for each column of its table, read or not. */
const RECORD_COLUMN = 0.05;
const INDEX_ENTRY = 0.6;
const INDEX_COLUMN = 0.04;
/** To start on a range, or to fetch one row by its handle. */
const SEEK = 16;
/** TiFlash reads only the columns that it is asked for, but thousands of rows for even the narrowest range. */
const TIFLASH_VALUE = 0.02;
const TIFLASH_RANGE = 2000;
const CACHED_ROW = 0.02;
/** To have the store confirm the cached regions, and to start every thread on them. */
const CACHE_START = 2000;
/** To read a record and keep its columns. */
const CACHE_FILL = 4;

export type Estimate = Readonly<{
  /** In the partitions that are read. */
  tableRows: number;
  /** The records or index entries that the store is expected to go through. */
  scannedRows: number;
  /** The same, if it does not stop early for having found enough rows that pass a filter. */
  mostRows: number;
  cost: number;
  /** Not even the table's size is known. */
  isGuess: boolean;
}>;

export function estimateRoute(route: Route, estimator: Estimator, tableRows: number): Estimate {
  const { index, key, seek, pushdown, fetch } = route;
  const { scope, filters, reduction } = pushdown;
  const inRange = tableRows * (seek ? estimator.shareOfSeek(seek, key, index) : 1);
  const others = filters.map(({ offered }) => offered).filter((filter) => !seek?.filters.includes(filter));
  const passing = estimator.shareOfFilters(others, scope);
  const scannedRows = Math.min(inRange, (limitOf(route) ?? Infinity) / passing);
  const record = 1 + RECORD_COLUMN * scope.table.columns.length;
  const ranges = seek?.ranges.length ?? 1;

  let cost: number;
  if (scope.engine === "tiflash") {
    const isNarrowed = scannedRows < tableRows;
    cost = scannedRows * TIFLASH_VALUE * (1 + scope.scanned.length) + (isNarrowed ? ranges * TIFLASH_RANGE : 0);
  } else cost = ranges * SEEK + scannedRows * (index ? INDEX_ENTRY + INDEX_COLUMN * index.parts.length : record);
  const top = reduction?.pushed.kind === "top" ? reduction.pushed.count : Infinity;
  if (fetch) cost += Math.min(scannedRows * passing, top) * (SEEK + record);
  const mostRows = others.length > 0 ? inRange : scannedRows;
  return { tableRows, scannedRows, mostRows, cost, isGuess: estimator.rows === undefined };
}

export function costOfCachedScan(rows: number, missingRows = 0): number {
  return CACHE_START + rows * CACHED_ROW + missingRows * CACHE_FILL;
}
