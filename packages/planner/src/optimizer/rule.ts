import type { LogicalPlan } from "@tindra/core";
import { partition } from "../collections.ts";
import type { Evaluate } from "../context.ts";
import { mapChildren } from "../logical/tree.ts";

export type RuleContext = Readonly<{ evaluate: Evaluate }>;

/**
 * A rewrite that keeps the rows of a plan, and its columns in their order. It gives back the same node when it has
 * nothing to do, which is how the driver knows.
 */
export type Rule = Readonly<{
  name: string;
  /** The driver applies it to each node, children first or last, or only to the root. */
  walk: "up" | "down" | "root";
  /** The executor cannot run a plan without it, so no setting turns it off. */
  essential?: true;
  apply: (node: LogicalPlan, context: RuleContext) => LogicalPlan;
}>;

export type Batch = Readonly<{ repeat: "once" | "to a fixed point"; rules: readonly Rule[] }>;

/** Every rule keeps a plan right, so stopping early costs only speed. */
const MAX_PASSES = 50;

type Apply = (rule: Rule, node: LogicalPlan) => LogicalPlan;

type Rewrite = (plan: LogicalPlan) => LogicalPlan;

/** Runs batches over one statement's plans. A rule is not given a plan that it has already left alone. */
export function batchRunner(
  isEnabled: (rule: Rule) => boolean,
  apply: Apply,
): (plan: LogicalPlan, batch: Batch) => LogicalPlan {
  const rewrites = new Map<Rule | Batch, Rewrite>();
  const rewriteFor = (key: Rule | Batch, make: () => Rewrite): Rewrite =>
    rewrites.get(key) ?? rewrites.set(key, make()).get(key)!;
  const runOnce = (plan: LogicalPlan, rule: Rule): LogicalPlan =>
    isEnabled(rule) ? rewriteFor(rule, () => walkerFor([rule], apply))(plan) : plan;
  // Rules that run once go one after the other. Those that repeat share each walk, since their order cannot matter.
  return (plan, batch) =>
    batch.repeat === "once"
      ? batch.rules.reduce(runOnce, plan)
      : toFixedPoint(
          plan,
          rewriteFor(batch, () => walkerFor(batch.rules.filter(isEnabled), apply)),
        );
}

function toFixedPoint(plan: LogicalPlan, rewrite: Rewrite): LogicalPlan {
  let current = plan;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const next = rewrite(current);
    if (next === current) break;
    current = next;
  }
  return current;
}

/** Remembers the subtrees that the rules left alone, so that later passes visit only what has changed. */
function walkerFor(rules: readonly Rule[], apply: Apply): Rewrite {
  const [down, up] = partition(rules, (rule) => rule.walk === "down");
  const descends = rules.some((rule) => rule.walk !== "root");
  const settled = new Set<LogicalPlan>();
  const walk = (plan: LogicalPlan): LogicalPlan => {
    if (settled.has(plan)) return plan;
    let node = plan;
    for (const rule of down) node = apply(rule, node);
    if (descends) node = mapChildren(node, walk);
    for (const rule of up) node = apply(rule, node);
    if (node === plan) settled.add(plan);
    return node;
  };
  return walk;
}
