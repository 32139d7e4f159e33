/** From `column = literal` to the one key datum that the rows which pass must have. */
import { type Attribute, canOrder, type DataType, daysFromCivil, type Expression, isInteger } from "@tindra/core";
import { type Literal, MICROS_PER_DAY, pow10, type Present } from "@tindra/core";
import {
  type ColumnInfo,
  encodeKeyDatum,
  Flag,
  hasFlag,
  integerBits,
  isDateType,
  isStringType,
  Tp,
} from "@tindra/tidb-codec";

const BIGINT_DIGITS = 19;
const [FIRST_DAY, DAY_AFTER_LAST] = [daysFromCivil(1, 1, 1), daysFromCivil(10_000, 1, 1)];

/** The column that an expression is, perhaps under a cast that keeps every value. */
export function columnIn(expression: Expression): Attribute | undefined {
  if (expression.kind === "column") return expression;
  if (expression.kind !== "cast" || expression.type.kind !== "decimal") return undefined;
  const [argument] = expression.args;
  const from = argument.type.kind === "bigint" ? { precision: BIGINT_DIGITS, scale: 0 } : argument.type;
  const to = expression.type;
  const keepsValues =
    "scale" in from && to.scale >= from.scale && to.precision - to.scale >= from.precision - from.scale;
  return keepsValues ? columnIn(argument) : undefined;
}

/** Whether two values are equal just when their datums are. A double's are not, for its two zeros. */
export function isKeyedByValue(column: ColumnInfo, type: DataType): boolean {
  if (integerBits(column.type) || column.type.tp === Tp.decimal)
    return type.kind === "bigint" || type.kind === "decimal";
  if (isStringType(column.type)) return type.kind !== "string" || canOrder(type.collation);
  return isDateType(column.type);
}

/** Null if no value of the column equals the literal, and undefined if we cannot tell. */
export function datumOf(literal: Literal, column: ColumnInfo, newCollations: boolean): Buffer | null | undefined {
  const value = storedValue(literal, column);
  return value === null || value === undefined ? value : encodeKeyDatum(value, column.type, newCollations);
}

function storedValue({ value, type }: Literal, column: ColumnInfo): Present | null | undefined {
  if (value === null) return null;
  if (isInteger(type)) return storedNumber(BigInt(value as bigint), 0, column);
  if (type.kind === "decimal") return storedNumber(value as bigint, type.scale, column);
  if (!isDateType(column.type)) return value;
  const day = type.kind === "date" ? (value as number) : Number((value as bigint) / MICROS_PER_DAY);
  return day > FIRST_DAY && day < DAY_AFTER_LAST ? value : undefined;
}

function storedNumber(digits: bigint, scale: number, { type }: ColumnInfo): bigint | null {
  const isDecimal = type.tp === Tp.decimal;
  const scaled = digits * pow10(isDecimal ? type.decimal : 0);
  if (scaled % pow10(scale) !== 0n) return null;
  const stored = scaled / pow10(scale);
  if (isDecimal) return -pow10(type.flen) < stored && stored < pow10(type.flen) ? stored : null;
  return (hasFlag(type, Flag.unsigned) ? BigInt.asUintN(64, stored) : BigInt.asIntN(64, stored)) === stored
    ? stored
    : null;
}
