/** Where a SELECT of MySQL's finds names otherwise than Spark's. */
import { type Expression, type Named, rewriteExpression } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { idsOf, outputIds } from "../../logical/columns.ts";
import { reuse } from "../../logical/expressions.ts";
import type { AggregateCollector } from "../aggregate-collector.ts";
import type { Clause, Lookup } from "../environment.ts";
import { type PlacedOrder, resolveOrders } from "../ordering.ts";
import type { Relation } from "../scope.ts";
import type { SelectList } from "../select-list.ts";
import { sortKeyOf } from "./keys.ts";

/** An alias comes before a column of FROM only where it stands alone. */
export function resolveMysqlOrders(
  items: readonly Syntax.OrderItem[],
  list: SelectList,
  clause: Clause,
  outputFirst: Lookup,
): PlacedOrder[] {
  const inputFirst: Lookup = (name) => clause.lookup(name) ?? outputFirst(name);
  const orders = items.flatMap((item) =>
    resolveOrders([item], list.items, {
      ...clause,
      lookup: item.expression.kind === "column" ? outputFirst : inputFirst,
    }),
  );
  return orders.map((order) => ({ ...order, expression: sortKeyOf(order.expression) }));
}

/** A grouped query may read a column that is no key, as `name` beside `GROUP BY id`. Any row of the group gives it. */
export function withLooseColumns(
  expression: Expression,
  keys: readonly Named[],
  from: Relation,
  collector: AggregateCollector,
): Expression {
  const keyIds = idsOf(keys.map(({ attribute }) => attribute));
  return rewriteExpression(reuse(expression, keys), (node) => {
    const isLoose = node.kind === "column" && outputIds(from.plan).has(node.id) && !keyIds.has(node.id);
    return isLoose ? collector.add({ name: "first", argument: node, type: node.type }) : node;
  });
}
