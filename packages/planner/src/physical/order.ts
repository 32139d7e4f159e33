/** Sorts and limits. Both end in a stage of one task, the only kind that keeps an order. */
import { type Limit, type LogicalPlan, outputOf, type Sort } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { computed, extend } from "../logical/build.ts";
import { somePlan } from "../logical/tree.ts";
import { estimate } from "../statistics/estimate.ts";
import { lower } from "./lower.ts";
import { type Fragment, inOneTask, type Lowering } from "./lowering.ts";
import type { Operator } from "./plan.ts";
import { lowerInput, withExactly } from "./scan.ts";

/** Each task sorts its own rows, and one merges the runs. */
export function lowerSort(plan: Sort, lowering: Lowering, count?: number): Fragment {
  const { input, orders } = plan;
  if (!orders.every(({ expression }) => isDeterministic(expression))) {
    return inOneTask(withExactly(lowerSort(withKeysComputed(plan), lowering, count).root, outputOf(plan)));
  }
  const reduction = count === undefined ? undefined : ({ kind: "top", orders, count } as const);
  const { root, parallel } = lowerInput(input, outputOf(input), lowering, reduction).fragment;
  if (count === undefined && (parallel || mayBeLarge(input, lowering))) {
    const runs = lowering.send({ root: { kind: "sort", input: root, orders, inRuns: true }, parallel }, "all");
    return inOneTask({ kind: "merge", input: runs, orders });
  }
  const sorted = (rows: Operator): Operator => ({ kind: "sort", input: rows, orders, count });
  return inOneTask(parallel ? sorted(lowering.send({ root: sorted(root), parallel }, "all")) : sorted(root));
}

/** Nothing is known of how many rows a transform gives. */
function mayBeLarge(plan: LogicalPlan, { singleTaskRows }: Lowering): boolean {
  return somePlan(plan, ({ kind }) => kind === "transform") || estimate(plan).rows >= singleTaskRows;
}

/** The merge must see the same random keys as the sorts before it. */
function withKeysComputed({ input, orders }: Sort): Sort {
  const keys = orders.map(({ expression }) => computed("key", expression));
  return {
    kind: "sort",
    input: extend(input, keys),
    orders: orders.map((order, index) => ({ ...order, expression: keys[index]!.attribute })),
  };
}

export function lowerLimit({ input, skip, take }: Limit, lowering: Lowering): Fragment {
  const limited = (rows: Operator): Fragment => inOneTask({ kind: "limit", input: rows, skip, take });
  if (take === Infinity) return limited(lowering.gather(lower(input, lowering)));
  const count = skip + take;
  if (input.kind === "sort") {
    const top = lowerSort(input, lowering, count);
    return skip === 0 ? top : limited(top.root);
  }
  const { root, parallel } = lowerInput(input, outputOf(input), lowering, { kind: "limit", count }).fragment;
  // One task reads splits in order, so it gives the first rows, as people expect, and stops as soon as it has them.
  if (!parallel || onlyReads(input)) return limited(root);
  return limited(lowering.send({ root: { kind: "limit", input: root, skip: 0, take: count }, parallel }, "all"));
}

function onlyReads(plan: LogicalPlan): boolean {
  return plan.kind === "project" ? onlyReads(plan.input) : plan.kind === "scan" || plan.kind === "range";
}
