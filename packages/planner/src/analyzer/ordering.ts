import { type SortOrder, type Span, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { Clause, Lookup } from "./environment.ts";
import { resolve } from "./expression.ts";
import { folded } from "./names.ts";
import type { Column } from "./scope.ts";

/** The item of the SELECT list that a bare whole number stands for. */
export function atOrdinal<T>(node: Syntax.Expression, items: readonly T[], clause: "GROUP" | "ORDER"): T | undefined {
  if (node.kind !== "constant" || node.literal.type.kind !== "int") return undefined;
  const position = Number(node.literal.value);
  const item = items[position - 1];
  if (item) return item;
  const detail = `${clause} BY ${position} is not in the SELECT list, whose positions run from 1 to ${items.length}.`;
  throw new TindraError(`${clause}_BY_POS_OUT_OF_RANGE`, detail, { span: node.span });
}

/** Whether the list is the keyword ALL, rather than a column of that name. */
export function meansAll([node, other]: readonly Syntax.Expression[], lookup: Lookup): boolean {
  return !other && node?.kind === "column" && folded(node.parts.join(".")) === "all" && !lookup(node);
}

export type PlacedOrder = SortOrder & Readonly<{ span: Span }>;

export function resolveOrders(
  items: readonly Syntax.OrderItem[],
  output: readonly Column[],
  clause: Clause,
): PlacedOrder[] {
  const byAll = meansAll(
    items.map(({ expression }) => expression),
    clause.lookup,
  );
  return items.flatMap(({ expression: node, ...direction }) => {
    const keys = byAll
      ? output.map(({ attribute }) => attribute)
      : [atOrdinal(node, output, "ORDER")?.attribute ?? resolve(node, clause)];
    return keys.map((expression) => ({ ...direction, expression, span: node.span }));
  });
}
