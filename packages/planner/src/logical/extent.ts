/** Views, common tables and aliases let a short text stand for a huge tree. These measures catch that early. */
import { argumentsOf, type Expression, type LogicalPlan } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { cached, sumOf } from "../collections.ts";
import { columnsRead } from "./columns.ts";
import { type Replacements, substitute } from "./expressions.ts";
import { childrenOf, expressionsOf, subplansOf, subqueriesOf } from "./tree.ts";

export const MAX_EXPRESSION_HEIGHT = 600;

/** Operators and plan nodes, each counted as often as it occurs. */
export const expressionSize: (expression: Expression) => number = cached((expression) => {
  if (!("args" in expression)) return 0;
  return 1 + sumOf(expression.args, expressionSize) + (expression.kind === "subquery" ? planSize(expression.plan) : 0);
});

export const planSize: (plan: LogicalPlan) => number = cached(
  (plan) => 1 + sumOf(childrenOf(plan), planSize) + sumOf(expressionsOf(plan), expressionSize),
);

export const expressionHeight: (expression: Expression) => number = cached(
  (expression) => 1 + highest(argumentsOf(expression), expressionHeight),
);

/** Each subquery counts for the join that it will become. */
export const planHeight: (plan: LogicalPlan) => number = cached(
  (plan) =>
    1 + subqueriesOf(plan).length + highest(plan.kind === "shared" ? [plan.plan] : subplansOf(plan), planHeight),
);

function highest<T>(items: readonly T[], heightOf: (item: T) => number): number {
  return items.reduce((most, item) => Math.max(most, heightOf(item)), 0);
}

const MAX_INLINED_SIZE = 100;

/** The expression over the inputs of its columns, unless that could change its value or make it much larger. */
export function inlined(expression: Expression, definitions: Replacements): Expression | undefined {
  if (!columnsRead(expression).every((column) => isDeterministic(definitions.get(column.id) ?? column)))
    return undefined;
  const result = substitute(expression, definitions);
  const growth = expressionSize(result) - expressionSize(expression);
  return growth <= MAX_INLINED_SIZE && expressionHeight(result) <= MAX_EXPRESSION_HEIGHT ? result : undefined;
}
