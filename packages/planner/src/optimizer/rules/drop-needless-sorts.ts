import type { LogicalPlan } from "@tindra/core";
import { picksByOrder } from "../../logical/aggregates.ts";
import { mapChildren } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

/** Joins, sorts and most aggregates promise nothing about the order of their input, so it need have none. */
export const dropNeedlessSorts: Rule = {
  name: "drop-needless-sorts",
  walk: "down",
  apply: (node) => (ignoresOrder(node) ? mapChildren(node, unsorted) : node),
};

function ignoresOrder(node: LogicalPlan): boolean {
  return node.kind === "aggregate" ? !node.aggregates.some(picksByOrder) : node.kind === "join" || node.kind === "sort";
}

function unsorted(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === "sort") return unsorted(plan.input);
  return plan.kind === "project" || plan.kind === "filter" ? mapChildren(plan, unsorted) : plan;
}
