/**
 * The cheap way to decorrelate: lift each condition that reads the outer row to the top of the subquery, where it
 * becomes the condition of a join. An equality can even pass an aggregate, by adding its inner side to the keys.
 */
import {
  type Aggregation,
  attributesIn,
  conjunctsOf,
  type Expression,
  type Join,
  type LogicalPlan,
  type Named,
  passedOn,
} from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { partition } from "../../collections.ts";
import { computed, filter, join } from "../../logical/build.ts";
import { type Ids, outputIds, readsAny, readsOuter } from "../../logical/columns.ts";
import { asEquality } from "../../logical/equalities.ts";
import { keyOf, predicate } from "../../logical/expressions.ts";
import { expressionsOf } from "../../logical/tree.ts";

type Lifted = Readonly<{ plan: LogicalPlan; conditions: readonly Expression[] }>;

/** Undefined if the outer row is read in any other way. */
export function liftCorrelation(plan: LogicalPlan, outer: Ids): Lifted | undefined {
  if (!readsOuter(plan, outer)) return { plan, conditions: [] };
  if (plan.kind === "join") return liftOverJoin(plan, outer);
  if (plan.kind === "limit" || !("input" in plan)) return undefined;
  const below = liftCorrelation(plan.input, outer);
  if (!below) return undefined;
  if (plan.kind === "filter")
    return liftFrom(plan.condition, outer, below.conditions, (kept) => filter(below.plan, kept));
  if (expressionsOf(plan).some((expression) => readsAny(expression, outer))) return undefined;
  if (plan.kind === "sort") return { ...below, plan: { ...plan, input: below.plan } };
  if (plan.kind === "aggregate") return liftOverAggregate(plan, below, outer);
  if (plan.kind !== "project") return undefined;
  const carried = attributesIn(below.conditions).filter(
    ({ id }) => outputIds(below.plan).has(id) && !outputIds(plan).has(id),
  );
  return { ...below, plan: { ...plan, input: below.plan, columns: [...plan.columns, ...carried.map(passedOn)] } };
}

function liftFrom(
  condition: Expression,
  outer: Ids,
  liftedBelow: readonly Expression[],
  rebuild: (kept: readonly Expression[]) => LogicalPlan,
): Lifted {
  const [lifted, kept] = partition(
    conjunctsOf(condition),
    (conjunct) => readsAny(conjunct, outer) || !isDeterministic(conjunct),
  );
  return { plan: rebuild(kept), conditions: [...liftedBelow, ...lifted] };
}

function liftOverJoin(plan: Join, outer: Ids): Lifted | undefined {
  const left = liftCorrelation(plan.left, outer);
  if (!left || plan.type === "full" || plan.type === "right") return undefined;
  if (plan.type !== "inner") {
    const isConfined = !readsOuter(plan.right, outer) && !readsAny(plan.condition, outer);
    return isConfined ? { ...left, plan: { ...plan, left: left.plan } } : undefined;
  }
  const right = liftCorrelation(plan.right, outer);
  if (!right) return undefined;
  const below = [...left.conditions, ...right.conditions];
  return liftFrom(plan.condition, outer, below, (kept) => join("inner", left.plan, right.plan, kept));
}

/** An aggregate without keys gives a row for no input, which no condition on its groups can bring back. */
function liftOverAggregate(plan: Aggregation, below: Lifted, outer: Ids): Lifted | undefined {
  if (plan.keys.length === 0) return undefined;
  const keys: Named[] = [...plan.keys];
  const conditions: Expression[] = [];
  for (const condition of below.conditions) {
    const equality = asEquality(condition, outer);
    if (!equality) {
      if (readsAny(condition, outputIds(below.plan)) || !isDeterministic(condition)) return undefined;
      conditions.push(condition);
      continue;
    }
    const { left, right, nullsEqual } = equality;
    let key = keys.find(({ expression }) => keyOf(expression) === keyOf(right));
    if (!key) keys.push((key = computed(right.kind === "column" ? right.name : "key", right)));
    conditions.push(predicate(nullsEqual ? "<=>" : "=", left, key.attribute));
  }
  return { plan: { ...plan, input: below.plan, keys }, conditions };
}
