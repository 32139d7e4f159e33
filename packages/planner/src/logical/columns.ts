/** Which columns a plan gives, and which an expression or a plan reads. */
import { type Attribute, type Expression, type LogicalPlan, outputOf } from "@tindra/core";
import { cached, uniqueBy } from "../collections.ts";
import { nodesIn } from "./expressions.ts";
import { childrenOf, expressionsOf } from "./tree.ts";

export type Ids = ReadonlySet<number>;

export function idsOf(attributes: readonly Attribute[]): Set<number> {
  return new Set(attributes.map(({ id }) => id));
}

export const outputIds = cached((plan: LogicalPlan): Ids => idsOf(outputOf(plan)));

/** With those that its subqueries read from outside themselves. */
export function columnsRead(expression: Expression): readonly Attribute[] {
  return expression.kind === "column" ? [expression] : columnsUnder(expression);
}

const columnsUnder = cached((expression: Expression): readonly Attribute[] => {
  const found = new Map<number, Attribute>();
  for (const node of nodesIn([expression])) {
    if (node.kind === "column") found.set(node.id, node);
    else if (node.kind === "subquery") for (const column of outerColumns(node.plan)) found.set(column.id, column);
  }
  return [...found.values()];
});

/** The columns of enclosing queries that the plan reads. */
export const outerColumns = cached((plan: LogicalPlan): readonly Attribute[] => {
  const children = childrenOf(plan);
  const own = expressionsOf(plan)
    .flatMap(columnsRead)
    .filter(({ id }) => !children.some((child) => outputIds(child).has(id)));
  return uniqueBy([...own, ...children.flatMap(outerColumns)], ({ id }) => id);
});

export function readsOuter(plan: LogicalPlan, ids: Ids): boolean {
  return outerColumns(plan).some(({ id }) => ids.has(id));
}

export function readsAny(expression: Expression, ids: Ids): boolean {
  return columnsRead(expression).some(({ id }) => ids.has(id));
}

export function readsOnly(expression: Expression, ids: Ids): boolean {
  return columnsRead(expression).every(({ id }) => ids.has(id));
}
