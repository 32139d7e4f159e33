/**
 * The store computes every branch, fails on an overflow with an error of its own, and gives NULL for a division by
 * zero. So a result is computed in a type that cannot overflow, and is in doubt where we would fail.
 */
import { type Call, type DataType, isFloating, isNumeric, magnitude, pow10 } from "@tindra/core";
import { asDecimal, asSigned, assertNumber, decimalHolding, fitted, MAX_INT64 } from "../numbers.ts";
import { realBound, rescaled, scaleOf } from "../numbers.ts";
import { derived, doubtedWhere, type Operand, plain, type Rule, type Rules, termsOf } from "../operand.ts";
import type { Translator } from "../operand.ts";
import { apply, caseWhen, classOf, compare, constant, integer, not, REAL_TYPE, Refusal, type Term } from "../term.ts";

type Operation = "Plus" | "Minus" | "Multiply";

/** No sum, product or quotient of doubles within this and its inverse is infinite. */
const MODERATE = 1e150;
/** The store's quotient has at least this many more places than the dividend, and is cut off there. */
const QUOTIENT_PLACES = 4;

function numbersOf({ name, args, type }: Call, { operand }: Translator): [Operand, Operand] {
  if (!args.every((argument) => isNumeric(argument.type))) throw new Refusal(`the store has no ${name} for intervals`);
  if (type.kind === "float") throw new Refusal("the store computes with FLOAT as DOUBLE");
  const operands = args.map(operand);
  operands.forEach(assertNumber);
  return operands as [Operand, Operand];
}

const isInt = ({ term }: Operand): boolean => classOf(term) === "Int";

/** The exact result, as an integer while that is sure to fit. */
export function exactly(operation: Operation, a: Operand, b: Operand): Operand {
  const scale = operation === "Multiply" ? scaleOf(a) + scaleOf(b) : Math.max(scaleOf(a), scaleOf(b));
  const aligned = (operand: Operand): bigint => operand.bound * pow10(scale - scaleOf(operand));
  const bound = operation === "Multiply" ? a.bound * b.bound : aligned(a) + aligned(b);
  const term =
    isInt(a) && isInt(b) && bound <= MAX_INT64
      ? apply(`${operation}Int`, termsOf([a, b].map(asSigned)))
      : apply(`${operation}Decimal`, termsOf([a, b].map(asDecimal)), decimalHolding(bound, scale));
  return derived(term, [a, b], bound);
}

function asResult(result: Operand, type: DataType): Operand {
  return fitted(type.kind === "decimal" ? rescaled(result, type.scale) : result, type);
}

/** NULL, and in doubt, where the magnitude of a double is on the wrong side of the limit. */
function limited(operand: Operand, comparison: "LE" | "GE", limit: number): Operand {
  const holds = compare(apply("AbsReal", [operand.term], REAL_TYPE), comparison, constant(limit, REAL_TYPE));
  return doubtedWhere(not(holds), { ...operand, term: caseWhen([holds, operand.term], REAL_TYPE) });
}

function moderate(operand: Operand): Operand {
  return operand.bound <= MODERATE ? operand : { ...limited(operand, "LE", MODERATE), bound: realBound(MODERATE) };
}

/** Rounding keeps order, so the result of the bounds is a bound of the result. */
function withDoubles(operation: Operation, a: Operand, b: Operand): Operand {
  const bound = operation === "Multiply" ? Number(a.bound) * Number(b.bound) : Number(a.bound) + Number(b.bound);
  if (bound === Infinity) return withDoubles(operation, moderate(a), moderate(b));
  return derived(apply(`${operation}Real`, termsOf([a, b]), REAL_TYPE), [a, b], realBound(bound));
}

function computed(operation: Operation, a: Operand, b: Operand, type: DataType): Operand {
  if (isFloating(type)) return withDoubles(operation, a, b);
  const result = exactly(operation, a, b);
  if (type.kind === "decimal" && type.scale !== scaleOf(result)) throw new Refusal("the store would round differently");
  return asResult(result, type);
}

function binary(operation: Operation): Rule {
  return (call, translator) => computed(operation, ...numbersOf(call, translator), call.type);
}

