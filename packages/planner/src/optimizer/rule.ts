import type { LogicalPlan } from "@tindra/core";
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

export function runBatch(
  plan: LogicalPlan,
  { repeat, rules }: Batch,
  context: RuleContext,
  onFired: (rule: Rule) => void,
): LogicalPlan {
  const walkers = rules.map((rule) => ({ rule, walk: walkerFor(rule, context) }));
  let current = plan;
  for (let pass = 0; pass < (repeat === "once" ? 1 : MAX_PASSES); pass++) {
    const before = current;
    for (const { rule, walk } of walkers) {
      const next = walk(current);
      if (next !== current) onFired(rule);
      current = next;
    }
    if (current === before) break;
  }
  return current;
}

/** Remembers the subtrees that the rule left alone, so that later passes visit only what has changed. */
function walkerFor(rule: Rule, context: RuleContext): (plan: LogicalPlan) => LogicalPlan {
  const settled = new Set<LogicalPlan>();
  const walk = (plan: LogicalPlan): LogicalPlan => {
    if (settled.has(plan)) return plan;
    const applied = rule.apply(rule.walk === "up" ? mapChildren(plan, walk) : plan, context);
    const result = rule.walk === "down" ? mapChildren(applied, walk) : applied;
    if (result === plan) settled.add(plan);
    return result;
  };
  return walk;
}
