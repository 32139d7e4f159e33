/** Partial aggregates, top-N and limits, which the store does region by region. */
import type { Aggregate, Expression, ScanOffer, SortOrder } from "@tindra/core";
import { type FieldType, fieldTypeOf, Flag, hasFlag } from "@tindra/tidb-codec";
import { classOf, integer, INTEGER_TYPE, mayBeZeroDate, Refusal, type Scope } from "./term.ts";
import { storeCollation, type Term, valueTerm } from "./term.ts";

export type Reduction = NonNullable<ScanOffer["reduction"]>;

export type AggregateTerm = Readonly<{ name: "Count" | "Sum" | "Min" | "Max"; argument: Term; type: FieldType }>;

export type StoreReduction =
  | Readonly<{ kind: "aggregate"; keys: readonly Term[]; aggregates: readonly AggregateTerm[] }>
  | Readonly<{ kind: "top"; orders: readonly Readonly<{ term: Term; descending: boolean }>[]; count: number }>
  | Readonly<{ kind: "limit"; count: number }>;

/** The store holds these rows in memory, and sends them in one reply. */
const MAX_COUNT = 65_536;
/** A region has under ten million rows, so its sum of such values fits 38 digits. */
const MAX_SUMMED_DIGITS = 31;

export function storeReduction(reduction: Reduction, scope: Scope): StoreReduction {
  if (reduction.kind === "aggregate") {
    if (reduction.keys.length + reduction.aggregates.length === 0) throw new Refusal("it computes nothing");
    const keys = reduction.keys.map(({ expression }) => orderedTerm(expression, scope));
    return { kind: "aggregate", keys, aggregates: reduction.aggregates.map((each) => aggregateTerm(each, scope)) };
  }
  const { count } = reduction;
  if (count < 1 || count > MAX_COUNT) throw new Refusal(`only a limit of 1 to ${MAX_COUNT} rows is pushed`);
  if (reduction.kind === "limit") return reduction;
  return { kind: "top", orders: reduction.orders.map((order) => orderTerm(order, scope)), count };
}

function aggregateTerm({ name, argument, filter, attribute }: Aggregate, scope: Scope): AggregateTerm {
  if (filter) throw new Refusal("an aggregate has a filter of its own");
  if (name === "count") {
    return {
      name: "Count",
      argument: argument ? withoutZeroDates(valueTerm(argument, scope)) : integer(1),
      type: INTEGER_TYPE,
    };
  }
  if (name === "min" || name === "max") {
    const term = withoutZeroDates(orderedTerm(argument!, scope));
    // No row may match, so the result is nullable, whatever the column is.
    return {
      name: name === "min" ? "Min" : "Max",
      argument: term,
      type: { ...term.type, flag: term.type.flag & Flag.unsigned },
    };
  }
  if (name !== "sum") throw new Refusal(`the store does not compute ${name} for us`);
  const term = valueTerm(argument!, scope);
  if (classOf(term) === "Real") throw new Refusal("the store fails where a sum of doubles is infinite");
  if (classOf(term) === "Decimal" && term.type.flen > MAX_SUMMED_DIGITS)
    throw new Refusal("a partial sum could overflow");
  return { name: "Sum", argument: term, type: fieldTypeOf(attribute.type) };
}

function orderTerm(
  { expression, descending, nullsFirst }: SortOrder,
  scope: Scope,
): Readonly<{ term: Term; descending: boolean }> {
  const term = withoutZeroDates(orderedTerm(expression, scope));
  if (nullsFirst === descending && !hasFlag(term.type, Flag.notNull)) throw new Refusal("the store sorts NULL lowest");
  return { term, descending };
}

/** A term whose values the store groups and orders as we do. */
function orderedTerm(expression: Expression, scope: Scope): Term {
  storeCollation(expression.type);
  const term = valueTerm(expression, scope);
  if (term.kind === "constant") throw new Refusal("it has a constant where a column is expected");
  return term;
}

function withoutZeroDates(term: Term): Term {
  if (mayBeZeroDate(term)) throw new Refusal("the store does not take a zero date for NULL");
  return term;
}
