import { type LogicalPlan, outputOf } from "@tindra/core";
import { keepOnly } from "../../logical/build.ts";
import { mapChildren } from "../../logical/tree.ts";
import { isMovable, JoinGraph } from "../join-order/graph.ts";
import { cheapestOrder } from "../join-order/search.ts";
import type { Rule } from "../rule.ts";

/** Rebuilds each tree of joins in the order that is estimated to be cheapest. The graph knows which orders are safe. */
export const orderJoins: Rule = { name: "order-joins", walk: "root", apply: reorder };

function reorder(plan: LogicalPlan): LogicalPlan {
  if (!isMovable(plan)) return mapChildren(plan, reorder);
  return keepOnly(cheapestOrder(new JoinGraph(plan, reorder)), outputOf(plan));
}
