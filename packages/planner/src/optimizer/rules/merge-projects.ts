import { type Expression, type LogicalPlan, type Project } from "@tindra/core";
import { project } from "../../logical/build.ts";
import { definitionsOf, nodesIn } from "../../logical/expressions.ts";
import { inlined } from "../../logical/extent.ts";
import { expressionsOf, mapExpressions } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

/** Folds a projection into the projection or aggregate above it, unless that would compute something twice. */
export const mergeProjects: Rule = {
  name: "merge-projects",
  walk: "up",
  apply(node) {
    if (node.kind !== "project" && node.kind !== "aggregate") return node;
    const merged = (node.input.kind === "project" && mergedWith(node, node.input)) || node;
    if (merged.kind !== "project") return merged;
    return project(merged.input, merged.columns) === merged.input ? merged.input : merged;
  },
};

function mergedWith(node: Extract<LogicalPlan, { input: LogicalPlan }>, below: Project): LogicalPlan | undefined {
  const definitions = definitionsOf(below.columns);
  const expressions = expressionsOf(node);
  const computedReads = nodesIn(expressions).flatMap((each) =>
    each.kind === "column" && "args" in (definitions.get(each.id) ?? each) ? [each.id] : [],
  );
  if (new Set(computedReads).size < computedReads.length) return undefined;
  const results = new Map<Expression, Expression | undefined>(
    expressions.map((each) => [each, inlined(each, definitions)]),
  );
  if ([...results.values()].includes(undefined)) return undefined;
  return mapExpressions({ ...node, input: below.input }, (each) => results.get(each)!);
}
