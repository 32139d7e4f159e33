import { allOf, conjunctsOf, type Expression, type Join, type LogicalPlan } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { partition } from "../../collections.ts";
import { filter, join } from "../../logical/build.ts";
import { outputIds, readsOnly } from "../../logical/columns.ts";
import { filtersSide, padsSide, type Side } from "../../logical/join-types.ts";
import type { Rule } from "../rule.ts";

/**
 * Moves each conjunct that reads one side of a join down to that side: from a filter above, if the join never pads
 * the side; from the join's own condition, if its unmatched rows have no effect. Above an inner join, a filter is
 * just more condition. As in Spark, a conjunct that can fail moves too.
 */
export const pushFiltersIntoJoins: Rule = {
  name: "push-filters-into-joins",
  walk: "down",
  apply(node) {
    if (node.kind === "join") return pushCondition(node);
    if (node.kind !== "filter" || node.input.kind !== "join") return node;
    const { input } = node;
    const conjuncts = conjunctsOf(node.condition);
    if (input.type === "inner") {
      const [movable, random] = partition(conjuncts, isDeterministic);
      if (movable.length === 0) return node;
      return filter(pushCondition(join("inner", input.left, input.right, [input.condition, ...movable])), random);
    }
    const { sides, kept } = pushToSides(input, conjuncts, (side) => !padsSide(input.type, side));
    return kept.length === conjuncts.length ? node : filter({ ...input, ...sides }, kept);
  },
};

function pushCondition(node: Join): Join {
  const conjuncts = conjunctsOf(node.condition);
  const { sides, kept } = pushToSides(node, conjuncts, (side) => filtersSide(node.type, side));
  return kept.length === conjuncts.length ? node : { ...node, ...sides, condition: allOf(kept) };
}

function pushToSides(
  node: Join,
  conjuncts: readonly Expression[],
  accepts: (side: Side) => boolean,
): Readonly<{ sides: Record<Side, LogicalPlan>; kept: readonly Expression[] }> {
  const belongsTo = (side: Side) => (conjunct: Expression) =>
    accepts(side) && readsOnly(conjunct, outputIds(node[side])) && isDeterministic(conjunct);
  const [left, others] = partition(conjuncts, belongsTo("left"));
  const [right, kept] = partition(others, belongsTo("right"));
  return { sides: { left: filter(node.left, left), right: filter(node.right, right) }, kept };
}
