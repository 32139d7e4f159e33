import { type Expression, type LogicalPlan } from "@tindra/core";
import { outerColumns, outputIds } from "../../logical/columns.ts";
import { joinWithDomain } from "./domain.ts";
import { liftCorrelation } from "./lift.ts";

/** For each row of `outer`, the rows of `inner` that satisfy `conditions` are what the subquery gives for that row. */
export type Decorrelated = Readonly<{ outer: LogicalPlan; inner: LogicalPlan; conditions: readonly Expression[] }>;

/**
 * Frees a subquery from the columns of `outer`. It keeps its columns, and may gain more. Columns of queries further
 * out count as constants here: their own turn comes later.
 */
export function decorrelate(outer: LogicalPlan, subquery: LogicalPlan): Decorrelated {
  const lifted = liftCorrelation(subquery, outputIds(outer));
  if (lifted) return { outer, inner: lifted.plan, conditions: lifted.conditions };
  const correlated = outerColumns(subquery).filter(({ id }) => outputIds(outer).has(id));
  return joinWithDomain(outer, subquery, correlated);
}
