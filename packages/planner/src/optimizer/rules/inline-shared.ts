import { type LogicalPlan, outputOf } from "@tindra/core";
import { cached } from "../../collections.ts";
import { copyOf } from "../../logical/copy.ts";
import { planSize } from "../../logical/extent.ts";
import { isRepeatable } from "../../logical/repeatable.ts";
import { mapSubplans, somePlan, subplansOf } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

const MAX_COPIED_SIZE = 200;

/**
 * Puts a common table or a view in the place of its use, where filters and pruning can reach it. One that is used
 * several times stays shared if two runs could differ, or if it aggregates: that is much work for few rows.
 */
export const inlineShared: Rule = {
  name: "inline-shared",
  walk: "root",
  apply(root) {
    const uses = countUses(root, new Map());
    const inline = (node: LogicalPlan): LogicalPlan => {
      if (node.kind !== "shared") return mapSubplans(node, inline);
      const definition = inlineOnce(node.plan);
      if (uses.get(node.plan)! > 1 && !isWorthCopying(definition))
        return definition === node.plan ? node : { ...node, plan: definition };
      return copyOf(definition, new Map(outputOf(definition).map(({ id }, index) => [id, node.output[index]!]))).plan;
    };
    const inlineOnce = cached(inline);
    return inline(root);
  },
};

function countUses(plan: LogicalPlan, uses: Map<LogicalPlan, number>): Map<LogicalPlan, number> {
  if (plan.kind === "shared") {
    const earlier = uses.get(plan.plan) ?? 0;
    uses.set(plan.plan, earlier + 1);
    if (earlier === 0) countUses(plan.plan, uses);
  }
  for (const subplan of subplansOf(plan)) countUses(subplan, uses);
  return uses;
}

function isWorthCopying(plan: LogicalPlan): boolean {
  return planSize(plan) <= MAX_COPIED_SIZE && isRepeatable(plan) && !somePlan(plan, ({ kind }) => kind === "aggregate");
}
