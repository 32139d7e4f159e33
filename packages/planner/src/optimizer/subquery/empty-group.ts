import { type Aggregation, literal, type Named, TRUE } from "@tindra/core";
import { computed, fresh } from "../../logical/build.ts";
import { coalesce } from "../../logical/expressions.ts";
import { isCount } from "../../logical/aggregates.ts";

/**
 * An aggregate without keys gives a row even for no input, but once it groups by the correlated columns that row is
 * lost (the "count bug"). `grouped` has a constant key, so it gives no such row. After an outer join with it,
 * `restored` makes the row again: counts are 0, and every other aggregate is the join's NULL.
 */
export function withoutEmptyGroup(plan: Aggregation): Readonly<{ grouped: Aggregation; restored: readonly Named[] }> {
  const restored: Named[] = [];
  const aggregates = plan.aggregates.map((aggregate) => {
    if (!isCount(aggregate)) return aggregate;
    const { attribute } = aggregate;
    const count = fresh(attribute);
    restored.push({ attribute, expression: coalesce(count, literal(0n, attribute.type)) });
    return { ...aggregate, attribute: count };
  });
  return { grouped: { ...plan, keys: [computed("group", TRUE)], aggregates }, restored };
}
