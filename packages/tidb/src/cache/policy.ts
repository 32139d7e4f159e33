/**
 * A table's first scan pushes its work down. Later ones that read most of it go through the column cache, and leave the
 * work to the engine, which is quicker at it than a row store.
 */
import { fullWidth, isVariableWidth, settingValue } from "@tindra/core";
import type { Choice } from "../access/choose.ts";
import { limitOf, resultOf } from "../access/route.ts";
import { PREFERRED_ROUTE } from "../access/settings.ts";
import { COLUMN_CACHE } from "../settings.ts";
import type { Target } from "../statement.ts";

/** A guess, for strings whose lengths we do not know. */
const STRING_BYTES = 32;
/** Ranges that hold this share of the rows save next to nothing. */
const MOST_ROWS = 0.9;
/** Fewer are read about as quickly as a cached region is confirmed. */
const MIN_ROWS_OF_RANGE = 1000;

/** Whether the cache could stand in for the route. */
export function isCacheable({ statement }: Target, choice: Choice): boolean {
  const { settings, snapshot, isPast } = statement;
  const { index, seek, direction, pushdown, estimate } = choice;
  // The store vouches only for what is the latest in its region, and for nothing that was read past locks.
  if (!settingValue(settings, COLUMN_CACHE) || isPast || snapshot.policy.isolation === "RC") return false;
  if (pushdown.scope.engine !== "tikv" || (index && settingValue(settings, PREFERRED_ROUTE) === "index")) return false;
  const stopsEarly = limitOf(choice) !== undefined && (direction !== undefined || pushdown.filters.length === 0);
  const onlySkipsNulls = seek?.filters.every((filter) => filter.kind === "call" && filter.name === "isnotnull") ?? true;
  return (
    !stopsEarly &&
    (onlySkipsNulls || (!estimate.isGuess && estimate.share >= MOST_ROWS && estimate.scannedRows >= MIN_ROWS_OF_RANGE))
  );
}

export function prefersCache({ statement, stored }: Target, choice: Choice): boolean {
  const widths = resultOf(choice).scope.scanned.map(({ attribute: { type } }) =>
    isVariableWidth(type) ? STRING_BYTES : fullWidth(type) / 2,
  );
  const rows = choice.estimate.isGuess ? 0 : choice.estimate.scannedRows;
  return statement.cache.wants(stored.info, rows * widths.reduce((sum, width) => sum + width, 0));
}
