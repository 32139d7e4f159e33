import { type Aggregate, isFloating, type LogicalPlan } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { picksByOrder } from "./aggregates.ts";
import { equalMeansSame } from "./expressions.ts";
import { expressionsOf, somePlan } from "./tree.ts";

/** Whether two runs of the plan surely give equal rows, however their tasks divide the work. */
export function isRepeatable(plan: LogicalPlan): boolean {
  return !somePlan(plan, (node) => {
    if (node.kind === "limit" || node.kind === "transform" || !expressionsOf(node).every(isDeterministic)) return true;
    if (node.kind !== "aggregate") return false;
    return node.aggregates.some(dependsOnOrder) || node.keys.some(({ attribute }) => !equalMeansSame(attribute.type));
  });
}

function dependsOnOrder(aggregate: Aggregate): boolean {
  const { type } = aggregate.attribute;
  return picksByOrder(aggregate) || (aggregate.name === "sum" ? isFloating(type) : !equalMeansSame(type));
}
