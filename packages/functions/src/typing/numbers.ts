/** The types of arithmetic, by Spark's rules. */
import {
  type DataType,
  decimalType,
  type DecimalType,
  digitCount,
  DOUBLE,
  type Expression,
  isInteger,
  isNumeric,
  MAX_DECIMAL_PRECISION,
  typeName,
} from "@tindra/core";
import { asDecimal, isExactNumber } from "./coercion.ts";
import type { Invocation } from "./invocation.ts";

const MIN_KEPT_SCALE = 6;

export type DecimalRule = (a: DecimalType, b: DecimalType) => DecimalType;

/** Past 38 digits the fraction gives way, down to six digits. */
function adjusted(precision: number, scale: number): DecimalType {
  if (precision <= MAX_DECIMAL_PRECISION) return decimalType(precision, scale);
  const room = MAX_DECIMAL_PRECISION - (precision - scale);
  return decimalType(MAX_DECIMAL_PRECISION, Math.max(room, Math.min(scale, MIN_KEPT_SCALE)));
}

export function bounded(precision: number, scale: number): DecimalType {
  return decimalType(Math.min(precision, MAX_DECIMAL_PRECISION), Math.min(scale, MAX_DECIMAL_PRECISION));
}

function whole({ precision, scale }: DecimalType): number {
  return precision - scale;
}

export const sumType: DecimalRule = (a, b) => {
  const scale = Math.max(a.scale, b.scale);
  return adjusted(Math.max(whole(a), whole(b)) + scale + 1, scale);
};

export const productType: DecimalRule = (a, b) => adjusted(a.precision + b.precision + 1, a.scale + b.scale);

export const quotientType: DecimalRule = (a, b) => {
  const scale = Math.max(MIN_KEPT_SCALE, a.scale + b.precision + 1);
  return adjusted(whole(a) + b.scale + scale, scale);
};

export const remainderType: DecimalRule = (a, b) => {
  const scale = Math.max(a.scale, b.scale);
  return adjusted(Math.min(whole(a), whole(b)) + scale, scale);
};

/** Beside a decimal, an integer literal has only the digits that it needs. */
function decimalOperand(call: Invocation, operand: Expression): Expression {
  if (!isInteger(operand.type)) return operand;
  const isNumber =
    operand.kind === "literal" && !operand.derived && operand.value !== null && operand.type.kind !== "tinyint";
  return call.coerce(
    operand,
    isNumber ? decimalType(digitCount(BigInt(operand.value as number)), 0) : asDecimal(operand.type),
  );
}

/** Two operands of one type, except that decimals keep their own sizes. */
export function binaryOperands(call: Invocation): [Expression, Expression] {
  const [a, b] = [call.arg(0), call.arg(1)];
  const areDecimals = isExactNumber(a.type) && isExactNumber(b.type) && !(isInteger(a.type) && isInteger(b.type));
  if (areDecimals) return [decimalOperand(call, a), decimalOperand(call, b)];
  return call.unify([a, b], "DATATYPE_MISMATCH.BINARY_OP_DIFF_TYPES") as [Expression, Expression];
}

export function numericOperands(call: Invocation): [Expression, Expression] {
  const [a, b] = binaryOperands(call);
  if (a.type.kind === "void") return [call.coerce(a, DOUBLE), call.coerce(b, DOUBLE)];
  if (isNumeric(a.type)) return [a, b];
  return call.fail(
    "DATATYPE_MISMATCH.BINARY_OP_WRONG_TYPE",
    `\`${call.name}\` does not take ${typeName(a.type)}. Add a CAST.`,
  );
}

/** `resolve` for an operator whose result has its operands' type, or the size that the rule gives for decimals. */
export function resolveArithmetic(call: Invocation, rule: DecimalRule): Expression {
  const [a, b] = numericOperands(call);
  return call.gives(a.type.kind === "decimal" ? rule(a.type, b.type as DecimalType) : a.type, [a, b]);
}

/** A number of any type as it is; text and NULL as DOUBLE. */
export function numberArgument(call: Invocation, index: number, alsoTakes?: (type: DataType) => boolean): Expression {
  const argument = call.arg(index);
  return isNumeric(argument.type) || alsoTakes?.(argument.type) ? argument : call.argAs(index, DOUBLE);
}
