/** The type in which values meet: to be compared, or as the alternatives of one result. */
import {
  BINARY,
  type Collation,
  type DecimalType,
  type Expression,
  literal,
  MAX_DECIMAL_PRECISION,
} from "@tindra/core";
import { parseExact, sameType, type TindraError, unsupported } from "@tindra/core";
import { coerce, commonType } from "@tindra/functions";
import { asDouble, asNumber, asText, asTime, asWallClock, decimalOf, nameOfType, wholeDigitsOf } from "./convert.ts";
import { withHexadecimalRead } from "./convert.ts";
import {
  hasHiddenDigits,
  isHexadecimal,
  type Kind,
  kindOf,
  raggednessOf,
  scaleOf,
  shownScaleOf,
  traitsOf,
  withTraits,
} from "./traits.ts";

const PLAIN_NUMBER = /^-?\d{1,19}(\.\d{1,18})?$/;

function areAll(values: readonly Expression[], ...kinds: readonly Kind[]): boolean {
  return values.every((value) => kindOf(value) === "null" || kinds.includes(kindOf(value)));
}

function standIns(values: readonly Expression[]): (string | undefined)[] {
  return [...new Set(values.filter((value) => kindOf(value) !== "null").map((value) => traitsOf(value).standsFor))];
}

function refusal(action: string, values: readonly Expression[]): TindraError {
  return unsupported(`${action} values of type ${[...new Set(values.map(nameOfType))].join(" and ")}`);
}

function inCommonType(values: readonly Expression[]): Expression[] {
  const type = commonType(values.map((value) => value.type))!;
  return values.map((value) => coerce(value, type));
}

function commonDecimal(numbers: readonly Expression[]): DecimalType {
  return decimalOf(Math.max(...numbers.map(wholeDigitsOf)), Math.max(...numbers.map(scaleOf)));
}

/**
 * Readies them for Spark's comparison, which then neither rounds nor reads text. `quotedNumbers` says how TiDB reads
 * one beside an exact column: only BETWEEN makes a DOUBLE of it.
 */
export function comparable(
  given: readonly Expression[],
  quotedNumbers: "exact" | "double" = "exact",
): readonly Expression[] {
  const others = given.filter((value) => !isHexadecimal(value));
  const areNumbers = others.length > 0 && areAll(others, "integer", "decimal", "real");
  const values = areNumbers ? given.map(withHexadecimalRead) : given;
  const named = standIns(values);
  if (named.length === 1 && named[0] === "time") return values;
  // TiDB reads 69 beside a YEAR as 2069.
  const hasShortYear =
    named.includes("year") && values.some((value) => value.kind === "literal" && Number(value.value) < 100);
  if (hasShortYear || named.some((name) => name && !["enum", "set", "tinyint", "year", "bit"].includes(name))) {
    throw refusal("Comparing", values);
  }
  if (areAll(values, "text")) return values;
  if (areAll(values, "text", "binary")) return values.map((value) => coerce(value, BINARY));
  if (values.some((value) => kindOf(value) === "time")) {
    const times = values.map(asTime);
    return times.every(({ type }) => type.kind === times[0]!.type.kind) ? times : times.map(asWallClock);
  }
  const hasExactColumn = values.some((value) => value.kind !== "literal" && areAll([value], "integer", "decimal"));
  const readsExactly = hasExactColumn && quotedNumbers === "exact";
  const numbers = values.map((value) => (readsExactly && exactLiteral(value)) || asNumber(value));
  if (!areAll(numbers, "integer", "decimal")) return numbers.map(asDouble);
  if (areAll(numbers, "integer")) return numbers;
  const type = commonDecimal(numbers);
  return type.precision < MAX_DECIMAL_PRECISION - 1 ? numbers : numbers.map((number) => coerce(number, type));
}

function exactLiteral(value: Expression): Expression | undefined {
  if (value.kind !== "literal" || typeof value.value !== "string" || !PLAIN_NUMBER.test(value.value)) return undefined;
  const { digits, scale } = parseExact(value.value)!;
  return literal(digits, decimalOf(19, scale));
}

/** All get one type, with the traits of the result. `rescales` says whether TiDB gives each decimal the common scale. */
export function alternatives(values: readonly Expression[], collation: Collation, rescales: boolean): Expression[] {
  const [standsFor, ...others] = standIns(values);
  if (areAll(values, "null")) return [...values];
  if (others.length === 0 && standsFor && standsFor !== "enum" && standsFor !== "set") {
    return inCommonType(values).map((value) => withTraits(value, { standsFor }));
  }
  if ([standsFor, ...others].some((name) => name && !["enum", "set", "tinyint"].includes(name)))
    throw refusal("Mixing", values);
  if (areAll(values, "integer", "decimal")) return exactAlternatives(values, rescales);
  if (areAll(values, "integer", "decimal", "real")) {
    const isFloat = values.some(({ type }) => type.kind === "float");
    if (isFloat && !areAll(values, "real")) throw refusal("Mixing", values);
    return isFloat ? inCommonType(values) : values.map(asDouble);
  }
  if (areAll(values, "time")) {
    const shownScale = Math.max(...values.map(shownScaleOf));
    const times = values.filter((value) => kindOf(value) === "time");
    const alike = times.every(({ type }) => sameType(type, times[0]!.type))
      ? inCommonType(values)
      : values.map(asWallClock);
    return alike.map((time) => withTraits(time, { shownScale }));
  }
  if (areAll(values, "text", "binary") && !areAll(values, "text"))
    return values.map((value) => withTraits(coerce(value, BINARY)));
  return inCommonType(values.map((value) => asText(value, collation)));
}

function exactAlternatives(values: readonly Expression[], rescales: boolean): Expression[] {
  const numbers = values.map(asNumber);
  if (areAll(numbers, "integer")) return numbers;
  const [type, shownScale] = [commonDecimal(numbers), Math.max(...numbers.map(shownScaleOf))];
  const keepScales = !rescales || numbers.some(hasHiddenDigits);
  const shorter = numbers.filter((number) => keepScales && scaleOf(number) < type.scale);
  const areZeros = shorter.every((number) => number.kind === "literal" && !number.value);
  const ragged = areZeros ? (raggednessOf(numbers) ?? (shorter.length > 0 ? "zero" : undefined)) : "any";
  const isUnsigned = values.every((value) => kindOf(value) === "null" || traitsOf(value).isUnsigned);
  return numbers.map((number) => withTraits(coerce(number, type), { shownScale, ragged, isUnsigned }));
}
