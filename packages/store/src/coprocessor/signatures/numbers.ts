/** Arithmetic and casts. An overflow is an error, of doubles too, and a division by zero is NULL. */
import { BIGINT, call, decimalType, DOUBLE, type Expression, literal, MAX_DECIMAL_PRECISION } from "@tindra/core";
import { castExpression, resolveFunction } from "@tindra/functions";
import { Flag, hasFlag } from "@tindra/tidb-codec";
import { refusal, type TypeClass } from "../types.ts";
import { asValue, bigint, exactDecimal, scaleOf, type Signature, type Signatures, type Site } from "./signature.ts";
import { wholeDigitsOf } from "./signature.ts";

/** MySQL's `div_precision_increment`. */
const QUOTIENT_PLACES = 4;

type Pair = (a: Expression, b: Expression, site: Site) => Expression;

function binary(of: TypeClass, build: Pair): Signature {
  return { takes: [of, of], gives: of, build: ([a, b], site) => build(asValue(a!), asValue(b!), site) };
}

function unary(takes: TypeClass, gives: TypeClass, build: (value: Expression, site: Site) => Expression): Signature {
  return { takes: [takes], gives, build: ([value], site) => build(asValue(value!), site) };
}

function unlessZero(divisor: Expression, { share }: Site): Expression {
  if (divisor.kind === "literal" && Number(divisor.value) !== 0) return divisor;
  return resolveFunction("nullif", [share(divisor), bigint(0)]);
}

/** With an unsigned argument TiKV's result is unsigned too, and a negative one an error. */
function assertSigned({ argumentTypes }: Site): void {
  if (argumentTypes.some((type) => hasFlag(type, Flag.unsigned))) throw refusal("it has unsigned arithmetic");
}

function ofIntegers(name: string, divides = false): Signature {
  return binary("Int", (a, b, site) => {
    assertSigned(site);
    return resolveFunction(name, [a, divides ? unlessZero(b, site) : b]);
  });
}

function ofReals(name: string): Signature {
  return binary("Real", (a, b, site) => {
    const result = site.share(resolveFunction(name, [a, name === "/" ? unlessZero(b, site) : b]));
    const isInfinite = resolveFunction(">", [resolveFunction("abs", [result]), literal(Number.MAX_VALUE, DOUBLE)]);
    const overflow = castExpression(castExpression(result, BIGINT), DOUBLE);
    return resolveFunction("case", [isInfinite, overflow, result]);
  });
}

function aligned(name: "+" | "-" | "%", a: Expression, b: Expression): Expression {
  const wholeDigits = Math.max(wholeDigitsOf(a), wholeDigitsOf(b)) + Number(name !== "%");
  return call(name, [a, b], exactDecimal(wholeDigits, Math.max(scaleOf(a), scaleOf(b))));
}

function product(a: Expression, b: Expression): Expression {
  const scale = scaleOf(a) + scaleOf(b);
  if (scale > MAX_DECIMAL_PRECISION) throw refusal(`a product has ${scale} decimal places`);
  return call("*", [a, b], exactDecimal(wholeDigitsOf(a) + wholeDigitsOf(b), scale));
}

/** Cut off at the places that MySQL promises. TiKV may keep a few more. */
function quotient(a: Expression, b: Expression, site: Site): Expression {
  const [dividend, divisor] = [site.share(a), site.share(unlessZero(b, site))];
  const scale = scaleOf(a) + QUOTIENT_PLACES;
  const rest = aligned("%", dividend, product(divisor, literal(1n, decimalType(scale, scale))));
  return call("/", [aligned("-", dividend, rest), divisor], exactDecimal(wholeDigitsOf(a) + scaleOf(b), scale));
}

function rounded([value, places]: readonly Expression[]): Expression {
  if (places?.kind !== "literal" || Number(places.value) < 0) throw refusal("ROUND needs a constant number of places");
  return castExpression(value!, exactDecimal(wholeDigitsOf(value!) + 1, Number(places.value)));
}

function asDeclaredDecimal(value: Expression, { type: { flen, decimal } }: Site): Expression {
  if (decimal < scaleOf(value)) throw refusal("a cast drops decimal places");
  return castExpression(value, exactDecimal(flen - decimal, decimal));
}

/** It keeps the bits, so an unsigned value of 2^63 or more becomes negative. */
function asSignedInteger(value: Expression, { type, share }: Site): Expression {
  if (hasFlag(type, Flag.unsigned)) throw refusal("it casts to an unsigned integer");
  if (value.type.kind !== "decimal") return value;
  const unsigned = share(value);
  const wrapped = resolveFunction("-", [unsigned, literal(2n ** 64n, decimalType(20, 0))]);
  const isPastSigned = resolveFunction(">", [unsigned, bigint(2n ** 63n - 1n)]);
  return castExpression(resolveFunction("case", [isPastSigned, wrapped, unsigned]), BIGINT);
}

const absolute = (of: TypeClass): Signature => unary(of, of, (value) => resolveFunction("abs", [value]));
const toReal = (from: TypeClass): Signature => unary(from, "Real", (value) => castExpression(value, DOUBLE));

export const NUMBERS: Signatures = {
  PlusInt: ofIntegers("+"),
  MinusInt: ofIntegers("-"),
  MultiplyInt: ofIntegers("*"),
  IntDivideInt: ofIntegers("div", true),
  ModIntSignedSigned: ofIntegers("%", true),
  PlusReal: ofReals("+"),
  MinusReal: ofReals("-"),
  MultiplyReal: ofReals("*"),
  DivideReal: ofReals("/"),
  PlusDecimal: binary("Decimal", (a, b) => aligned("+", a, b)),
  MinusDecimal: binary("Decimal", (a, b) => aligned("-", a, b)),
  MultiplyDecimal: binary("Decimal", product),
  DivideDecimal: binary("Decimal", quotient),
  ModDecimal: binary("Decimal", (a, b, site) => aligned("%", a, unlessZero(b, site))),
  RoundWithFracDec: { takes: ["Decimal", "Int"], gives: "Decimal", build: rounded },
  AbsInt: absolute("Int"),
  AbsReal: absolute("Real"),
  AbsDecimal: absolute("Decimal"),
  CastIntAsInt: unary("Int", "Int", asSignedInteger),
  CastIntAsReal: toReal("Int"),
  CastRealAsReal: toReal("Real"),
  CastDecimalAsReal: toReal("Decimal"),
  CastIntAsDecimal: unary("Int", "Decimal", asDeclaredDecimal),
  CastDecimalAsDecimal: unary("Decimal", "Decimal", asDeclaredDecimal),
};
