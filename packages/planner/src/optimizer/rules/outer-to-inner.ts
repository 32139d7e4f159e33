import { type Expression, type LogicalPlan } from "@tindra/core";
import { updated } from "../../collections.ts";
import { outputIds } from "../../logical/columns.ts";
import { filtersSide, padsSide } from "../../logical/join-types.ts";
import { rejectsNulls } from "../../logical/nulls.ts";
import type { Rule } from "../rule.ts";

/** An outer join need not pad a side with NULLs if the condition above it is never true of such a row. */
export const outerToInner: Rule = {
  name: "outer-to-inner",
  walk: "down",
  apply(node) {
    if (node.kind === "filter") return updated(node, { input: withoutPadding(node.input, node.condition) });
    if (node.kind !== "join") return node;
    const side = (name: "left" | "right"): LogicalPlan =>
      filtersSide(node.type, name) ? withoutPadding(node[name], node.condition) : node[name];
    return updated(node, { left: side("left"), right: side("right") });
  },
};

function withoutPadding(plan: LogicalPlan, condition: Expression): LogicalPlan {
  if (plan.kind !== "join" || !["left", "right", "full"].includes(plan.type)) return plan;
  const pads = (side: "left" | "right"): boolean =>
    padsSide(plan.type, side) && !rejectsNulls(condition, outputIds(plan[side]));
  const [padsLeft, padsRight] = [pads("left"), pads("right")];
  return updated(plan, { type: padsLeft ? (padsRight ? "full" : "right") : padsRight ? "left" : "inner" });
}
