import { BIGINT, BINARY, BOOLEAN, type DataType, DOUBLE, type Expression, isInteger, literal } from "@tindra/core";
import { decimalType, type DecimalType, MAX_DECIMAL_PRECISION, stringType, textOf } from "@tindra/core";
import { castExpression } from "@tindra/functions";
import type { FieldType } from "@tindra/tidb-codec";
import type { TypeClass } from "../types.ts";

export type Site = Readonly<{
  /** The type that the call declares. */
  type: FieldType;
  argumentTypes: readonly FieldType[];
  /** Computes a value once, for a function that uses it several times. */
  share(expression: Expression): Expression;
}>;

/** One of TiKV's functions, as an expression of ours with MySQL's meaning. */
export type Signature = Readonly<{
  /** The class of each argument, or a function that gives them for a number of arguments. */
  takes: readonly TypeClass[] | ((count: number) => readonly TypeClass[]);
  gives: TypeClass;
  build(args: readonly Expression[], site: Site): Expression;
}>;

export type Signatures = Readonly<Record<string, Signature>>;

export function atLeast(least: number, of: TypeClass): Signature["takes"] {
  return (count) => Array.from({ length: Math.max(least, count) }, () => of);
}

export function bigint(value: number | bigint): Expression {
  return literal(BigInt(value), BIGINT);
}

/** TiKV has one width of integer and of real, and no booleans. */
export function asValue(expression: Expression): Expression {
  const { type } = expression;
  if (type.kind === "boolean" || isInteger(type)) return castExpression(expression, BIGINT);
  return type.kind === "float" ? castExpression(expression, DOUBLE) : expression;
}

export function asCondition(expression: Expression): Expression {
  return castExpression(expression, BOOLEAN);
}

/** A string as one of that type, whatever its own. A literal stays one, so that it compiles as well as any. */
export function asString(expression: Expression, target: DataType): Expression {
  if (expression.kind !== "literal" || !(expression.value instanceof Uint8Array))
    return castExpression(expression, target);
  const text = textOf(expression.value);
  const isText = target.kind === "string" && Buffer.from(text).equals(expression.value);
  return isText ? literal(text, target) : castExpression(expression, target);
}

export function collated(expression: Expression, { collation }: FieldType): Expression {
  return asString(expression, collation === "binary" ? BINARY : stringType(collation));
}

export function scaleOf({ type }: Expression): number {
  return type.kind === "decimal" ? type.scale : 0;
}

export function wholeDigitsOf({ type }: Expression): number {
  return type.kind === "decimal" ? type.precision - type.scale : 19;
}

/** It keeps every place, where Spark's rules would round. A value of more than 38 digits is an error. */
export function exactDecimal(wholeDigits: number, scale: number): DecimalType {
  return decimalType(Math.max(1, Math.min(wholeDigits + scale, MAX_DECIMAL_PRECISION)), scale);
}
