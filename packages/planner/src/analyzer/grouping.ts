import { type Expression, type Named, type Span, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { uniqueBy } from "../collections.ts";
import { computed, named } from "../logical/build.ts";
import { columnsRead, idsOf, outputIds, readsOnly } from "../logical/columns.ts";
import { keyOf, reuse } from "../logical/expressions.ts";
import type { AggregateCollector } from "./aggregate-collector.ts";
import type { Clause } from "./environment.ts";
import { resolve } from "./expression.ts";
import { quoted } from "./names.ts";
import { atOrdinal, meansAll } from "./ordering.ts";
import { nameIn, type Relation } from "./scope.ts";
import type { SelectList } from "./select-list.ts";

export function resolveKeys(
  groupBy: readonly Syntax.Expression[],
  list: SelectList,
  collector: AggregateCollector,
  base: Clause,
): Named[] {
  if (groupBy.length === 0) return [];
  const lookup: Clause["lookup"] = (name) => base.lookup(name) ?? list.itemNamed(name)?.expression;
  const resolveKey = (node: Syntax.Expression): Expression => {
    const item = atOrdinal(node, list.items, "GROUP");
    const key = item?.expression ?? resolve(node, { ...base, name: "GROUP BY", lookup, aliases: () => list.aliases() });
    if (!collector.isReadBy(key)) return key;
    const code = item ? "GROUP_BY_POS_AGGREGATE" : "GROUP_BY_AGGREGATE";
    throw new TindraError(code, "This stands for an aggregate, which cannot be a key of GROUP BY.", {
      span: node.span,
    });
  };
  const keys = meansAll(groupBy, lookup)
    ? list.items.map(({ expression }) => expression).filter((expression) => !collector.isReadBy(expression))
    : groupBy.map(resolveKey);
  const names = new Map(list.items.map(({ expression, name }) => [keyOf(expression), name]));
  const inputIds = idsOf(base.input.map(({ attribute }) => attribute));
  return uniqueBy(keys, keyOf).map((key) =>
    (readsOnly(key, inputIds) ? named : computed)(names.get(keyOf(key)) ?? "key", key),
  );
}

/** Rewrites an expression over the rows of FROM into one over their groups. */
export function overGroups(expression: Expression, keys: readonly Named[], from: Relation, span: Span): Expression {
  const result = reuse(expression, keys);
  const stray = columnsRead(result).find(
    ({ id }) => outputIds(from.plan).has(id) && !keys.some(({ attribute }) => attribute.id === id),
  );
  if (!stray) return result;
  const detail = `${quoted(nameIn(from, stray))} may differ within a group. Add it to GROUP BY, or put it in an aggregate such as max.`;
  throw new TindraError(keys.length > 0 ? "MISSING_AGGREGATION" : "MISSING_GROUP_BY", detail, { span });
}
