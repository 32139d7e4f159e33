import type { LogicalPlan } from "@tindra/core";
import { mapChildren } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

/** Joins, sorts and aggregates promise nothing about the order of their input, so it need have none. */
export const dropNeedlessSorts: Rule = {
  name: "drop-needless-sorts",
  walk: "down",
  apply: (node) =>
    node.kind === "join" || node.kind === "sort" || node.kind === "aggregate" ? mapChildren(node, unsorted) : node,
};

function unsorted(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === "sort") return unsorted(plan.input);
  return plan.kind === "project" || plan.kind === "filter" ? mapChildren(plan, unsorted) : plan;
}
