import type { Aggregate } from "@tindra/core";
import { fresh } from "./build.ts";
import { keyOf } from "./expressions.ts";

/** Equal for aggregates that compute the same thing. */
export function aggregateKey({ name, argument, filter, distinct }: Omit<Aggregate, "attribute">): string {
  return JSON.stringify([name, argument && keyOf(argument), filter && keyOf(filter), distinct === true]);
}

/** Only a count is not NULL when there are no rows. */
export function isCount({ name }: Aggregate): boolean {
  return name === "count" || name === "total_count";
}

export function picksByOrder({ name }: Aggregate): boolean {
  return name === "first" || name === "last";
}

/** `partial` aggregates each part of a group, and `merge` makes the original's column of those results. */
export function inTwoSteps(aggregate: Aggregate): Readonly<{ partial: Aggregate; merge: Aggregate }> {
  const { attribute, name } = aggregate;
  const partial = { ...aggregate, attribute: fresh(attribute) };
  return { partial, merge: { attribute, name: name === "count" ? "total_count" : name, argument: partial.attribute } };
}
