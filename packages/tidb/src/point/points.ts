/**
 * The values that filters leave to the columns of a key. Equalities give points, OR unites them and AND crosses them:
 * `a IN (1, 2) AND (b = 5 OR b = 6)` gives four. A point may fix only some of the columns, until the end.
 */
import { BOOLEAN, call, type Expression } from "@tindra/core";
import type { ScannedColumn } from "../pushdown/scope.ts";
import { columnIn, datumOf } from "./datum.ts";

/** Longer lists go as ranges to the coprocessor, and their rows to the workers. */
export const MAX_POINTS = 1024;

/** One column's datum, and the equality that it stands for. */
export type Coordinate = Readonly<{ datum: Buffer; equality: Expression }>;
export type Point = readonly Coordinate[];
type PartialPoint = readonly (Coordinate | undefined)[];

/** No row outside the points passes. If `isExact`, every row at them does. */
type Narrowing = Readonly<{ points: readonly PartialPoint[]; isExact: boolean }>;

export type Key = Readonly<{ columns: readonly ScannedColumn[]; newCollations: boolean }>;

/** `exact` are the filters that need no other check. Undefined unless the filters fix every column. */
export function pointsOf(
  filters: readonly Expression[],
  key: Key,
): Readonly<{ points: readonly Point[]; exact: readonly Expression[] }> | undefined {
  const { points, exact } = conjunction(filters, key);
  return points.every((point): point is Point => !point.includes(undefined)) ? { points, exact } : undefined;
}

function conjunction(conditions: readonly Expression[], key: Key): Narrowing & Readonly<{ exact: Expression[] }> {
  let points: readonly PartialPoint[] = [key.columns.map(() => undefined)];
  const exact: Expression[] = [];
  for (const condition of conditions) {
    const next = narrow(condition, key);
    if (!next || points.length * next.points.length > MAX_POINTS) continue;
    points = points.flatMap((a) => next.points.map((b) => meet(a, b)).filter((point) => point !== undefined));
    if (next.isExact) exact.push(condition);
  }
  return { points, exact, isExact: exact.length === conditions.length };
}

function meet(a: PartialPoint, b: PartialPoint): PartialPoint | undefined {
  const clashes = a.some((coordinate, index) => coordinate && b[index] && !coordinate.datum.equals(b[index].datum));
  return clashes ? undefined : a.map((coordinate, index) => coordinate ?? b[index]);
}

/** Undefined if the condition says nothing of the key. */
function narrow(condition: Expression, key: Key): Narrowing | undefined {
  if (condition.kind !== "call" || condition.args.length > MAX_POINTS + 1) return undefined;
  const { name, args } = condition;
  switch (name) {
    case "and":
      return conjunction(args, key);
    case "or":
      return union(args.map((argument) => narrow(argument, key)));
    case "in":
      return union(args.slice(1).map((candidate) => equal(args[0]!, candidate, key)));
    case "=":
      return equal(args[0]!, args[1]!, key) ?? equal(args[1]!, args[0]!, key);
    default:
      return undefined;
  }
}

function union(parts: readonly (Narrowing | undefined)[]): Narrowing | undefined {
  if (!parts.every((part) => part !== undefined)) return undefined;
  return { points: parts.flatMap(({ points }) => points), isExact: parts.every(({ isExact }) => isExact) };
}

function equal(operand: Expression, literal: Expression, { columns, newCollations }: Key): Narrowing | undefined {
  const id = columnIn(operand)?.id;
  const fixed = columns.find(({ attribute }) => attribute.id === id);
  if (!fixed || literal.kind !== "literal") return undefined;
  const datum = datumOf(literal, fixed.column, newCollations);
  if (datum === undefined) return undefined;
  const coordinate = datum && { datum, equality: call("=", [operand, literal], BOOLEAN) };
  const points = coordinate ? [columns.map((column) => (column === fixed ? coordinate : undefined))] : [];
  return { points, isExact: true };
}
