import { isDeterministic } from "@tindra/functions";
import { outputIds, readsAny } from "../../logical/columns.ts";
import { isUniqueOn } from "../../logical/unique-keys.ts";
import type { Rule } from "../rule.ts";

/** If a join asks only whether there is a match, and its condition reads nothing of the right side, one row will do. */
export const limitExistenceChecks: Rule = {
  name: "limit-existence-checks",
  walk: "up",
  apply(node) {
    if (node.kind !== "join" || !["semi", "anti", "mark"].includes(node.type)) return node;
    const { condition, right } = node;
    if (readsAny(condition, outputIds(right)) || !isDeterministic(condition) || isUniqueOn(right, new Set()))
      return node;
    return { ...node, right: { kind: "limit", input: right, skip: 0, take: 1 } };
  },
};
