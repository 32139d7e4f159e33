import { conjunctsOf, type Expression, type Filter, type LogicalPlan, outputOf } from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { filter } from "../../logical/build.ts";
import { idsOf, readsOnly } from "../../logical/columns.ts";
import { byPosition, definitionsOf, respectsEquality, substitute } from "../../logical/expressions.ts";
import { inlined } from "../../logical/extent.ts";
import type { Rule } from "../rule.ts";

/**
 * Moves a filter below the steps that neither add values nor depend on which other rows there are. Below an aggregate
 * it must drop whole groups, so it may read only keys, and must not tell apart values that fall in one group.
 */
export const pushFilters: Rule = {
  name: "push-filters",
  walk: "down",
  apply(node) {
    if (node.kind !== "filter") return node;
    const { input, condition } = node;
    switch (input.kind) {
      case "filter":
        return filter(input, [condition]);
      case "sort":
        return pushBelow(node, input, (conjunct) => conjunct);
      case "project":
        return pushBelow(node, input, (conjunct) => inlined(conjunct, definitionsOf(input.columns)));
      case "aggregate": {
        const keys = idsOf(input.keys.map(({ attribute }) => attribute));
        const dropsGroups = (conjunct: Expression): boolean =>
          keys.size > 0 && readsOnly(conjunct, keys) && respectsEquality(conjunct);
        return pushBelow(node, input, (conjunct) =>
          dropsGroups(conjunct) ? inlined(conjunct, definitionsOf(input.keys)) : undefined,
        );
      }
      case "union": {
        const inputs = input.inputs.map((each) =>
          filter(each, [substitute(condition, byPosition(input.output, outputOf(each)))]),
        );
        return { ...input, inputs };
      }
      default:
        return node;
    }
  },
};

function pushBelow(
  node: Filter,
  step: Extract<LogicalPlan, { input: LogicalPlan }>,
  translate: (conjunct: Expression) => Expression | undefined,
): LogicalPlan {
  const pushed: Expression[] = [];
  const kept: Expression[] = [];
  for (const conjunct of conjunctsOf(node.condition)) {
    const below = mayPass(conjunct, kept) ? translate(conjunct) : undefined;
    if (below) pushed.push(below);
    else kept.push(conjunct);
  }
  return pushed.length === 0 ? node : filter({ ...step, input: filter(step.input, pushed) }, kept);
}

/** One that can fail does not overtake an earlier conjunct, which may be its guard. */
function mayPass(conjunct: Expression, leftBehind: readonly Expression[]): boolean {
  return isDeterministic(conjunct) && (leftBehind.length === 0 || !canFail(conjunct));
}
