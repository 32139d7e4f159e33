/** Joins one subquery to the rows that read it. Every outer row comes through exactly once. */
import {
  allOf,
  anyOf,
  BOOLEAN,
  type Expression,
  FALSE,
  type LogicalPlan,
  newAttribute,
  outputOf,
  type Subquery,
  TRUE,
} from "@tindra/core";
import { filter, join } from "../../logical/build.ts";
import { outerColumns, outputIds, readsOuter } from "../../logical/columns.ts";
import { copyOf, share } from "../../logical/copy.ts";
import { predicate, substitute, UNKNOWN, when } from "../../logical/expressions.ts";
import { planSize } from "../../logical/extent.ts";
import { isNeverNull, neverNullColumns } from "../../logical/nulls.ts";
import { isRepeatable } from "../../logical/repeatable.ts";
import { decorrelate } from "./decorrelate.ts";
import { joinOneRow } from "./one-row.ts";

/** `value` computes the subquery's result from the columns of `plan`. */
export type Attached = Readonly<{ plan: LogicalPlan; value: Expression }>;

/** IN reads its subquery up to three times. Copies of a larger one would multiply with each level of nesting. */
const MAX_COPIED_SIZE = 50;

/** With `onlyTruthMatters`, the value may be false where the subquery's is NULL. */
export function attach(outer: LogicalPlan, subquery: Subquery, onlyTruthMatters: boolean): Attached {
  const { form, plan: original, args } = subquery;
  // An alias can put one subquery in several places.
  const { plan } = copyOf(original);
  const output = outputOf(plan);
  const equalities = args.map((value, index) => predicate("=", value, output[index]!));
  const row = readsOuter(plan, outputIds(outer)) ? joinOneRow(outer, plan) : undefined;
  if (row) {
    const value = form === "scalar" ? when(row.isPresent, output[0]!) : when(row.isPresent, allOf(equalities), FALSE);
    return { plan: row.plan, value };
  }
  if (form === "exists") return attachExists(outer, rowsBehind(plan), TRUE);
  if (form === "in" && onlyTruthMatters) return attachExists(outer, plan, allOf(equalities));
  if (form === "in") return attachIn(outer, plan, args, equalities);
  const sides = decorrelate(outer, plan);
  return { plan: join("single", sides.outer, sides.inner, sides.conditions), value: output[0]! };
}

/** Skips the steps that give some row whenever they get one. */
function rowsBehind(plan: LogicalPlan): LogicalPlan {
  const keepsARow =
    plan.kind === "project" ||
    plan.kind === "sort" ||
    (plan.kind === "limit" && plan.skip === 0 && plan.take > 0) ||
    (plan.kind === "aggregate" && plan.keys.length > 0);
  return keepsARow ? rowsBehind(plan.input) : plan;
}

function attachExists(outer: LogicalPlan, subquery: LogicalPlan, condition: Expression): Attached {
  const { plan, columns } = copyOf(subquery);
  const sides = decorrelate(outer, plan);
  const mark = newAttribute("exists", BOOLEAN);
  const conditions = [...sides.conditions, substitute(condition, columns)];
  return { plan: { ...join("mark", sides.outer, sides.inner, conditions), mark }, value: mark };
}

/**
 * IN is true if some row is equal. Otherwise it is NULL if some row might be, because it or the left side has a NULL.
 * Asking these questions apart keeps each a hash join. The rules drop those whose answer turns out not to matter.
 */
function attachIn(
  outer: LogicalPlan,
  subquery: LogicalPlan,
  args: readonly Expression[],
  equalities: readonly Expression[],
): Attached {
  const output = outputOf(subquery);
  const nullOnLeft = args.map((value) => nullTest(value, outer));
  const nullOnRight = output.map((column) => nullTest(column, subquery));
  const [anyOnLeft, anyOnRight] = [anyOf(nullOnLeft.flat()), anyOf(nullOnRight.flat())];
  if (anyOnLeft === FALSE && anyOnRight === FALSE) return attachExists(outer, subquery, allOf(equalities));

  const isWorthCopying = isRepeatable(subquery) && planSize(subquery) <= MAX_COPIED_SIZE;
  const rows = isWorthCopying || outerColumns(subquery).length > 0 ? subquery : share(subquery);
  const mightEqual =
    args.length > 1
      ? equalities.map((equal, index) => anyOf([equal, ...nullOnLeft[index]!, ...nullOnRight[index]!]))
      : [];
  const equal = attachExists(outer, rows, allOf(equalities));
  let { plan } = equal;
  const doubts: Expression[] = [];
  const ask = (candidates: LogicalPlan, conditions: readonly Expression[]): void => {
    const answer = attachExists(plan, candidates, allOf(conditions));
    plan = answer.plan;
    doubts.push(answer.value);
  };
  if (anyOnRight !== FALSE) ask(filter(rows, [anyOnRight]), mightEqual);
  if (anyOnLeft !== FALSE) ask(rows, [anyOnLeft, ...mightEqual]);
  return { plan, value: anyOf([equal.value, allOf([anyOf(doubts), UNKNOWN])]) };
}

function nullTest(value: Expression, rows: LogicalPlan): Expression[] {
  return isNeverNull(value, neverNullColumns(rows)) ? [] : [predicate("isnull", value)];
}
