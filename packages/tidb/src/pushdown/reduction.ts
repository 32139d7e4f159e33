/** Partial aggregates, top-N and limits, which the store does region by region. */
import { type Aggregate, type Attribute, type Expression, expressionKey, newAttribute, pow10 } from "@tindra/core";
import { isBytewise, type ScanOffer, type SortOrder } from "@tindra/core";
import { type FieldType, fieldTypeOf, Flag, hasFlag } from "@tindra/tidb-codec";
import { assertNotBlocked } from "./blocked.ts";
import { storeCollation, textType } from "./collations.ts";
import { storedColumn } from "./columns.ts";
import { admitted } from "./engines.ts";
import { asDecimal, withoutDecimalCast } from "./numbers.ts";
import { type Operand, plain, settled, type Translator } from "./operand.ts";
import type { Scope } from "./scope.ts";
import { apply, caseWhen, classOf, integer, INTEGER_TYPE, isNull, nullable, or, Refusal, type Term } from "./term.ts";
import { holdsUnreadable } from "./unreadable.ts";

export type Reduction = NonNullable<ScanOffer["reduction"]>;

/** A column of an aggregation's result. */
type Result = Readonly<{ attribute: Attribute; argument: Term; type: FieldType }>;
export type AggregateTerm = Result & Readonly<{ name: "Count" | "Sum" | "Min" | "Max" }>;
type Order = Readonly<{ term: Term; descending: boolean }>;

export type StoreReduction =
  | Readonly<{ kind: "aggregate"; keys: readonly Result[]; aggregates: readonly AggregateTerm[] }>
  | Readonly<{ kind: "top"; orders: readonly Order[]; count: number }>
  | Readonly<{ kind: "limit"; count: number }>;

/** The store holds these rows in memory, and sends them in one reply. */
const MAX_COUNT = 65_536;
/** A region has under ten million rows, so its sum of such values fits 38 digits. */
const MAX_SUMMED = pow10(31);

export function storeReduction(reduction: Reduction, translator: Translator): StoreReduction {
  const { scope } = translator;
  if (reduction.kind === "aggregate") {
    if (reduction.keys.length + reduction.aggregates.length === 0) throw new Refusal("it computes nothing");
    if (hasAverage(reduction.aggregates)) assertNotBlocked("avg", scope);
    const keys = reduction.keys.map(({ attribute, expression }) => {
      const argument = orderedTerm(expression, translator.operand(expression), scope);
      return { attribute, argument, type: argument.type };
    });
    const aggregates = [...reduction.aggregates.map((each) => aggregateTerm(each, translator)), ...witnesses(scope)];
    for (const { argument } of [...keys, ...aggregates]) admit(argument, scope);
    return { kind: "aggregate", keys, aggregates };
  }
  const { count } = reduction;
  if (count < 1 || count > MAX_COUNT) throw new Refusal(`only a limit of 1 to ${MAX_COUNT} rows is pushed`);
  if (reduction.kind === "limit") return reduction;
  const orders = [...unreadableFirst(scope), ...reduction.orders.flatMap((order) => storeOrders(order, translator))];
  for (const { term } of orders) admit(term, scope);
  return { kind: "top", orders, count };
}

function admit(term: Term, { engine }: Scope): void {
  if (engine === "tiflash" && classOf(term) === "Duration") throw new Refusal("TiFlash only compares TIME values");
  admitted(term, engine);
}

/** By now an average is the sum and the count of one argument. */
function hasAverage(aggregates: readonly Aggregate[]): boolean {
  const argumentsOf = (wanted: string): string[] =>
    aggregates.flatMap(({ name, argument }) => (name === wanted && argument ? expressionKey(argument) : []));
  const counted = new Set(argumentsOf("count"));
  return argumentsOf("sum").some((key) => counted.has(key));
}

function aggregateTerm({ name, argument, filter, attribute }: Aggregate, translator: Translator): AggregateTerm {
  const { scope } = translator;
  assertNotBlocked(name, scope);
  const value = argument ? translator.operand(argument) : plain(integer(1));
  const operand = filter ? onlyWhere(translator.whereTrue(filter), value) : value;
  switch (name) {
    case "count":
      return { attribute, name: "Count", argument: certainTerm(operand), type: INTEGER_TYPE };
    case "sum":
      return { attribute, name: "Sum", argument: certainTerm(summable(operand)), type: fieldTypeOf(attribute.type) };
    case "min":
    case "max": {
      const term = orderedTerm(argument!, operand, scope);
      return { attribute, name: name === "min" ? "Min" : "Max", argument: term, type: nullable(term.type) };
    }
    default:
      throw new Refusal(`the store does not compute ${name} as we do`);
  }
}

function onlyWhere(condition: Operand, value: Operand): Operand {
  return { ...value, guards: [...value.guards, condition.term], doubts: [...value.doubts, ...condition.doubts] };
}

/** TiFlash's sum of integers wraps around. */
function summable(operand: Operand): Operand {
  if (classOf(operand.term) === "Real") return operand;
  if (operand.bound >= MAX_SUMMED) throw new Refusal("a partial sum could overflow");
  return asDecimal(operand);
}

/** We can test a row again, but not take it back out of a group or put it back into a top-N. */
function certainTerm(operand: Operand): Term {
  if (operand.doubts.length > 0) throw new Refusal("on some rows we would fail, or the store would differ");
  return settled(operand).term;
}

/** A term whose values the store groups and orders as we do. */
function orderedTerm({ type }: Expression, operand: Operand, scope: Scope): Term {
  const term = certainTerm(operand);
  if (term.kind === "constant") throw new Refusal("it has a constant where a column is expected");
  if (classOf(term) !== "String") return withoutDecimalCast(term);
  const own = !scope.newCollations || isBytewise(term.type.collation) ? "binary" : term.type.collation;
  // The store goes by the term's own collation, and CONCAT gives it another.
  return own === storeCollation(type, scope) ? term : apply("Concat", [term], textType(type, scope));
}

/** The store sorts NULL lowest, so any other place for it takes an order of its own. */
function storeOrders({ expression, descending, nullsFirst }: SortOrder, { operand, scope }: Translator): Order[] {
  const term = orderedTerm(expression, operand(expression), scope);
  const movesNulls = nullsFirst === descending && !hasFlag(term.type, Flag.notNull);
  return [...(movesNulls ? [{ term: isNull(term), descending }] : []), { term, descending }];
}

/** Extra aggregates, one of which is unreadable if any value is. */
function witnesses(scope: Scope): AggregateTerm[] {
  return scope.scanned.flatMap((scanned) => {
    const test = holdsUnreadable(scanned);
    if (!test) return [];
    const [stored, { name, type }] = [storedColumn(scanned.column), scanned.attribute];
    const witness = (extreme: "Min" | "Max", argument: Term): AggregateTerm => ({
      attribute: newAttribute(name, type),
      name: extreme,
      argument,
      type: nullable(stored.type),
    });
    if (classOf(stored) === "Time") return [witness("Max", caseWhen([test, stored]))];
    return [witness("Min", stored), witness("Max", stored)];
  });
}

function unreadableFirst(scope: Scope): Order[] {
  const tests = scope.scanned.flatMap((scanned) => holdsUnreadable(scanned) ?? []);
  return tests.length === 0 ? [] : [{ term: caseWhen([or(tests), integer(1)]), descending: true }];
}
