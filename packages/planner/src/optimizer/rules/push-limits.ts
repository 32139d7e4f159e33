import { type Limit, type LogicalPlan } from "@tindra/core";
import { outputIds, readsOnly } from "../../logical/columns.ts";
import type { Rule } from "../rule.ts";

/**
 * A projection gives one row for each, in order, so a limit may pass it, along with a sort that needs none of its
 * results. That brings both within a connector's reach. Stacked limits select one run of rows.
 */
export const pushLimits: Rule = {
  name: "push-limits",
  walk: "down",
  apply(node) {
    if (node.kind !== "limit") return node;
    const { input } = node;
    if (input.kind === "limit") return merged(node, input);
    if (input.kind === "project") return { ...input, input: { ...node, input: input.input } };
    if (input.kind !== "sort" || input.input.kind !== "project") return node;
    const projection = input.input;
    if (!input.orders.every(({ expression }) => readsOnly(expression, outputIds(projection.input)))) return node;
    return { ...projection, input: { ...node, input: { ...input, input: projection.input } } };
  },
};

function merged(outer: Limit, inner: Limit): LogicalPlan {
  return { ...inner, skip: inner.skip + outer.skip, take: Math.min(outer.take, Math.max(0, inner.take - outer.skip)) };
}
