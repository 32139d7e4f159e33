import { conjunctsOf } from "@tindra/core";
import { hasExactlyOneRow, matchesAtMostOne } from "../../logical/unique-keys.ts";
import type { Rule } from "../rule.ts";

/**
 * A single join differs from a left join only by failing on a second match, which a unique key rules out. And if the
 * right side is exactly one row that always matches, no left row is ever padded.
 */
export const singleToLeft: Rule = {
  name: "single-to-left",
  walk: "up",
  apply(node) {
    if (node.kind !== "join" || node.type !== "single" || !matchesAtMostOne(node, node.right)) return node;
    const alwaysMatches = hasExactlyOneRow(node.right) && conjunctsOf(node.condition).length === 0;
    return { ...node, type: alwaysMatches ? "inner" : "left" };
  },
};
