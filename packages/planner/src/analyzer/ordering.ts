import { type SortOrder, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { Clause } from "./environment.ts";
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

export function resolveOrders(
  items: readonly Syntax.OrderItem[],
  output: readonly Column[],
  clause: Clause,
): SortOrder[] {
  return items.flatMap(({ expression: node, ...direction }) => {
    if (items.length === 1 && meansAll(node, clause)) {
      return output.map(({ attribute }) => ({ ...direction, expression: attribute }));
    }
    return [{ ...direction, expression: atOrdinal(node, output, "ORDER")?.attribute ?? resolve(node, clause) }];
  });
}

function meansAll(node: Syntax.Expression, clause: Clause): boolean {
  return node.kind === "column" && folded(node.parts.join(".")) === "all" && !clause.lookup(node);
}
