import { conjunctsOf, type Join, type LogicalPlan } from "@tindra/core";
import { cached } from "../collections.ts";
import { type Ids, outputIds } from "./columns.ts";
import { equalitiesIn } from "./equalities.ts";

/** Column ids in which no two rows are equal, NULLs aside. An empty key says that there is at most one row. */
export type UniqueKey = readonly number[];

export const uniqueKeysOf: (plan: LogicalPlan) => readonly UniqueKey[] = cached((plan): readonly UniqueKey[] => {
  switch (plan.kind) {
    case "scan":
      return plan.table.uniqueKeys
        .filter((key) => key.every((field) => plan.fields.includes(field)))
        .map((key) => key.map((field) => plan.output[plan.fields.indexOf(field)]!.id));
    case "range":
      return plan.output.map(({ id }) => [id]);
    case "values":
      return plan.rows.length <= 1 ? [[]] : [];
    case "limit":
      return plan.take <= 1 ? [[]] : uniqueKeysOf(plan.input);
    case "filter":
    case "sort":
    case "project":
      return uniqueKeysOf(plan.input).filter((key) => key.every((id) => outputIds(plan).has(id)));
    case "aggregate":
      return [plan.keys.map(({ attribute }) => attribute.id)];
    case "join":
      return keysAfter(plan);
    default:
      return [];
  }
});

export function isUniqueOn(plan: LogicalPlan, columns: Ids): boolean {
  return uniqueKeysOf(plan).some((key) => key.every((id) => columns.has(id)));
}

/** Whether a row of the other side of the join can match at most one row of `side`. */
export function matchesAtMostOne({ condition }: Join, side: LogicalPlan): boolean {
  const equalities = equalitiesIn(conjunctsOf(condition), outputIds(side)).filter(({ nullsEqual }) => !nullsEqual);
  return isUniqueOn(side, new Set(equalities.flatMap(({ left }) => (left.kind === "column" ? [left.id] : []))));
}

function keysAfter(join: Join): readonly UniqueKey[] {
  const { type, left, right } = join;
  if (type === "full") return [];
  if (type !== "inner" && type !== "left" && type !== "right") return uniqueKeysOf(left);
  return [
    ...(type !== "right" && matchesAtMostOne(join, right) ? uniqueKeysOf(left) : []),
    ...(type !== "left" && matchesAtMostOne(join, left) ? uniqueKeysOf(right) : []),
  ];
}

export function hasExactlyOneRow(plan: LogicalPlan): boolean {
  if (plan.kind === "project") return hasExactlyOneRow(plan.input);
  return plan.kind === "aggregate" ? plan.keys.length === 0 : plan.kind === "values" && plan.rows.length === 1;
}
