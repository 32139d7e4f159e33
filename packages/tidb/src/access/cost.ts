/** What a route is expected to cost. The unit is TiKV's work on one narrow record of a scan. */
import type { Estimator } from "../statistics/estimator.ts";
import { limitOf, type Route } from "./route.ts";

/** A record costs this more for each column of its table, read or not. */
const RECORD_COLUMN = 0.05;
const INDEX_ENTRY = 0.6;
const INDEX_COLUMN = 0.04;
/** To start on a range, or to fetch one row by its handle. */
const SEEK = 8;
/** TiFlash reads only the columns that it is asked for, but never less than a pack of rows. */
const TIFLASH_VALUE = 0.02;
const TIFLASH_PACK_ROWS = 8192;

export type Estimate = Readonly<{
  /** The share of the rows that lie in its ranges. */
  share: number;
  /** The records or index entries that the store goes through. */
  scannedRows: number;
  /** Those that pass the filters in the store. */
  passingRows: number;
  cost: number;
  /** Not even the table's size is known. */
  isGuess: boolean;
}>;

export function estimateRoute(route: Route, estimator: Estimator, rows: number): Estimate {
  const { index, key, seek, pushdown, fetch } = route;
  const { table, scanned, engine } = pushdown.scope;
  const share = seek ? estimator.shareOfSeek(seek, key, index) : 1;
  const others = pushdown.filters.map(({ offered }) => offered).filter((filter) => !seek?.filters.includes(filter));
  const passing = estimator.shareOfFilters(others, pushdown.scope);
  const scannedRows = Math.min(rows * share, (limitOf(route) ?? Infinity) / passing);
  const { pushed } = pushdown.reduction ?? {};
  const passingRows = Math.min(scannedRows * passing, pushed?.kind === "top" ? pushed.count : Infinity);
  const ranges = seek?.ranges.length ?? 1;
  const record = 1 + RECORD_COLUMN * table.columns.length;

  let cost = ranges * SEEK;
  if (engine === "tiflash") {
    // A narrow range saves TiKV much and TiFlash little, so it is priced as if the table had a whole pack.
    const packs = scannedRows < rows ? Math.min(ranges * TIFLASH_PACK_ROWS, Math.max(rows, TIFLASH_PACK_ROWS)) : 0;
    cost = Math.max(scannedRows, packs) * TIFLASH_VALUE * (1 + scanned.length);
  } else cost += scannedRows * (index ? INDEX_ENTRY + INDEX_COLUMN * index.parts.length : record);
  if (fetch) cost += passingRows * (SEEK + record);
  return { share, scannedRows, passingRows, cost, isGuess: estimator.rows === undefined };
}
