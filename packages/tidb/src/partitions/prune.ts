/** Pruning may keep a partition that has no matching row. It never drops one that has. */
import { allOf, conjunctsOf, type Expression, isCall, settingValue, TIME_ZONE } from "@tindra/core";
import type { ScannedColumn } from "../pushdown/scope.ts";
import type { Target } from "../statement.ts";
import { axisOf } from "./bounds.ts";
import { valuesPassing } from "./constraint.ts";
import { type Scheme, schemeOf } from "./scheme.ts";
import { everything, intersect, type Spans } from "./spans.ts";

/** Each arm of an OR costs a pass over the partitions. */
const MAX_ARMS = 256;

/** An id under which rows are stored: a partition's, or that of a table that has none. */
export type PhysicalTable = Readonly<{ id: number; name: string }>;

/** The keys of each of the scheme's columns for which a condition may be true. */
type Constrain = (condition: Expression) => Spans[];

/** Those that may hold a row that passes the filters, in the table's order. There may be none. */
export function prunePartitions(
  target: Target,
  scanned: readonly ScannedColumn[],
  filters: readonly Expression[],
): readonly PhysicalTable[] {
  const { info } = target.stored;
  if (!info.partitioning) return [info];
  const [{ partitions }, scheme] = [info.partitioning, schemeOf(info.partitioning)];
  const chosen = target.partitions ?? partitions;
  if (!scheme || filters.length === 0) return chosen;

  const zone = settingValue(target.statement.settings, TIME_ZONE);
  const constrain: Constrain = (condition) =>
    scheme.columns.map((column) => {
      const [attribute, axis] = [scanned.find((each) => each.column.id === column.id)?.attribute, axisOf(column)];
      return attribute ? valuesPassing(condition, { attribute, axis, zone }) : everything(axis);
    });
  const kept = new Set(positionsFor(allOf(filters), scheme, constrain).map((index) => partitions[index]!.id));
  return chosen.filter(({ id }) => kept.has(id));
}

/** Column by column, `(a = 1 AND b = 1) OR (a = 2 AND b = 2)` would let in (1, 2). So an OR is also taken arm by arm. */
function positionsFor(condition: Expression, scheme: Scheme, constrain: Constrain): number[] {
  const placed = (keys: readonly Spans[]): number[] =>
    keys.every((spans) => spans.length > 0) ? scheme.among(keys) : [];
  const keys = constrain(condition);
  const choice = conjunctsOf(condition).find((each) => isCall(each, "or"));
  if (scheme.columns.length === 1 || !choice || choice.args.length > MAX_ARMS) return placed(keys);
  return choice.args.flatMap((arm) => placed(constrain(arm).map((spans, at) => intersect(spans, keys[at]!))));
}