/** The magnitude of a constant, or 0 for anything else. */
function knownSize({ term }: Operand): number | bigint {
  if (term.kind !== "constant" || term.value === null) return 0;
  return typeof term.value === "number" ? Math.abs(term.value) : magnitude(term.value as bigint);
}

function doubleQuotient(a: Operand, b: Operand): Operand {
  const divide = (dividend: Operand, divisor: Operand, least: number): Operand =>
    derived(
      apply("DivideReal", termsOf([dividend, divisor]), REAL_TYPE),
      [dividend, divisor],
      realBound(Number(dividend.bound) / least),
    );
  const size = Number(knownSize(b));
  if (Number.isFinite(Number(a.bound) / size)) return divide(a, b, size);
  return divide(moderate(a), limited(b, "GE", 1 / MODERATE), 1 / MODERATE);
}

function asDivisor(operand: Operand): Operand {
  if (knownSize(operand) > 0) return operand;
  const zero: Term = isInt(operand) ? integer(0) : constant(0n, decimalHolding(0n, 0));
  return doubtedWhere(compare(operand.term, "EQ", zero), operand);
}

/** A quotient that is cut off at least one place too late rounds as the exact one does. */
function decimalQuotient(a: Operand, b: Operand, scale: number): Operand {
  const dividend = rescaled(a, Math.max(scaleOf(a), scale + 1 - QUOTIENT_PLACES));
  const divisor = asDivisor(asDecimal(b));
  const bound = dividend.bound * pow10(QUOTIENT_PLACES + scaleOf(divisor));
  const type = decimalHolding(bound, scaleOf(dividend) + QUOTIENT_PLACES);
  const quotient = apply("DivideDecimal", termsOf([dividend, divisor]), type);
  return derived(quotient, [dividend, divisor], bound / BigInt(knownSize(b) || 1));
}

/** The least BIGINT over -1 overflows, and even its remainder makes TiKV panic. */
function dividesAsIntegers(a: Operand, b: Operand): boolean {
  return isInt(a) && isInt(b) && (a.bound <= MAX_INT64 || knownSize(b) > 1);
}

export const ARITHMETIC: Rules = {
  "+": binary("Plus"),
  "-": binary("Minus"),
  "*": binary("Multiply"),

  "/"(call, translator) {
    const [a, b] = numbersOf(call, translator);
    const { type } = call;
    return type.kind === "decimal" ? asResult(decimalQuotient(a, b, type.scale), type) : doubleQuotient(a, b);
  },

  "%"(call, translator) {
    if (isFloating(call.type)) throw new Refusal("the engines differ on the remainder of doubles");
    const [a, b] = numbersOf(call, translator);
    const scale = Math.max(scaleOf(a), scaleOf(b));
    const operands = dividesAsIntegers(a, b) ? [a, b].map(asSigned) : [a, b].map((each) => rescaled(each, scale));
    const [dividend, divisor] = [operands[0]!, asDivisor(operands[1]!)];
    const bound = divisor.bound > dividend.bound ? dividend.bound : divisor.bound;
    const term = isInt(dividend)
      ? apply("ModIntSignedSigned", termsOf(operands))
      : apply("ModDecimal", termsOf(operands), decimalHolding(bound, scale));
    return asResult(derived(term, [dividend, divisor], bound), call.type);
  },

  div(call, translator) {
    const [a, b] = numbersOf(call, translator);
    if (!dividesAsIntegers(a, b)) throw new Refusal("the store's quotient could overflow");
    const operands = [asSigned(a), asDivisor(asSigned(b))];
    return derived(apply("IntDivideInt", termsOf(operands)), operands, a.bound / BigInt(knownSize(b) || 1));
  },

  negative(call, translator) {
    const minusOne = isFloating(call.type) ? constant(-1, REAL_TYPE) : integer(-1);
    return computed("Multiply", numbersOf(call, translator)[0], plain(minusOne), call.type);
  },

  abs(call, translator) {
    const [number] = numbersOf(call, translator);
    if (isFloating(call.type)) return { ...number, term: apply("AbsReal", [number.term], REAL_TYPE) };
    const term =
      isInt(number) && number.bound <= MAX_INT64
        ? apply("AbsInt", [asSigned(number).term])
        : apply("AbsDecimal", [asDecimal(number).term], decimalHolding(number.bound, scaleOf(number)));
    return fitted({ ...number, term }, call.type);
  },
};
