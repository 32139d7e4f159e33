/**
 * A table's first scan pushes its work down. Later ones that read most of it go through the column cache, and leave the
 * work to the engine, which is quicker at it than a row store. Once there, the cache also competes with narrower routes.
 */
import { fullWidth, isCall, isVariableWidth, settingValue } from "@tindra/core";
import type { Choice } from "../access/choose.ts";
import { costOfCachedScan } from "../access/cost.ts";
import { limitOf } from "../access/route.ts";
import { PREFERRED_ROUTE } from "../access/settings.ts";
import type { ScannedColumn } from "../pushdown/scope.ts";
import { COLUMN_CACHE } from "../settings.ts";
import type { Target } from "../statement.ts";
import { columnKey } from "./column-cache.ts";

/** A guess, for strings whose lengths we do not know. */
const STRING_BYTES = 32;

/** `count` is for a scan that goes to the store, and makes the table worth caching the next time. */
export type CacheUse = "read" | "count" | "none";

export function cacheUse({ statement, stored }: Target, choice: Choice, scanned: readonly ScannedColumn[]): CacheUse {
  const { settings, snapshot, isPast, cache } = statement;
  const { index, pushdown, partitions, estimate } = choice;
  // The store vouches only for what is the latest in its region, and for nothing that was read past locks.
  if (!settingValue(settings, COLUMN_CACHE) || isPast || snapshot.policy.isolation === "RC") return "none";
  if (pushdown.scope.engine !== "tikv" || (index && settingValue(settings, PREFERRED_ROUTE) === "index")) return "none";
  const rows = estimate.isGuess ? 0 : estimate.tableRows;
  if (readsEveryRow(choice)) return cache.wants(stored.info, rows * bytesPerRow(scanned)) ? "read" : "count";
  if (estimate.isGuess || estimate.cost < costOfCachedScan(rows)) return "none";
  const keys = scanned.map(({ column }) => columnKey(column));
  const held = partitions.reduce((sum, { id }) => sum + cache.rowsHeld(id, keys), 0);
  return costOfCachedScan(rows, Math.max(0, rows - held)) < estimate.cost ? "read" : "none";
}

function readsEveryRow(choice: Choice): boolean {
  const { seek, direction, pushdown } = choice;
  const stopsEarly = limitOf(choice) !== undefined && (direction !== undefined || pushdown.filters.length === 0);
  return (
    !stopsEarly && (!seek || (seek.ranges.length > 0 && seek.filters.every((filter) => isCall(filter, "isnotnull"))))
  );
}

function bytesPerRow(scanned: readonly ScannedColumn[]): number {
  return scanned.reduce(
    (sum, { attribute: { type } }) => sum + (isVariableWidth(type) ? STRING_BYTES : fullWidth(type) / 2),
    0,
  );
}
