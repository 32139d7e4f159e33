import { type Expression, FALSE, isCall, mapArguments, TRUE } from "@tindra/core";
import { updated } from "../../collections.ts";
import type { Ids } from "../../logical/columns.ts";
import { isLiteral } from "../../logical/expressions.ts";
import { isNeverNull, neverNullColumns } from "../../logical/nulls.ts";
import type { Rule } from "../rule.ts";

/**
 * A filter or a join asks only whether its condition is true. Under nothing but AND and OR, a NULL may therefore
 * become FALSE. A test for NULL is decided at once if its column cannot be NULL there.
 */
export const simplifyConditions: Rule = {
  name: "simplify-conditions",
  walk: "up",
  apply(node) {
    if (node.kind === "join") return updated(node, { condition: simplify(node.condition, () => new Set()) });
    if (node.kind !== "filter") return node;
    const condition = simplify(node.condition, () => neverNullColumns(node.input));
    return isLiteral(condition, true) ? node.input : updated(node, { condition });
  },
};

function simplify(condition: Expression, neverNull: () => Ids): Expression {
  if (isLiteral(condition, null)) return FALSE;
  if (isCall(condition, "and") || isCall(condition, "or"))
    return mapArguments(condition, (each) => simplify(each, neverNull));
  if (!isCall(condition, "isnull") && !isCall(condition, "isnotnull")) return condition;
  if (!isNeverNull(condition.args[0]!, neverNull())) return condition;
  return condition.name === "isnull" ? FALSE : TRUE;
}
