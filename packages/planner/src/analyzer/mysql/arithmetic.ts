/** Exact arithmetic keeps every digit, and a division by zero is NULL. */
import { BIGINT, call, decimalType, DOUBLE, type Expression, literal, unsupported } from "@tindra/core";
import { coerce } from "@tindra/functions";
import { asDecimal, asDouble, asInteger, asNumber, cannotUse, constantOf, decimalOf, integer } from "./convert.ts";
import { type MysqlFunction, type MysqlFunctions, operation, roundedTo, spark, wholeDigitsOf } from "./convert.ts";
import { withHexadecimalRead } from "./convert.ts";
import { reused } from "./logic.ts";
import { isWhole, kindOf, raggednessOf, scaleOf, shownScaleOf, traitsOf, withTraits } from "./traits.ts";

export const UNSIGNED = decimalType(20, 0);

const MAX_SCALE = 30;
/** The default of `div_precision_increment`: how many more places a quotient shows than its dividend. */
const QUOTIENT_PLACES = 4;
/** TiDB computes decimals in words of this many digits. */
const WORD_DIGITS = 9;

function checkedScale(scale: number): number {
  if (scale > MAX_SCALE) throw unsupported(`Arithmetic that needs more than ${MAX_SCALE} decimal places`);
  return scale;
}

function nonZero(divisor: Expression): Expression {
  const zero = coerce(integer(0), divisor.type);
  return spark("case", spark("=", reused(divisor), zero), literal(null, divisor.type), divisor);
}

function binary(operator: "+" | "-" | "*" | "%"): MysqlFunction {
  const combine = operator === "*" ? (a: number, b: number): number => a + b : Math.max;
  const guarded = operator === "%" ? nonZero : (divisor: Expression): Expression => divisor;
  return ([left, right]) => {
    const [a, b] = [asNumber(left), asNumber(right)];
    if (kindOf(a) === "real" || kindOf(b) === "real") return spark(operator, asDouble(a), guarded(asDouble(b)));
    if (kindOf(a) === "integer" && kindOf(b) === "integer") return spark(operator, a, guarded(b));
    const type = decimalOf(
      combine(wholeDigitsOf(a), wholeDigitsOf(b)) + 1,
      checkedScale(combine(scaleOf(a), scaleOf(b))),
    );
    const signGivers = operator === "%" ? [a] : [a, b];
    const traits = {
      isUnsigned: isWhole(a) && isWhole(b) && signGivers.some((each) => traitsOf(each).isUnsigned),
      shownScale: combine(shownScaleOf(a), shownScaleOf(b)),
      ragged: raggednessOf([a, b]) && ("any" as const),
    };
    return withTraits(call(operator, [asDecimal(a), guarded(asDecimal(b))], type), traits);
  };
}

/** TiDB keeps whole words of a quotient, so `1 / 3` is 0.333333333 and shows as 0.3333. */
export function divide(left: Expression, right: Expression): Expression {
  const [a, b] = [asNumber(left), asNumber(right)];
  if (kindOf(a) === "real" || kindOf(b) === "real") return spark("/", asDouble(a), nonZero(asDouble(b)));
  if (raggednessOf([a, b]) === "any") throw unsupported("Dividing decimals whose scale differs from row to row");
  const inWords = (digits: number): number => Math.ceil(digits / WORD_DIGITS) * WORD_DIGITS;
  const scale = Math.max(inWords(scaleOf(a)) + inWords(scaleOf(b)), inWords(scaleOf(a) + scaleOf(b) + QUOTIENT_PLACES));
  const type = decimalOf(wholeDigitsOf(a) + scaleOf(b), checkedScale(scale));
  return withTraits(operation("divide", [asDecimal(a), nonZero(asDecimal(b))], type), {
    shownScale: shownScaleOf(a) + QUOTIENT_PLACES,
  });
}

function asExact(value: Expression, role: string): Expression {
  const number = asNumber(value);
  if (kindOf(number) === "real") throw cannotUse(value, role);
  return number;
}

const integerDivide: MysqlFunction = ([left, right]) => {
  const [a, b] = [asExact(left, "a side of DIV"), asExact(right, "a side of DIV")];
  if (kindOf(a) === "integer" && kindOf(b) === "integer") return spark("div", a, nonZero(b));
  if (traitsOf(a).isUnsigned) return withTraits(operation("divide", [a, nonZero(asDecimal(b))], UNSIGNED), traitsOf(a));
  return call("div", [asDecimal(a), nonZero(asDecimal(b))], BIGINT);
};

function keepingType(name: "negative" | "abs"): MysqlFunction {
  return ([value]) => {
    const number = asNumber(value);
    const traits = { ...traitsOf(number), isUnsigned: name === "abs" && traitsOf(number).isUnsigned };
    // Places, and the sizes of constants, are read from literals.
    if (name === "negative" && number.kind === "literal" && number.value !== null)
      return withTraits(literal(-(number.value as bigint), number.type));
    return withTraits(spark(name, number), traits);
  };
}

function placesOf(places: Expression | undefined): number {
  const count = places ? Number(constantOf(asInteger(places), "A number of places")) : 0;
  if (Math.abs(count) > MAX_SCALE) throw unsupported(`Rounding to ${count} places`);
  return count;
}

const round: MysqlFunction = ([value, given]) => {
  const [number, places] = [asNumber(value), placesOf(given)];
  if (kindOf(number) === "real") return operation("round", [number, integer(places)], DOUBLE);
  if (places < 0) throw unsupported("Rounding an exact number to tens or more");
  return isWhole(number) ? number : roundedTo(number, places);
};

const truncate: MysqlFunction = ([value, given]) => {
  const [number, places] = [asExact(value, "the argument of TRUNCATE"), placesOf(given)];
  if (places >= scaleOf(number)) return isWhole(number) ? number : roundedTo(number, places);
  return operation(
    "truncate",
    [number, integer(places)],
    isWhole(number) ? number.type : decimalOf(wholeDigitsOf(number), Math.max(places, 0)),
  );
};

function toWhole(name: "floor" | "ceil"): MysqlFunction {
  return ([value]) => {
    const number = asNumber(value);
    if (isWhole(number)) return number;
    return kindOf(number) === "real" ? operation(name, [number], DOUBLE) : withTraits(spark(name, number));
  };
}

const bitwise = ["~", "&", "|", "^", "<<", ">>"].map((name): [string, MysqlFunction] => [
  name,
  (args) => {
    const bits = args
      .map(withHexadecimalRead)
      .map((each) => (traitsOf(asNumber(each)).isUnsigned ? each : asInteger(each)));
    return withTraits(operation(name, bits, UNSIGNED), { isUnsigned: true });
  },
]);

export const ARITHMETIC: MysqlFunctions = {
  ...Object.fromEntries(bitwise),
  "+": binary("+"),
  "-": binary("-"),
  "*": binary("*"),
  "%": binary("%"),
  mod: binary("%"),
  "/": ([a, b]) => divide(a, b),
  div: integerDivide,
  positive: ([value]) => value,
  negative: keepingType("negative"),
  abs: keepingType("abs"),
  sign: ([value]) => coerce(spark("sign", coerce(asNumber(value), DOUBLE)), BIGINT),
  round,
  truncate,
  floor: toWhole("floor"),
  ceil: toWhole("ceil"),
  ceiling: toWhole("ceil"),
  sqrt([value]) {
    const number = reused(asDouble(value));
    return spark("case", spark("<", number, literal(0, DOUBLE)), literal(null, DOUBLE), spark("sqrt", number));
  },
};
