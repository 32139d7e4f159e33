import { type Aggregation, attributesIn, passedOn } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { inTwoSteps } from "../logical/aggregates.ts";
import { expressionsOf } from "../logical/tree.ts";
import { estimate } from "../statistics/estimate.ts";
import { type Fragment, inOneTask, type Lowering } from "./lowering.ts";
import type { Operator } from "./plan.ts";
import { lowerInput } from "./scan.ts";

/** Each task, or the connector, aggregates its own rows. One task merges few groups, and all share many. */
export function lowerAggregate(plan: Aggregation, lowering: Lowering): Fragment {
  const { keys } = plan;
  const steps = plan.aggregates.map(inTwoSteps);
  const aggregates = steps.map(({ partial }) => partial);
  const expressions = expressionsOf(plan);
  const reduction = expressions.every(isDeterministic) ? ({ kind: "aggregate", keys, aggregates } as const) : undefined;
  const { fragment, reduced } = lowerInput(plan.input, attributesIn(expressions), lowering, reduction);
  const { root, parallel } = fragment;
  if (!parallel && !reduced)
    return inOneTask({ kind: "hash-aggregate", input: root, keys, aggregates: plan.aggregates, partial: false });

  const partials: Fragment = reduced
    ? fragment
    : { parallel, root: { kind: "hash-aggregate", input: root, keys, aggregates, partial: true } };
  const groupedBy = keys.map(({ attribute }) => attribute);
  const merge = (input: Operator): Operator => ({
    kind: "hash-aggregate",
    input,
    keys: groupedBy.map(passedOn),
    aggregates: steps.map((step) => step.merge),
    partial: false,
  });
  if (!parallel || keys.length === 0 || estimate(plan).rows < lowering.singleTaskRows)
    return inOneTask(merge(lowering.gather(partials)));
  return {
    root: { kind: "per-partition", input: merge(lowering.sendPartitioned(partials, groupedBy)) },
    parallel: true,
  };
}
