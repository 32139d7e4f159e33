/** Values that we would group or sort otherwise than TiDB does. */
import { BIGINT, type Expression, literal, type LogicalPlan, STRING, unsupported } from "@tindra/core";
import { nameOfType, operation } from "./convert.ts";
import { hasHiddenDigits, traitsOf } from "./traits.ts";

export function checkKey(key: Expression): void {
  if (traitsOf(key).standsFor === "json") throw unsupported("Grouping JSON values");
  if (hasHiddenDigits(key)) throw unsupported("Grouping by a quotient that is not rounded");
}

/** An ENUM sorts by position. */
export function sortKeyOf(value: Expression): Expression {
  const members = traitsOf(value).members?.map((member) => literal(member, STRING));
  return members ? operation("field", [value, ...members], BIGINT) : value;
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
