import { type Attribute, conjunctsOf, type Expression, type Join, type LogicalPlan } from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { minBy, updated } from "../../collections.ts";
import { picksByOrder } from "../../logical/aggregates.ts";
import { join } from "../../logical/build.ts";
import { outputIds } from "../../logical/columns.ts";
import { copyOf } from "../../logical/copy.ts";
import { equatedColumns } from "../../logical/equalities.ts";
import { definitionsOf, predicate } from "../../logical/expressions.ts";
import { filtersSide, type Side, SIDES } from "../../logical/join-types.ts";
import { childrenOf } from "../../logical/tree.ts";
import { estimate } from "../../statistics/estimate.ts";
import type { Rule } from "../rule.ts";

/** A filtered table whose column has every value that a join key can take. */
type KeySource = Readonly<{ plan: LogicalPlan; table: LogicalPlan; column: Attribute }>;

const MAX_KEPT_FRACTION = 0.25;
const MIN_INPUT_ROWS = 10_000;
/** To scan and filter a row is this much cheaper than to aggregate one. */
const SCANS_PER_AGGREGATED_ROW = 4;

/**
 * An aggregate that is joined on one of its keys computes many groups that nothing will match. If the other side's
 * keys come from a well-filtered table, a semi join with a copy of that table drops those groups' rows beforehand.
 * It drops only whole groups, and only those that the join would.
 */
export const reduceAggregateInput: Rule = {
  name: "reduce-aggregate-input",
  walk: "up",
  apply: (node) => (node.kind === "join" ? SIDES.reduce(reduceSide, node) : node),
};

function reduceSide(node: Join, side: Side): Join {
  if (!filtersSide(node.type, side)) return node;
  const other = node[side === "left" ? "right" : "left"];
  let target = node[side];
  for (const [a, b] of equatedPairs(node)) {
    if (outputIds(target).has(a.id) && outputIds(other).has(b.id))
      target = reduced(target, a, () => keySources(other, b));
  }
  return updated(node, { [side]: target });
}

/** Each equality of the condition, both ways round. */
function equatedPairs({ condition }: Join): (readonly [Attribute, Attribute])[] {
  return conjunctsOf(condition).flatMap((conjunct) => {
    const pair = equatedColumns(conjunct);
    return pair ? [pair, [pair[1], pair[0]] as const] : [];
  });
}

function reduced(plan: LogicalPlan, column: Expression, sources: () => KeySource[]): LogicalPlan {
  if (column.kind !== "column") return plan;
  if (plan.kind === "filter") return updated(plan, { input: reduced(plan.input, column, sources) });
  if (plan.kind === "project") {
    return updated(plan, { input: reduced(plan.input, definitionsOf(plan.columns).get(column.id) ?? column, sources) });
  }
  if (plan.kind !== "aggregate" || plan.aggregates.some(picksByOrder)) return plan;
  const key = plan.keys.find(({ attribute }) => attribute.id === column.id)?.expression;
  const { rows } = estimate(plan.input);
  if (key?.kind !== "column" || rows < MIN_INPUT_ROWS) return plan;
  const candidates = sources()
    .filter(({ table }) => estimate(table).rows <= rows * SCANS_PER_AGGREGATED_ROW)
    .map((source) => {
      const copy = copyOf(source.plan);
      return join("semi", plan.input, copy.plan, [predicate("=", key, copy.columns.get(source.column.id)!)]);
    });
  const input = minBy(candidates, (candidate) => estimate(candidate).rows);
  return input && estimate(input).rows <= rows * MAX_KEPT_FRACTION ? { ...plan, input } : plan;
}

function keySources(plan: LogicalPlan, column: Attribute): KeySource[] {
  if (!outputIds(plan).has(column.id)) return [];
  if (plan.kind === "filter" && plan.input.kind === "scan") {
    return isDeterministic(plan.condition) && !canFail(plan.condition) ? [{ plan, table: plan.input, column }] : [];
  }
  const isMatched = plan.kind === "join" && (plan.type === "inner" || plan.type === "semi");
  const equal = isMatched ? equatedPairs(plan).flatMap(([a, b]) => (a.id === column.id ? [b] : [])) : [];
  return childrenOf(plan).flatMap((child) => [column, ...equal].flatMap((each) => keySources(child, each)));
}
