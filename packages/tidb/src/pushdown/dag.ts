/** Renders a pushdown as the plan that a coprocessor runs. */
import { bytesOf } from "@tindra/core";
import { clusteredIndex, collationId, type ColumnInfo, comparableFloat, comparableInt } from "@tindra/tidb-codec";
import { comparableUint, encodeDecimal, type FieldType, handleColumns, originDefaultDatum } from "@tindra/tidb-codec";
import { packTime, type TypedColumn } from "@tindra/tidb-codec";
import { type Init, tipb } from "@tindra/tikv/proto";
import { outputOfPushdown, type Pushdown } from "./decide.ts";
import type { StoreReduction } from "./reduction.ts";
import { classOf, type Scope, type Term } from "./term.ts";

const { ExecType, ExprType } = tipb;

/** "In a SELECT". No flag turns an error into a warning: nothing that we push should meet one. */
const SELECT_FLAGS = 32n;

export type StorePlan = Pick<Pushdown, "scope" | "filters" | "returned"> &
  Readonly<{ reduction?: Readonly<{ pushed: StoreReduction }> }>;

export function encodePlan({ scope, filters, reduction, returned }: StorePlan, physicalId: number): Uint8Array {
  const executors: Init<tipb.Executor>[] = [{ tp: ExecType.TypeTableScan, tblScan: tableScan(scope, physicalId) }];
  const conditions = filters.map(({ term }) => expr(term, scope));
  if (conditions.length > 0) executors.push({ tp: ExecType.TypeSelection, selection: { conditions } });
  const pushed = reduction?.pushed;
  if (pushed) executors.push(reducer(pushed, scope));
  const outputOffsets =
    pushed?.kind === "aggregate"
      ? [...pushed.aggregates, ...pushed.keys].map((_, index) => index)
      : returned.map((column) => scope.scanned.indexOf(column));
  const request = {
    executors,
    outputOffsets,
    flags: SELECT_FLAGS,
    timeZoneOffset: 0n,
    encodeType: tipb.EncodeType.TypeChunk,
  };
  // A copy, since the encoder's buffer is shared and all of it would be cloned to the workers.
  return new Uint8Array(tipb.DAGRequest.encode(request));
}

/** What the chunks of the reply hold. */
export function resultColumns(pushdown: Pushdown): TypedColumn[] {
  const pushed = pushdown.reduction?.pushed;
  const parts =
    pushed?.kind === "aggregate"
      ? [...pushed.aggregates, ...pushed.keys]
      : pushdown.returned.map(({ column }) => column);
  return outputOfPushdown(pushdown).map(({ name }, index) => ({ name, type: parts[index]!.type }));
}

function tableScan({ table, scanned, newCollations }: Scope, physicalId: number): Init<tipb.TableScan> {
  const integerHandle = table.handle === "common" ? undefined : handleColumns(table)[0];
  const columnInfo = (column: ColumnInfo): Init<tipb.ColumnInfo> => {
    const { tp, flag, flen, decimal, collation, members } = column.type;
    return {
      columnId: BigInt(column.id),
      tp,
      flag,
      columnLen: flen,
      decimal,
      collation: collationId(collation, newCollations),
      elems: members && [...members],
      defaultVal: column.originDefault === undefined ? undefined : originDefaultDatum(column),
      pkHandle: column === integerHandle,
    };
  };
  const parts = clusteredIndex(table)?.parts ?? [];
  const idOf = ({ offset }: Readonly<{ offset: number }>): bigint => BigInt(table.columns[offset]!.id);
  return {
    tableId: BigInt(physicalId),
    columns: scanned.map(({ column }) => columnInfo(column)),
    primaryColumnIds: parts.map(idOf),
    primaryPrefixColumnIds: parts.filter(({ prefixLength }) => prefixLength !== undefined).map(idOf),
  };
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
        aggregation: { aggFunc, groupBy: reduction.keys.map((key) => expr(key, scope)) },
      };
    }
  }
}

function expr(term: Term, scope: Scope): Init<tipb.Expr> {
  const typed = { fieldType: fieldType(term.type, scope) };
  if (term.kind === "constant") return { ...typed, ...constant(term) };
  if (term.kind === "column") {
    const position = scope.scanned.findIndex(({ column }) => column === term.column);
    return { ...typed, tp: ExprType.ColumnRef, val: comparableInt(BigInt(position)) };
  }
  const children = term.args.map((argument) => expr(argument, scope));
  return { ...typed, tp: ExprType.ScalarFunc, sig: tipb.ScalarFuncSig[term.signature], children };
}

function constant(term: Term & Readonly<{ kind: "constant" }>): Init<tipb.Expr> {
  const { value, type } = term;
  switch (classOf(term)) {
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

function fieldType({ tp, flag, flen, decimal, charset, collation }: FieldType, scope: Scope): Init<tipb.FieldType> {
  return { tp, flag, flen, decimal, charset, collate: collationId(collation, scope.newCollations) };
}
