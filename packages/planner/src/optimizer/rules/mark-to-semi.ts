import { conjunctsOf, type Expression, FALSE, isCall, outputOf, passedOn, TRUE } from "@tindra/core";
import { filter, join, project } from "../../logical/build.ts";
import type { Rule } from "../rule.ts";

/** A filter that asks for the mark keeps the rows of a semi join, and one that asks for its opposite those of an anti join. */
export const markToSemi: Rule = {
  name: "mark-to-semi",
  walk: "down",
  apply(node) {
    if (node.kind !== "filter" || node.input.kind !== "join" || !node.input.mark) return node;
    const { left, right, condition, mark } = node.input;
    const isMark = (each: Expression): boolean => each.kind === "column" && each.id === mark.id;
    const conjuncts = conjunctsOf(node.condition);
    const test = conjuncts.find((each) => isMark(isCall(each, "not") ? each.args[0]! : each));
    if (!test) return node;
    const rows = join(isMark(test) ? "semi" : "anti", left, right, [condition]);
    const columns = [...outputOf(left).map(passedOn), { attribute: mark, expression: isMark(test) ? TRUE : FALSE }];
    return filter(
      project(rows, columns),
      conjuncts.filter((each) => each !== test),
    );
  },
};
