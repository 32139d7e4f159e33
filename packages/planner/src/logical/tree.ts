/** Walks over logical plans. Each `map` gives back the same node when nothing changed. */
import { type Expression, type LogicalPlan, type Named, rewriteExpression, type Subquery } from "@tindra/core";
import { cached, mapItems, updated } from "../collections.ts";
import { nodesIn } from "./expressions.ts";

export function childrenOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === "join") return [plan.left, plan.right];
  if (plan.kind === "union") return plan.inputs;
  return "input" in plan ? [plan.input] : [];
}

export function mapChildren(plan: LogicalPlan, map: (child: LogicalPlan) => LogicalPlan): LogicalPlan {
  if (plan.kind === "join") return updated(plan, { left: map(plan.left), right: map(plan.right) });
  if (plan.kind === "union") return updated(plan, { inputs: mapItems(plan.inputs, (input) => map(input)) });
  return "input" in plan ? updated(plan, { input: map(plan.input) }) : plan;
}

/** Those of the node itself, not of its children. */
export function expressionsOf(plan: LogicalPlan): Expression[] {
  const found: Expression[] = [];
  mapExpressions(plan, (expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}

export function mapExpressions(plan: LogicalPlan, map: (expression: Expression) => Expression): LogicalPlan {
  const mapEach = <T extends Pick<Named, "expression">>(items: readonly T[]): readonly T[] =>
    mapItems(items, (item) => updated(item, { expression: map(item.expression) } as Partial<T>));
  switch (plan.kind) {
    case "filter":
    case "join":
      return updated(plan, { condition: map(plan.condition) });
    case "project":
      return updated(plan, { columns: mapEach(plan.columns) });
    case "sort":
      return updated(plan, { orders: mapEach(plan.orders) });
    case "aggregate":
      return updated(plan, {
        keys: mapEach(plan.keys),
        aggregates: mapItems(plan.aggregates, (each) =>
          updated(each, { argument: each.argument && map(each.argument), filter: each.filter && map(each.filter) }),
        ),
      });
    default:
      return plan;
  }
}

export function subqueriesIn(expressions: readonly Expression[]): Subquery[] {
  return nodesIn(expressions).filter((node) => node.kind === "subquery");
}

export const subqueriesOf = cached((plan: LogicalPlan) => subqueriesIn(expressionsOf(plan)));

/** Maps the children, and the plans of the node's subqueries. */
export function mapSubplans(plan: LogicalPlan, map: (subplan: LogicalPlan) => LogicalPlan): LogicalPlan {
  const node = mapChildren(plan, map);
  if (subqueriesOf(plan).length === 0) return node;
  const mapOnce = cached(map);
  return mapExpressions(node, (expression) =>
    rewriteExpression(expression, (each) =>
      each.kind === "subquery" ? updated(each, { plan: mapOnce(each.plan) }) : each,
    ),
  );
}

export function subplansOf(plan: LogicalPlan): LogicalPlan[] {
  return [...childrenOf(plan), ...new Set(subqueriesOf(plan).map((subquery) => subquery.plan))];
}

/** Looks into subqueries, but not into shared plans. */
export function somePlan(plan: LogicalPlan, test: (node: LogicalPlan) => boolean): boolean {
  return test(plan) || subplansOf(plan).some((subplan) => somePlan(subplan, test));
}
