import {
  allOf,
  conjunctsOf,
  type Expression,
  type Join,
  type LogicalPlan,
  outputOf,
  rewriteExpression,
  type Subquery,
  unsupported,
} from "@tindra/core";
import { tooComplex } from "@tindra/sql";
import { partition } from "../../collections.ts";
import { filter, join, keepOnly } from "../../logical/build.ts";
import { outputIds, readsAny } from "../../logical/columns.ts";
import { keyOf } from "../../logical/expressions.ts";
import { planSize } from "../../logical/extent.ts";
import { mapExpressions, mapSubplans, subqueriesIn, subqueriesOf } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";
import { attach } from "../subquery/attach.ts";

/**
 * Turns each subquery into a join below the node that reads it, the innermost first. The join keeps every row exactly
 * once and only adds columns, from which an ordinary expression computes the subquery's value.
 */
export const unnestSubqueries: Rule = { name: "unnest-subqueries", walk: "root", essential: true, apply: unnest };

/** Decorrelation copies parts of a plan, and nesting multiplies the copies. */
const MAX_ADDED_SIZE = 10_000;

function unnest(plan: LogicalPlan): LogicalPlan {
  const node = mapSubplans(plan, unnest);
  const [first] = subqueriesOf(node);
  if (!first) return node;
  const unnested = keepOnly(unnestNode(node), outputOf(node));
  if (planSize(unnested) - planSize(node) <= MAX_ADDED_SIZE) return unnested;
  throw tooComplex("has correlated subqueries that would take too many joins", first.span);
}

function unnestNode(node: LogicalPlan): LogicalPlan {
  if (node.kind === "join" && node.type !== "inner") return unnestOuterJoin(node);
  if (node.kind !== "join" && node.kind !== "filter") return unnestOverInput(node);
  // The other conditions go first, so that the subqueries meet only the rows that pass them.
  const [nested, plain] = partition(conjunctsOf(node.condition), (conjunct) => subqueriesIn([conjunct]).length > 0);
  const input = node.kind === "join" ? join("inner", node.left, node.right, plain) : filter(node.input, plain);
  return unnestOverInput({ kind: "filter", input, condition: allOf(nested) });
}

function unnestOverInput(node: LogicalPlan): LogicalPlan {
  if (!("input" in node)) return node;
  let { input } = node;
  // Where a whole conjunct is not true the row is dropped, whatever else reads the same subquery.
  const conjuncts = new Set(node.kind === "filter" ? conjunctsOf(node.condition) : []);
  const rewritten = replaceSubqueries(node, (subquery) => {
    const attached = attach(input, subquery, conjuncts.has(subquery));
    input = attached.plan;
    return attached.value;
  });
  return { ...rewritten, input };
}

function unnestOuterJoin(node: Join): LogicalPlan {
  const sides = { left: node.left, right: node.right };
  const rewritten = replaceSubqueries(node, (subquery) => {
    const side = readsAny(subquery, outputIds(sides.right)) ? "right" : "left";
    if (side === "right" && readsAny(subquery, outputIds(sides.left))) {
      const feature = `A subquery that reads both sides in the ON of a ${node.type} join`;
      throw unsupported(feature, "Join the subquery's tables to one side first.", subquery.span);
    }
    const attached = attach(sides[side], subquery, false);
    sides[side] = attached.plan;
    return attached.value;
  });
  return { ...rewritten, ...sides };
}

function replaceSubqueries<T extends LogicalPlan>(node: T, valueOf: (subquery: Subquery) => Expression): T {
  const values = new Map<string, Expression>();
  const replace = (each: Expression): Expression => {
    if (each.kind !== "subquery") return each;
    if (!values.has(keyOf(each))) values.set(keyOf(each), valueOf(each));
    return values.get(keyOf(each))!;
  };
  return mapExpressions(node, (expression) => rewriteExpression(expression, replace)) as T;
}
