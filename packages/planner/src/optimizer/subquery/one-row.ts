/**
 * Most correlated subqueries are an aggregate without keys, under a SELECT list and perhaps HAVING. They have at most
 * one row for each outer row, so only the aggregate is joined and the rest is computed above the join.
 */
import { allOf, conjunctsOf, type Expression, type LogicalPlan, TRUE } from "@tindra/core";
import { computed, extend, join } from "../../logical/build.ts";
import { isComputed, when } from "../../logical/expressions.ts";
import { decorrelate } from "./decorrelate.ts";
import { withoutEmptyGroup } from "./empty-group.ts";

/** `plan` has each outer row once, with the subquery's columns. They count only where `isPresent` is true. */
export type OneRow = Readonly<{ plan: LogicalPlan; isPresent: Expression }>;

/** Undefined if the subquery has another shape. */
export function joinOneRow(outer: LogicalPlan, subquery: LogicalPlan): OneRow | undefined {
  switch (subquery.kind) {
    case "values":
      return subquery.rows.length === 1 && subquery.output.length === 0 ? { plan: outer, isPresent: TRUE } : undefined;
    case "aggregate": {
      if (subquery.keys.length > 0) return undefined;
      const { grouped, restored } = withoutEmptyGroup(subquery);
      const sides = decorrelate(outer, grouped);
      return { plan: extend(join("left", sides.outer, sides.inner, sides.conditions), restored), isPresent: TRUE };
    }
    case "sort":
      return joinOneRow(outer, subquery.input);
    case "limit":
      return subquery.skip === 0 && subquery.take > 0 ? joinOneRow(outer, subquery.input) : undefined;
    case "filter": {
      const row = joinOneRow(outer, subquery.input);
      if (!row) return undefined;
      const present = computed("present", allOf([...conjunctsOf(row.isPresent), subquery.condition]));
      return { plan: extend(row.plan, [present]), isPresent: present.attribute };
    }
    case "project": {
      const row = joinOneRow(outer, subquery.input);
      if (!row) return undefined;
      const guarded = subquery.columns
        .filter(isComputed)
        .map(({ attribute, expression }) => ({ attribute, expression: when(row.isPresent, expression) }));
      return { ...row, plan: extend(row.plan, guarded) };
    }
    default:
      return undefined;
  }
}
