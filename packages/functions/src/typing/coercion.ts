/** Spark's rules, in ANSI mode, for which type two values meet in and for what converts without being asked. */
import {
  BIGINT,
  type DataType,
  decimalType,
  type DecimalType,
  DOUBLE,
  type IntegerType,
  INTERVAL_FIELDS,
  type IntervalType,
  isDatetime,
  isFloating,
  isInteger,
  isInterval,
  isNumeric,
  MAX_DECIMAL_PRECISION,
  sameType,
  type Span,
  VOID,
} from "@tindra/core";
import { commonString, mismatch } from "./collations.ts";

const INTEGER_DIGITS: Readonly<Record<IntegerType["kind"], number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };
const DATETIME_RANK: readonly DataType["kind"][] = ["date", "timestamp_ntz", "timestamp"];

export function asDecimal(type: IntegerType | DecimalType): DecimalType {
  return type.kind === "decimal" ? type : decimalType(INTEGER_DIGITS[type.kind], 0);
}

export function isExactNumber(type: DataType): type is IntegerType | DecimalType {
  return isInteger(type) || type.kind === "decimal";
}

/** The type in which values are compared, and that of a UNION's column. Undefined if the types do not meet. */
export function commonType(types: readonly DataType[], span?: Span): DataType | undefined {
  const common = mergedType(types, span);
  if (common?.kind !== "string" || common.strength !== "conflict") return common;
  throw mismatch(
    types.filter((type) => type.kind === "string"),
    span,
  );
}

/** The type of a CASE and the like. Here collations may conflict, as long as nothing compares the result. */
export function mergedType(types: readonly DataType[], span?: Span): DataType | undefined {
  return types.reduce<DataType | undefined>((common, type) => common && widerType(common, type, span), VOID);
}

function widerType(a: DataType, b: DataType, span?: Span): DataType | undefined {
  if (a.kind === "string" && b.kind === "string") return commonString(a, b, span);
  if (b.kind === "void" || sameType(a, b)) return a;
  if (a.kind === "void") return b;
  if (a.kind === "string") return withString(b);
  if (b.kind === "string") return withString(a);
  if (isInteger(a) && isInteger(b)) return INTEGER_DIGITS[a.kind] > INTEGER_DIGITS[b.kind] ? a : b;
  if (isExactNumber(a) && isExactNumber(b)) return widerDecimal(asDecimal(a), asDecimal(b));
  if (isNumeric(a) && isNumeric(b)) return DOUBLE;
  if (isDatetime(a) && isDatetime(b)) return DATETIME_RANK.indexOf(a.kind) > DATETIME_RANK.indexOf(b.kind) ? a : b;
  return isInterval(a) && isInterval(b) && a.kind === b.kind ? widerInterval(a, b) : undefined;
}

function withString(other: DataType): DataType | undefined {
  if (isInteger(other)) return BIGINT;
  if (isFloating(other) || other.kind === "decimal") return DOUBLE;
  return isInterval(other) ? undefined : other;
}

/** Past 38 digits, the fraction gives way. */
function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const whole = Math.max(a.precision - a.scale, b.precision - b.scale);
  const scale = Math.min(Math.max(a.scale, b.scale), MAX_DECIMAL_PRECISION - whole);
  return decimalType(whole + scale, scale);
}

function widerInterval(a: IntervalType, b: IntervalType): IntervalType {
  const used = INTERVAL_FIELDS.filter((field) => [a.from, a.to, b.from, b.to].includes(field));
  return { kind: a.kind, from: used[0], to: used.at(-1) } as IntervalType;
}

/** Whether an argument, or a value for a column, converts by itself. It may still fail for a particular value. */
export function convertsImplicitly(from: DataType, to: DataType): boolean {
  if (from.kind === to.kind || from.kind === "void" || from.kind === "string" || to.kind === "string") return true;
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}
