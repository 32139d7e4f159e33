import { argumentsOf, type Expression, literal, mapArguments, TindraError } from "@tindra/core";
import type { Evaluate } from "../../context.ts";
import { isConstant } from "../../logical/expressions.ts";
import { expressionsOf, mapExpressions } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

const failing = new WeakSet<Expression>();

/**
 * Computes now, with the executor's own code, what is the same for every row. A constant that fails is left as it
 * is: it may stand in a branch that no row takes, and if one does, it fails then.
 */
export const foldConstants: Rule = {
  name: "fold-constants",
  walk: "up",
  apply(node, { evaluate }) {
    const constants = expressionsOf(node).flatMap(largestConstants);
    if (constants.length === 0) return node;
    const folded = new Map(foldAll(constants, evaluate));
    const replace = (expression: Expression): Expression => folded.get(expression) ?? mapArguments(expression, replace);
    return mapExpressions(node, replace);
  },
};

function largestConstants(expression: Expression): Expression[] {
  if (!("args" in expression) || failing.has(expression)) return [];
  return isConstant(expression) ? [expression] : argumentsOf(expression).flatMap(largestConstants);
}

/** Each call of the evaluator compiles code, so it gets as many as it can take. */
function foldAll(constants: readonly Expression[], evaluate: Evaluate): (readonly [Expression, Expression])[] {
  try {
    const values = evaluate(constants);
    return constants.map((constant, index) => [constant, literal(values[index]!, constant.type)]);
  } catch (error) {
    if (!(error instanceof TindraError)) throw error;
    if (constants.length === 1) {
      failing.add(constants[0]!);
      return [];
    }
    const half = constants.length >> 1;
    return [...foldAll(constants.slice(0, half), evaluate), ...foldAll(constants.slice(half), evaluate)];
  }
}
