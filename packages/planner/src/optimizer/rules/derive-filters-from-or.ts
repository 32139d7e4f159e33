import { allOf, anyOf, type Call, conjunctsOf, type Expression, isCall, type LogicalPlan } from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { outputIds, readsOnly } from "../../logical/columns.ts";
import { filtersSide, SIDES } from "../../logical/join-types.ts";
import type { Rule } from "../rule.ts";

/**
 * `(a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4)` implies `a.x = 1 OR a.x = 3`, which can go down to `a`. Adding
 * what a condition implies changes nothing, so long as it cannot fail.
 */
export const deriveFiltersFromOr: Rule = {
  name: "derive-filters-from-or",
  walk: "up",
  apply(node) {
    if (node.kind !== "join") return node;
    const conjuncts = conjunctsOf(node.condition);
    const derived = conjuncts
      .filter((conjunct) => isCall(conjunct, "or"))
      .flatMap((or) => {
        const tables = SIDES.filter((side) => filtersSide(node.type, side)).flatMap((side) => joinedPlans(node[side]));
        return tables.flatMap((table) => impliedFor(table, or));
      });
    return derived.length === 0 ? node : { ...node, condition: allOf([...conjuncts, ...derived]) };
  },
};

function joinedPlans(plan: LogicalPlan): LogicalPlan[] {
  if (plan.kind === "project" && plan.input.kind === "join") return joinedPlans(plan.input);
  return plan.kind === "join" ? [...joinedPlans(plan.left), ...joinedPlans(plan.right)] : [plan];
}

function impliedFor(table: LogicalPlan, or: Call): Expression[] {
  const isOwn = (each: Expression): boolean =>
    readsOnly(each, outputIds(table)) && !canFail(each) && isDeterministic(each);
  const branches = or.args.map((branch) => conjunctsOf(branch).filter(isOwn));
  return branches.every((branch) => branch.length > 0) ? [anyOf(branches.map(allOf))] : [];
}
