/** Renders the work above a scan as tipb's executors and expressions. A column is known by its place in `scope.scanned`. */
import { bytesOf } from "@tindra/core";
import { collationId, comparableFloat, comparableInt, comparableUint, encodeDecimal } from "@tindra/tidb-codec";
import { type ColumnInfo, type FieldType, packTime, type TypedColumn } from "@tindra/tidb-codec";
import { type Init, tipb } from "@tindra/tikv/proto";
import type { Pushdown } from "./decide.ts";
import type { StoreReduction } from "./reduction.ts";
import type { Scope } from "./scope.ts";
import { classOf, conjunctsOf, type Term } from "./term.ts";

const { ExecType, ExprType } = tipb;

/** "In a SELECT" and "a division by zero is NULL". Any other fault stays an error: nothing that we push should meet one. */
const SELECT_FLAGS = 32n | 256n;

export type StorePlan = Pick<Pushdown, "scope" | "filters" | "returned"> &
  Readonly<{ reduction?: Readonly<{ pushed: StoreReduction }> }>;

/** The whole request but for its encoding. `scan` must give the columns of `scope.scanned`, in that order. */
export function dagRequest(scan: Init<tipb.Executor>, plan: StorePlan): Init<tipb.DAGRequest> {
  const { scope, filters, reduction, returned } = plan;
  const executors = [scan];
  // TiKV computes all of a condition, but only for the rows that passed the one before.
  const conditions = [...new Set(filters.flatMap(({ term }) => conjunctsOf(term)))].map((term) => expr(term, scope));
  if (conditions.length > 0) executors.push({ tp: ExecType.TypeSelection, selection: { conditions } });
  const pushed = reduction?.pushed;
  if (pushed) executors.push(reducer(pushed, scope));
  const outputOffsets =
    pushed?.kind === "aggregate"
      ? [...pushed.aggregates, ...pushed.keys].map((_, index) => index)
      : returned.map(({ column }) => positionOf(column, scope));
  const shape = scope.engine === "tikv" ? { executors } : { rootExecutor: asTree(executors) };
  return { ...shape, outputOffsets, flags: SELECT_FLAGS, timeZoneOffset: 0n };
}

function asTree(executors: readonly Init<tipb.Executor>[]): Init<tipb.Executor> {
  return executors
    .map((executor, index): Init<tipb.Executor> => ({ ...executor, executorId: `executor_${index}` }))
    .reduce((child, { selection, aggregation, topN, limit, ...parent }) => ({
      ...parent,
      selection: selection && { ...selection, child },
      aggregation: aggregation && { ...aggregation, child },
      topN: topN && { ...topN, child },
      limit: limit && { ...limit, child },
    }));
}

function positionOf({ id }: ColumnInfo, { scanned }: Scope): number {
  return scanned.findIndex(({ column }) => column.id === id);
}

/** What the reply holds, with the names that an error should give. */
export function resultColumns({ reduction, returned }: Pushdown): TypedColumn[] {
  const pushed = reduction?.pushed;
  if (pushed?.kind !== "aggregate")
    return returned.map(({ attribute: { name }, column: { type } }) => ({ name, type }));
  return [...pushed.aggregates, ...pushed.keys].map(({ attribute, argument, type }) => ({
    name: (argument.kind === "column" ? argument.column : attribute).name,
    type,
  }));
}

function reducer(reduction: StoreReduction, scope: Scope): Init<tipb.Executor> {
  switch (reduction.kind) {
    case "limit":
      return { tp: ExecType.TypeLimit, limit: { limit: BigInt(reduction.count) } };
    case "top": {
      const orderBy = reduction.orders.map(({ term, descending }) => ({ expr: expr(term, scope), desc: descending }));
      return { tp: ExecType.TypeTopN, topN: { orderBy, limit: BigInt(reduction.count) } };
    }
    case "aggregate": {
      const aggFunc = reduction.aggregates.map(({ name, argument, type }) => ({
        tp: ExprType[name],
        children: [expr(argument, scope)],
        fieldType: fieldType(type, scope),
      }));
      return {
        tp: ExecType.TypeAggregation,
        aggregation: { aggFunc, groupBy: reduction.keys.map(({ argument }) => expr(argument, scope)) },
      };
    }
  }
}

function expr(term: Term, scope: Scope): Init<tipb.Expr> {
  const typed = { fieldType: fieldType(term.type, scope) };
  if (term.kind === "constant") return { ...typed, ...constant(term) };
  if (term.kind === "column") {
    return { ...typed, tp: ExprType.ColumnRef, val: comparableInt(BigInt(positionOf(term.column, scope))) };
  }
  const children = term.args.map((argument) => expr(argument, scope));
  return { ...typed, tp: ExprType.ScalarFunc, sig: tipb.ScalarFuncSig[term.signature], children };
}

function constant(term: Term & Readonly<{ kind: "constant" }>): Init<tipb.Expr> {
  const { value, type } = term;
  if (value === null) return { tp: ExprType.Null };
  switch (classOf(term)) {
    case "Duration":
      return { tp: ExprType.MysqlDuration, val: comparableInt(value as bigint) };
    case "Int":
      return { tp: ExprType.Int64, val: comparableInt(value as bigint) };
    case "Real":
      return { tp: ExprType.Float64, val: comparableFloat(value as number) };
    case "Decimal":
      return { tp: ExprType.MysqlDecimal, val: encodeDecimal(value as bigint, type.flen, type.decimal) };
    case "String":
      return { tp: typeof value === "string" ? ExprType.String : ExprType.Bytes, val: bytesOf(value) };
    case "Time":
      return { tp: ExprType.MysqlTime, val: comparableUint(packTime(value, type)) };
  }
}

function fieldType(type: FieldType, { newCollations }: Scope): Init<tipb.FieldType> {
  const { tp, flag, flen, decimal, charset, collation, members } = type;
  return {
    tp,
    flag,
    flen,
    decimal,
    charset,
    collate: collationId(collation, newCollations),
    elems: members && [...members],
  };
}
