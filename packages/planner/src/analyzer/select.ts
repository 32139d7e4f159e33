/**
 * A SELECT becomes: FROM, filter (WHERE), aggregate, filter (HAVING), project, aggregate (DISTINCT), sort.
 *
 * The list, HAVING and ORDER BY are first resolved over the columns of FROM, with each aggregate call handed to a
 * collector. Only then is it known whether the query aggregates, and if it does they are rewritten over the groups.
 */
import { type Expression, type LogicalPlan, type Named, passedOn, type Span, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { uniqueBy } from "../collections.ts";
import { distinct, filter, project } from "../logical/build.ts";
import { columnsRead, idsOf, outputIds } from "../logical/columns.ts";
import { reuse } from "../logical/expressions.ts";
import { AggregateCollector } from "./aggregate-collector.ts";
import { type Clause, type Environment, type Lookup, plainClause } from "./environment.ts";
import { resolveCondition } from "./expression.ts";
import { analyzeRelation } from "./from.ts";
import { overGroups, resolveKeys } from "./grouping.ts";
import { resolveMysqlOrders, withLooseColumns } from "./mysql/select.ts";
import { quoted } from "./names.ts";
import { type PlacedOrder, resolveOrders } from "./ordering.ts";
import { findColumn, nameIn, type Relation } from "./scope.ts";
import { SelectList } from "./select-list.ts";

type Placed = Readonly<{ expression: Expression; span: Span }>;

const ONE_EMPTY_ROW: Relation = { plan: { kind: "values", rows: [[]], output: [] }, columns: [] };

export function analyzeSelect(
  select: Syntax.Select,
  orderBy: readonly Syntax.OrderItem[],
  environment: Environment,
): Relation {
  const { mysql } = environment;
  const from = select.from ? analyzeRelation(select.from, environment) : ONE_EMPTY_ROW;
  const base = plainClause("SELECT", from.columns, environment);
  const input = filter(from.plan, select.where ? [resolveCondition(select.where, { ...base, name: "WHERE" })] : []);

  const collector = new AggregateCollector();
  const list = new SelectList(select.items, { ...base, aggregation: { collector, lookup: base.lookup } });
  const keys = resolveKeys(select.groupBy, list, collector, base);
  const aggregates = (): boolean => keys.length > 0 || collector.aggregates.length > 0;

  const inputFirst: Lookup = (name) => base.lookup(name) ?? list.expressionNamed(name);
  const aggregation = aggregates() || select.having ? { collector, lookup: inputFirst } : undefined;
  const afterList: Clause = { ...base, aggregation, aliases: () => list.aliases() };
  const having = select.having && resolveHaving(select.having, afterList, list, keys);
  const outputFirst: Lookup = (name) => findColumn(list.items, name)?.attribute ?? base.lookup(name);
  const orders = mysql
    ? resolveMysqlOrders(orderBy, list, { ...afterList, name: "ORDER BY" }, outputFirst)
    : resolveOrders(orderBy, list.items, { ...afterList, name: "ORDER BY", lookup: outputFirst });

  // In MySQL, HAVING alone only filters.
  const isGrouped = aggregates() || (having !== undefined && !mysql);
  const regrouped = <T extends Placed>(each: T): T => {
    if (!isGrouped) return each;
    const expression = mysql ? withLooseColumns(each.expression, keys, from, collector) : each.expression;
    return { ...each, expression: overGroups(expression, keys, from, each.span) };
  };
  const items = uniqueBy(list.items, ({ attribute }) => attribute.id).map(regrouped);
  const [conditions, sortedBy] = [having ? [regrouped(having).expression] : [], orders.map(regrouped)];
  const rows: LogicalPlan = isGrouped ? { kind: "aggregate", input, keys, aggregates: collector.aggregates } : input;
  return {
    plan: projectAndSort({ ...from, plan: filter(rows, conditions) }, items, sortedBy, select),
    columns: list.columns(),
  };
}

/** In HAVING, a column of FROM comes before an alias only if the query groups by it. */
function resolveHaving(node: Syntax.Expression, clause: Clause, list: SelectList, keys: readonly Named[]): Placed {
  const keyIds = idsOf(keys.map(({ attribute }) => attribute));
  const grouped = clause.input.filter(({ attribute }) => keyIds.has(attribute.id));
  const lookup: Lookup = (name) =>
    findColumn(grouped, name)?.attribute ?? list.expressionNamed(name) ?? clause.lookup(name);
  return { expression: resolveCondition(node, { ...clause, name: "HAVING", lookup }), span: node.span };
}

/** ORDER BY may read columns that the list leaves out, unless DISTINCT has merged the rows that they differ in. */
function projectAndSort(
  input: Relation,
  columns: readonly Named[],
  placedOrders: readonly PlacedOrder[],
  select: Syntax.Select,
): LogicalPlan {
  const listed = columns.map(({ attribute }) => attribute);
  const carried = new Map(columns.map(({ attribute, expression }) => [attribute.id, { attribute, expression }]));
  const orders = placedOrders.map(({ span, ...order }) => {
    const expression = reuse(order.expression, columns);
    for (const column of columnsRead(expression)) {
      if (carried.has(column.id) || !outputIds(input.plan).has(column.id)) continue;
      if (select.distinct) {
        const detail = `After SELECT DISTINCT, ORDER BY can read only what is selected. Add ${quoted(nameIn(input, column))} to the list.`;
        throw new TindraError("UNRESOLVED_COLUMN.WITH_SUGGESTION", detail, { span });
      }
      carried.set(column.id, passedOn(column));
    }
    return { ...order, expression };
  });
  const projected = project(input.plan, [...carried.values()]);
  const rows = select.distinct ? distinct(projected, listed) : projected;
  return orders.length > 0 ? { kind: "sort", input: rows, orders } : rows;
}
