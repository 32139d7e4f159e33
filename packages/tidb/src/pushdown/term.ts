/** Expressions in the store's own terms: its functions, with its meaning. */
import type { Value } from "@tindra/core";
import {
  binaryFieldType,
  type ColumnInfo,
  type FieldType,
  Flag,
  integerBits,
  isStringType,
  Tp,
} from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";

export type Signature = keyof typeof tipb.ScalarFuncSig;

export type Term =
  | Readonly<{ kind: "column"; column: ColumnInfo; type: FieldType }>
  | Readonly<{ kind: "constant"; value: Value; type: FieldType }>
  | Readonly<{ kind: "function"; signature: Signature; args: readonly Term[]; type: FieldType }>;

/** The store adds no casts: a function has one signature for each class, and its arguments must be of that class. */
export type TypeClass = "Int" | "Real" | "Decimal" | "String" | "Time" | "Duration";

export type Comparison = "EQ" | "NE" | "LT" | "LE" | "GT" | "GE";

/** Its message finishes the sentence "This stays here, because ...". */
export class Refusal extends Error {}

export const INTEGER_TYPE = binaryFieldType(Tp.bigint, 20);
export const REAL_TYPE = binaryFieldType(Tp.double, -1, -1);
export const DATE_TYPE = binaryFieldType(Tp.date, 10);
export const DATETIME_TYPE = binaryFieldType(Tp.datetime, 26, 6);
export const DURATION_TYPE = binaryFieldType(Tp.time, 17, 6);

const CLASSES: Readonly<Record<number, TypeClass>> = {
  [Tp.year]: "Int",
  [Tp.bit]: "Int",
  [Tp.float]: "Real",
  [Tp.double]: "Real",
  [Tp.decimal]: "Decimal",
  [Tp.enum]: "String",
  [Tp.date]: "Time",
  [Tp.datetime]: "Time",
  [Tp.timestamp]: "Time",
  [Tp.time]: "Duration",
};

/** Undefined for a type that no term may have. */
export function classOfType(type: FieldType): TypeClass | undefined {
  return integerBits(type) ? "Int" : isStringType(type) ? "String" : CLASSES[type.tp];
}

export function classOf({ type }: Term): TypeClass {
  return classOfType(type)!;
}

/** The type of a result that has values of this type, or NULL. */
export function nullable(type: FieldType): FieldType {
  return { ...type, flag: type.flag & Flag.unsigned };
}

export function apply(signature: Signature, args: readonly Term[], type = INTEGER_TYPE): Term {
  return { kind: "function", signature, args, type };
}

export function constant(value: Value, type: FieldType): Term {
  return { kind: "constant", value, type };
}

export function integer(value: number | bigint): Term {
  return constant(BigInt(value), INTEGER_TYPE);
}

/** Strings compare by the collation of the comparison's own type. */
export function compare(left: Term, comparison: Comparison, right: Term, collation = "binary"): Term {
  return apply(`${comparison}${classOf(left)}`, [left, right], { ...INTEGER_TYPE, collation });
}

export function isNull(term: Term): Term {
  return apply(`${classOf(term)}IsNull`, [term]);
}

export function not(term: Term): Term {
  return apply("UnaryNotInt", [term]);
}

export function and(terms: readonly Term[]): Term {
  return balanced("LogicalAnd", [...new Set(terms)]);
}

export function or(terms: readonly Term[]): Term {
  return balanced("LogicalOr", [...new Set(terms)]);
}

/** Servers limit how deep a message may nest. */
function balanced(signature: Signature, terms: readonly Term[]): Term {
  if (terms.length === 1) return terms[0]!;
  const middle = terms.length >>> 1;
  return apply(signature, [balanced(signature, terms.slice(0, middle)), balanced(signature, terms.slice(middle))]);
}

export function conjunctsOf(term: Term): Term[] {
  return term.kind === "function" && term.signature === "LogicalAnd" ? term.args.flatMap(conjunctsOf) : [term];
}

/** Conditions and results in turn, then perhaps the result otherwise. The store computes every one of them. */
export function caseWhen(args: readonly Term[], type = nullable(args[1]!.type)): Term {
  return apply(`CaseWhen${classOf(args[1]!)}`, args, type);
}
