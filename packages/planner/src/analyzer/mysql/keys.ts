/** Values that we would group or sort otherwise than TiDB does. */
import { type Expression, type LogicalPlan, unsupported } from "@tindra/core";
import { nameOfType } from "./convert.ts";
import { hasHiddenDigits, traitsOf } from "./traits.ts";

export function checkKey(key: Expression): void {
  if (traitsOf(key).standsFor === "json") throw unsupported("Grouping JSON values");
  if (hasHiddenDigits(key)) throw unsupported("Grouping by a quotient that is not rounded");
}

/** Checks the steps that one query has put on top of its FROM. */
export function checkKeys(plan: LogicalPlan): void {
  if (plan.kind === "aggregate") plan.keys.forEach(({ expression }) => checkKey(expression));
  for (const { expression } of plan.kind === "sort" ? plan.orders : []) {
    const { standsFor = "" } = traitsOf(expression);
    if (["json", "enum", "set", "decimal"].includes(standsFor))
      throw unsupported(`Sorting by ${nameOfType(expression)} values`);
  }
  if ("input" in plan) checkKeys(plan.input);
}
