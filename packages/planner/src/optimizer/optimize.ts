import { type LogicalPlan, settingValue } from "@tindra/core";
import { cached, updated } from "../collections.ts";
import type { PlanningContext } from "../context.ts";
import { mapChildren } from "../logical/tree.ts";
import { EXCLUDED_RULES } from "../settings.ts";
import { isPlainLookup } from "./lookup.ts";
import { type Batch, batchRunner, type Rule } from "./rule.ts";
import { countRows } from "./rules/count-rows.ts";
import { deriveFiltersFromOr } from "./rules/derive-filters-from-or.ts";
import { dropDependentKeys } from "./rules/drop-dependent-keys.ts";
import { dropNeedlessSorts } from "./rules/drop-needless-sorts.ts";
import { factorOr } from "./rules/factor-or.ts";
import { foldConstants } from "./rules/fold-constants.ts";
import { inferFilters } from "./rules/infer-filters.ts";
import { inlineShared } from "./rules/inline-shared.ts";
import { limitExistenceChecks } from "./rules/limit-existence-checks.ts";
import { markToSemi } from "./rules/mark-to-semi.ts";
import { mergeProjects } from "./rules/merge-projects.ts";
import { mergeValues } from "./rules/merge-values.ts";
import { orToIn } from "./rules/or-to-in.ts";
import { orderJoins } from "./rules/order-joins.ts";
import { outerToInner } from "./rules/outer-to-inner.ts";
import { propagateEmpty } from "./rules/propagate-empty.ts";
import { pruneColumns } from "./rules/prune-columns.ts";
import { pushFilters } from "./rules/push-filters.ts";
import { pushFiltersIntoJoins } from "./rules/push-filters-into-joins.ts";
import { pushLimits } from "./rules/push-limits.ts";
import { reduceAggregateInput } from "./rules/reduce-aggregate-input.ts";
import { simplifyConditions } from "./rules/simplify-conditions.ts";
import { simplifyLogic } from "./rules/simplify-logic.ts";
import { singleToLeft } from "./rules/single-to-left.ts";
import { splitDistinctAggregates } from "./rules/split-distinct-aggregates.ts";
import { unnestSubqueries } from "./rules/unnest-subqueries.ts";

const SIMPLIFY: Batch = {
  repeat: "to a fixed point",
  rules: [
    mergeProjects,
    foldConstants,
    simplifyLogic,
    simplifyConditions,
    factorOr,
    orToIn,
    singleToLeft,
    outerToInner,
    markToSemi,
    pushFilters,
    pushFiltersIntoJoins,
    pushLimits,
    dropNeedlessSorts,
    mergeValues,
    propagateEmpty,
  ],
};

const PRUNE: Batch = { repeat: "once", rules: [pruneColumns] };

/** These run on each shared plan by itself, as on the statement's. */
const BATCHES: readonly Batch[] = [
  PRUNE,
  SIMPLIFY,
  { repeat: "once", rules: [deriveFiltersFromOr, inferFilters, limitExistenceChecks, countRows, pruneColumns] },
  SIMPLIFY,
  {
    repeat: "once",
    rules: [reduceAggregateInput, splitDistinctAggregates, dropDependentKeys, orderJoins, pruneColumns],
  },
];

export type Optimized = Readonly<{ plan: LogicalPlan; firedRules: readonly string[] }>;

export function optimize(root: LogicalPlan, context: Pick<PlanningContext, "settings" | "evaluate">): Optimized {
  // Trying every rule on a lookup would take longer than the lookup itself, and only pruning can find work in one.
  const isLookup = isPlainLookup(root);
  if (isLookup && root.kind !== "project") return { plan: root, firedRules: [] };
  const excluded = settingValue(context.settings, EXCLUDED_RULES);
  const fired = new Set<string>();
  const apply = (rule: Rule, node: LogicalPlan): LogicalPlan => {
    const result = rule.apply(node, context);
    if (result !== node) fired.add(rule.name);
    return result;
  };
  const excludesAll = excluded.has("*");
  const run = batchRunner(({ name, essential }) => essential ?? !(excludesAll || excluded.has(name)), apply);
  const optimizeShared = (plan: LogicalPlan): LogicalPlan =>
    plan.kind === "shared" ? updated(plan, { plan: optimizeOnce(plan.plan) }) : mapChildren(plan, optimizeShared);
  const optimizeOnce = cached((plan: LogicalPlan) =>
    BATCHES.reduce(run, optimizeShared(run(plan, { repeat: "once", rules: [unnestSubqueries] }))),
  );
  const plan = isLookup ? run(root, PRUNE) : optimizeOnce(run(root, { repeat: "once", rules: [inlineShared] }));
  return { plan, firedRules: [...fired] };
}
