import { type Join, type LogicalPlan, outputOf } from "@tindra/core";
import { noRows } from "../../logical/build.ts";
import { isLiteral } from "../../logical/expressions.ts";
import type { Rule } from "../rule.ts";

/** A step that surely gives no rows need not run, nor need what is below it. */
export const propagateEmpty: Rule = {
  name: "propagate-empty",
  walk: "up",
  apply(node) {
    if (givesNoRows(node)) return noRows(outputOf(node));
    if (node.kind === "join" && node.type === "anti" && isEmpty(node.right)) return node.left;
    if (node.kind === "union" && node.inputs.some(isEmpty))
      return { ...node, inputs: node.inputs.filter((each) => !isEmpty(each)) };
    return node;
  },
};

function isEmpty(plan: LogicalPlan): boolean {
  return plan.kind === "values" && plan.rows.length === 0;
}

function givesNoRows(node: LogicalPlan): boolean {
  switch (node.kind) {
    case "filter":
      return isLiteral(node.condition, false) || isEmpty(node.input);
    case "limit":
      return node.take === 0 || isEmpty(node.input);
    case "project":
    case "sort":
      return isEmpty(node.input);
    case "aggregate":
      return node.keys.length > 0 && isEmpty(node.input);
    case "union":
      return node.inputs.every(isEmpty);
    case "join":
      return joinsNoRows(node);
    default:
      return false;
  }
}

function joinsNoRows({ type, left, right }: Join): boolean {
  if (type === "inner" || type === "semi") return isEmpty(left) || isEmpty(right);
  if (type === "full") return isEmpty(left) && isEmpty(right);
  return isEmpty(type === "right" ? right : left);
}
