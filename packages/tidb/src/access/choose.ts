/** Picks the cheapest of the routes that the settings allow. */
import { settingValue, TindraError } from "@tindra/core";
import type { PhysicalTable } from "../partitions/prune.ts";
import { type Engine, type ScannedColumn, type Scope, scopeOf } from "../pushdown/scope.ts";
import { PUSHDOWN } from "../settings.ts";
import type { Target } from "../statement.ts";
import { estimatorOf } from "../statistics/estimator.ts";
import { type Estimate, estimateRoute } from "./cost.ts";
import { keyOf, usableIndexes } from "./keys.ts";
import { columnsOnly, indexRoute, type Route, tableRoute, tiflashRoute, type Work } from "./route.ts";
import { INDEX_READS, PREFERRED_ROUTE, READ_ENGINES } from "./settings.ts";

export type Choice = Route & Readonly<{ partitions: readonly PhysicalTable[]; estimate: Estimate }>;

export function chooseRoute(
  target: Target,
  scanned: readonly ScannedColumn[],
  work: Work,
  partitions: readonly PhysicalTable[],
): Choice {
  const { settings } = target.statement;
  const scopeOn = (engine: Engine): Scope | undefined =>
    canRead(target, engine, partitions) ? scopeOf(target, scanned, engine) : undefined;
  const [tikv, tiflash] = [scopeOn("tikv"), scopeOn("tiflash")];
  if (!tikv && !tiflash) throw noEngine(target, partitions);

  const routes = settingValue(settings, PUSHDOWN)
    ? pushingRoutes(work, tikv, tiflash)
    : plainRoutes(work, tikv, tiflash);
  const preference = settingValue(settings, PREFERRED_ROUTE);
  const preferred = routes.filter((route) => kindOf(route) === preference);
  const estimator = estimatorOf(target);
  const rows = estimator.rowsIn(partitions);
  return (preferred.length > 0 ? preferred : routes)
    .map((route) => ({ ...route, partitions, estimate: estimateRoute(route, estimator, rows) }))
    .reduce((best, choice) => (choice.estimate.cost < best.estimate.cost ? choice : best));
}

/** Whether whole keys may be fetched from TiKV, which no scan can beat. */
export function allowsPointGets({ statement: { settings } }: Target): boolean {
  const preference = settingValue(settings, PREFERRED_ROUTE);
  const mayChoose = preference === "cost" || preference === "index";
  return mayChoose && settingValue(settings, PUSHDOWN) && settingValue(settings, READ_ENGINES).includes("tikv");
}

function kindOf({ index, pushdown }: Route): "index" | "table" | "tiflash" {
  return index ? "index" : pushdown.scope.engine === "tikv" ? "table" : "tiflash";
}

function pushingRoutes(work: Work, tikv?: Scope, tiflash?: Scope): Route[] {
  const routes = tiflash ? [tiflashRoute(tiflash, work, tikv)] : [];
  if (!tikv) return routes;
  // A bare LIMIT is a look at a table's first rows.
  const isPeek = work.filters.length === 0 && work.reduction?.kind === "limit";
  const indexes = settingValue(tikv.settings, INDEX_READS) && !isPeek ? usableIndexes(tikv.table) : [];
  return [tableRoute(tikv, work), ...indexes.flatMap((index) => indexRoute(tikv, work, index) ?? []), ...routes];
}

function plainRoutes(work: Work, tikv?: Scope, tiflash?: Scope): Route[] {
  const [onTikv, onTiflash] = [tikv, tiflash].map(
    (scope) => scope && { key: keyOf([], scope), pushdown: columnsOnly(scope, work, "pushdown is off") },
  );
  return [onTikv, onTiflash && { ...onTiflash, fallback: onTikv?.pushdown }].filter((route) => route !== undefined);
}

/** Where TiKV may be read too, it serves the partitions that have no replica yet. */
function canRead(
  { statement, stored: { info } }: Target,
  engine: Engine,
  partitions: readonly PhysicalTable[],
): boolean {
  const engines = settingValue(statement.settings, READ_ENGINES);
  if (engine === "tikv" || !engines.includes(engine)) return engines.includes(engine);
  const hasReplica = ({ id }: PhysicalTable): boolean => info.tiflashIds.includes(id);
  return engines.includes("tikv") ? partitions.some(hasReplica) : partitions.every(hasReplica);
}

function noEngine({ stored: { info } }: Target, partitions: readonly PhysicalTable[]): TindraError {
  const { name } = partitions.find(({ id }) => !info.tiflashIds.includes(id))!;
  const subject = info.partitioning ? `The partition \`${name}\` of \`${info.name}\`` : `The table \`${info.name}\``;
  return new TindraError(
    "NO_READ_ENGINE",
    `${subject} has no TiFlash replica that is ready, and ${READ_ENGINES.key} allows no other engine. ` +
      "Add tikv to that setting, or a replica with ALTER TABLE ... SET TIFLASH REPLICA 1.",
  );
}
