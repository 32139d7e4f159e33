/** When rows are wanted in the order of a key, the first few are simply the first that a scan meets. */
import type { Attribute, Expression, SortOrder } from "@tindra/core";
import { Flag, hasFlag, isDateType, Tp } from "@tindra/tidb-codec";
import type { Key } from "./ranges/boxes.ts";
import { fixedColumns, type Seek } from "./ranges/seek.ts";

export type Direction = "ascending" | "descending";

const FALSE_FOR_NULL = new Set(["=", "!=", "<", "<=", ">", ">=", "isnotnull"]);

/** Undefined unless the rows that pass the filters lie in that order, one way or the other. */
export function directionOf(
  orders: readonly SortOrder[],
  key: Key,
  seek: Seek | undefined,
  filters: readonly Expression[],
): Direction | undefined {
  const fixed = seek ? fixedColumns(seek) : 0;
  const positionOf = ({ expression }: SortOrder): number => {
    const position = expression.kind === "column" ? key.positionOf(expression) : -1;
    return key.columns[position]?.isSorted ? position : Infinity;
  };
  const varying = orders.filter((order) => positionOf(order) >= fixed);
  const descending = varying[0]?.descending ?? false;
  const followsKey = varying.every((order, index) => {
    if (positionOf(order) !== fixed + index || order.descending !== descending) return false;
    if (filters.some((filter) => excludesNull(filter, order.expression as Attribute))) return true;
    const { column } = key.columns[fixed + index]!;
    const wantsNullLowest = order.nullsFirst !== descending;
    if (!isDateType(column.type)) return wantsNullLowest || hasFlag(column.type, Flag.notNull);
    // Zero dates are NULL to us, and lie all over a key. Only a TIMESTAMP's has one place, just after the true NULLs.
    return column.type.tp === Tp.timestamp && wantsNullLowest && index === varying.length - 1;
  });
  return followsKey ? (descending ? "descending" : "ascending") : undefined;
}

function excludesNull(filter: Expression, { id }: Attribute): boolean {
  if (filter.kind !== "call" || !FALSE_FOR_NULL.has(filter.name)) return false;
  return filter.args.some((argument) => argument.kind === "column" && argument.id === id);
}
