import { type Expression, isCall, type LogicalPlan } from "@tindra/core";
import { isComputed } from "../logical/expressions.ts";

/** Whether it only picks columns of one table's rows, which it finds by equalities with constants. */
export function isPlainLookup(plan: LogicalPlan): boolean {
  const rows = plan.kind === "project" && !plan.columns.some(isComputed) ? plan.input : plan;
  if (rows.kind !== "filter" || rows.input.kind !== "scan") return false;
  const { condition } = rows;
  return isCall(condition, "and") ? condition.args.every(fixesColumn) : fixesColumn(condition);
}

function fixesColumn(condition: Expression): boolean {
  if (!isCall(condition, "=")) return false;
  const [column, constant] = condition.args;
  return column!.kind === "column" && constant!.kind === "literal" && constant!.value !== null;
}
