/** Keeps the store's numbers within its types, where an overflow would fail the request with the store's own error. */
import { type DataType, digitCount, INTEGER_BITS, isInteger, MAX_DECIMAL_PRECISION, pow10 } from "@tindra/core";
import { binaryFieldType, type FieldType, Flag, hasFlag, Tp } from "@tindra/tidb-codec";
import { doubtedWhere, type Operand, plain } from "./operand.ts";
import { apply, classOf, compare, constant, integer, or, Refusal, type Term } from "./term.ts";

/** The store rounds a decimal to this many places. */
const MAX_STORE_SCALE = 30;

export const MAX_INT64 = 2n ** 63n - 1n;

export function decimalHolding(bound: bigint, scale: number): FieldType {
  const precision = Math.max(digitCount(bound), scale, 1);
  if (precision > MAX_DECIMAL_PRECISION) throw new Refusal(`a value could have over ${MAX_DECIMAL_PRECISION} digits`);
  if (scale > MAX_STORE_SCALE) throw new Refusal(`the store keeps only ${MAX_STORE_SCALE} decimal places`);
  return binaryFieldType(Tp.decimal, precision, scale);
}

export function realBound(value: number): bigint {
  return BigInt(Math.ceil(Math.abs(value)));
}

export function scaleOf({ term }: Operand): number {
  return classOf(term) === "Decimal" ? term.type.decimal : 0;
}

/** Refuses a TIME, which is a number only to us. */
export function assertNumber({ term }: Operand): void {
  if (classOf(term) === "Duration") throw new Refusal("the store does not count a TIME in nanoseconds");
}

export function asDecimal(operand: Operand): Operand {
  assertNumber(operand);
  const { term, bound } = operand;
  if (classOf(term) === "Decimal") return operand;
  const type = decimalHolding(bound, 0);
  return { ...operand, term: term.kind === "constant" ? { ...term, type } : apply("CastIntAsDecimal", [term], type) };
}

/** The integer inside, for a use that takes either class and is quicker with that one. */
export function withoutDecimalCast(term: Term): Term {
  return term.kind === "function" && term.signature === "CastIntAsDecimal" ? term.args[0]! : term;
}

/** With an unsigned argument, the store's arithmetic is unsigned too. */
export function asSigned(operand: Operand): Operand {
  const { term } = operand;
  const isUnsigned = classOf(term) === "Int" && (hasFlag(term.type, Flag.unsigned) || term.type.tp === Tp.year);
  return isUnsigned ? { ...operand, term: apply("CastIntAsInt", [term]) } : operand;
}

/** An exact number as a decimal of that scale. A half rounds away from zero. */
export function rescaled(operand: Operand, scale: number): Operand {
  const decimal = asDecimal(operand);
  const added = scale - scaleOf(decimal);
  if (added === 0) return decimal;
  const bound = added > 0 ? decimal.bound * pow10(added) : decimal.bound / pow10(-added) + 1n;
  const type = decimalHolding(bound, scale);
  if (added > 0 && decimal.term.kind === "constant" && decimal.term.value !== null) {
    return plain(constant((decimal.term.value as bigint) * pow10(added), type), bound);
  }
  // A cast that drops digits is an error in TiKV.
  const term =
    added > 0
      ? apply("CastDecimalAsDecimal", [decimal.term], type)
      : apply("RoundWithFracDec", [decimal.term, integer(scale)], type);
  return { ...decimal, term, bound };
}

/** The greatest value of an integer or decimal type of ours. */
function greatestOf(type: DataType): bigint {
  if (type.kind === "decimal") return pow10(type.precision) - 1n;
  return 2n ** BigInt(INTEGER_BITS[isInteger(type) ? type.kind : "int"] - 1) - 1n;
}

/** True where an exact number's magnitude is above the limit. */
function exceeds(term: Term, limit: bigint): Term {
  const edge = (value: bigint): Term =>
    classOf(term) === "Int" ? integer(value) : constant(value, decimalHolding(limit, term.type.decimal));
  return or([compare(term, "GT", edge(limit)), compare(term, "LT", edge(-limit))]);
}

/** In doubt where the number may not fit our type, which is for us to report. */
export function fitted(operand: Operand, type: DataType): Operand {
  const limit = greatestOf(type);
  return operand.bound > limit ? doubtedWhere(exceeds(operand.term, limit), operand) : operand;
}
