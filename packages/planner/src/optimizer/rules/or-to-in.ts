import { anyOf, BOOLEAN, call, type Call, type Expression, isCall, rewriteExpression, sameType } from "@tindra/core";
import { groupBy } from "../../collections.ts";
import { mapExpressions } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

/**
 * `a = 1 OR a = 2` is what `a IN (1, 2)` means, but a list is searched rather than tried, and an index can seek it.
 * The tests move up to the first of them, which is safe because none can fail.
 */
export const orToIn: Rule = {
  name: "or-to-in",
  walk: "up",
  apply: (node) => mapExpressions(node, (expression) => rewriteExpression(expression, gatherLists)),
};

function gatherLists(node: Expression): Expression {
  if (!isCall(node, "or")) return node;
  const groups = [...groupBy(node.args, (operand) => listedColumn(operand) ?? Symbol()).values()];
  if (groups.length === node.args.length) return node;
  return anyOf(groups.map((group) => (group.length === 1 ? group[0]! : oneList(group as Call[]))));
}

/** The id of the column, if the operand compares it with literals of its own type. */
function listedColumn(operand: Expression): number | undefined {
  if (!isCall(operand, "=") && !isCall(operand, "in")) return undefined;
  const [column, ...values] = operand.args;
  if (column?.kind !== "column") return undefined;
  return values.every(({ kind, type }) => kind === "literal" && sameType(type, column.type)) ? column.id : undefined;
}

function oneList(tests: readonly Call[]): Expression {
  return call("in", [tests[0]!.args[0]!, ...tests.flatMap(({ args }) => args.slice(1))], BOOLEAN);
}
