/** CAST, and the conversion of a generated value to its column's type. Both hold a number at the edge of the type. */
import {
  BIGINT,
  BOOLEAN,
  type Collation,
  type DataType,
  decimalType,
  type DecimalType,
  type Expression,
  type Field,
} from "@tindra/core";
import { DOUBLE, literal, MAX_DECIMAL_PRECISION, pow10, type Present, STRING, unsupported } from "@tindra/core";
import { coerce } from "@tindra/functions";
import { UNSIGNED } from "./arithmetic.ts";
import { asDate, asDecimal, asDouble, asNumber, asText, asTime, asWallClock, constantOf } from "./convert.ts";
import { integer, settled } from "./convert.ts";
import { type MysqlFunctions, nameOfType, operation, roundedTime, roundedTo, spark, wholeDigitsOf } from "./convert.ts";
import { reused } from "./logic.ts";
import { kindOf, shownScaleOf, traitsOf, withTraits } from "./traits.ts";

const INTEGER_BITS: Readonly<Record<string, bigint>> = {
  tinyint: 8n,
  smallint: 16n,
  mediumint: 24n,
  int: 32n,
  bigint: 64n,
};

const MAX_FLOAT = (2 - 2 ** -23) * 2 ** 127;

/** Wider than any integer. */
const WHOLE = decimalType(21, 0);

function clamped(number: Expression, least: Present, greatest: Present, type: DataType): Expression {
  const [value, low, high] = [reused(number), literal(least, type), literal(greatest, type)];
  return spark("case", spark("<", value, low), low, spark(">", value, high), high, coerce(value, type));
}

/** An exact number with no places. `fromText` is the operation that reads text. */
function asWhole(value: Expression, fromText: string): Expression {
  if (traitsOf(value).standsFor === "json") return operation("json_to_whole", [value], WHOLE);
  const number = asNumber(value);
  if (kindOf(value) === "text") return operation(fromText, [value], WHOLE);
  if (kindOf(number) === "real") return operation("double_to_whole", [number], WHOLE);
  return kindOf(number) === "integer" ? number : roundedTo(number, 0);
}

function toDecimal(value: Expression, type: DecimalType): Expression {
  if (traitsOf(value).standsFor === "json")
    return operation("text_to_decimal", [operation("json_number", [value], STRING)], type);
  const number = asNumber(value);
  if (kindOf(value) === "text") return operation("text_to_decimal", [value], type);
  if (kindOf(number) === "real") return operation("double_to_decimal", [number], type);
  const [rounded, limit] = [roundedTo(asDecimal(number), type.scale), pow10(type.precision) - 1n];
  return wholeDigitsOf(rounded) <= type.precision - type.scale
    ? coerce(rounded, type)
    : clamped(rounded, -limit, limit, type);
}

/** Integers, and text that holds one, wrap around. Other numbers stop at the edge. */
function toInteger(value: Expression, isSigned: boolean): Expression {
  const whole = asWhole(value, "text_to_whole");
  if (isSigned && kindOf(whole) === "integer") return whole;
  const wraps = kindOf(whole) === "integer" || traitsOf(value).isUnsigned || kindOf(value) === "text";
  if (isSigned && !wraps) return clamped(whole, -(2n ** 63n), 2n ** 63n - 1n, BIGINT);
  const least = wraps || kindOf(value) === "real" ? -(2n ** 63n) : 0n;
  const held = clamped(whole, least, 2n ** 64n - 1n, WHOLE);
  return isSigned
    ? operation("to_signed", [held], BIGINT)
    : withTraits(operation("to_unsigned", [held], UNSIGNED), { isUnsigned: true });
}

function toText(value: Expression, length: number, type: DataType, collation: Collation): Expression {
  const text = asText(value, collation);
  return withTraits(length < 0 ? coerce(text, type) : operation("left", [text, integer(length)], type));
}

function sizeOf(size: Expression | undefined, otherwise: number): number {
  return size ? Number(constantOf(size, "A size")) : otherwise;
}

/** TiDB reads text to the nearest second first, which may be on the next day. */
function toDate(value: Expression): Expression {
  const time = asTime(value);
  return asDate(kindOf(value) === "text" ? roundedTime(time, 0) : time);
}

function toReal(value: Expression, type: DataType): Expression {
  const number = asDouble(settled(value));
  return coerce(type.kind === "float" ? clamped(number, -MAX_FLOAT, MAX_FLOAT, DOUBLE) : number, type);
}

export const CASTS: MysqlFunctions = {
  "hexadecimal literal": ([bytes]) => withTraits(bytes, { standsFor: "hexadecimal literal" }),
  "cast as signed": ([value]) => toInteger(value, true),
  "cast as unsigned": ([value]) => toInteger(value, false),
  "cast as decimal"([value, precision, scale]) {
    const type = decimalType(sizeOf(precision, 10), sizeOf(scale, 0));
    if (type.precision > MAX_DECIMAL_PRECISION)
      throw unsupported(`A cast to more than ${MAX_DECIMAL_PRECISION} digits`);
    return withTraits(toDecimal(value, type));
  },
  "cast as double": ([value]) => asDouble(value),
  "cast as char"([value, length], collation) {
    const { type } = asText(value, collation);
    const strength = type.kind === "string" ? type.strength : undefined;
    return toText(value, sizeOf(length, -1), { kind: "string", collation, strength }, collation);
  },
  "cast as date": ([value]) => toDate(value),
  "cast as datetime": ([value, digits]) => roundedTime(asWallClock(value), sizeOf(digits, 0)),
};

/** What a generated column reads as. Where one that is NOT NULL would be NULL, TiDB reads the type's zero. */
export function asColumnValue(value: Expression, field: Field): Expression {
  const converted = convertedFor(value, field);
  const { name, notNull } = field.mysqlType!;
  if (!notNull || kindOf(field) === "time") return converted;
  const zero = kindOf(field) === "text" ? literal(name === "json" ? "null" : "", STRING) : integer(0);
  return spark("coalesce", converted, coerce(zero, field.type));
}

function convertedFor(value: Expression, { name: column, type, mysqlType }: Field): Expression {
  const { name, length, scale, unsigned, defaultCollation } = mysqlType!;
  const bits = INTEGER_BITS[name];
  if (type.kind === "boolean") {
    return value.type.kind === "boolean"
      ? value
      : operation("to_boolean", [asWhole(value, "text_to_decimal"), literal(column, STRING)], BOOLEAN);
  }
  if (bits) {
    const [least, end] = unsigned ? [0n, 2n ** bits] : [-(2n ** (bits - 1n)), 2n ** (bits - 1n)];
    return clamped(asWhole(value, "text_to_decimal"), least, end - 1n, type);
  }
  if (type.kind === "decimal" && name === "decimal" && !unsigned) return toDecimal(value, type);
  if ((name === "double" || name === "float") && scale < 0 && !unsigned) return toReal(value, type);
  if (name === "date") return toDate(value);
  if (name === "datetime") return roundedTime(asWallClock(value), scale);
  if (name === "timestamp" && value.type.kind === "timestamp" && shownScaleOf(value) <= scale) return value;
  if (name === "json" && traitsOf(value).standsFor === "json") return value;
  if (type.kind === "string" && type.collation.startsWith("utf8")) {
    if (name === "varchar") return toText(value, length, type, defaultCollation);
    if (name === "char") return operation("rtrim", [toText(value, length, type, defaultCollation)], type);
    if (["blob", "mediumblob", "longblob"].includes(name)) return toText(value, -1, type, defaultCollation);
  }
  throw unsupported(`Converting a value of type ${nameOfType(value)} to this column's type`);
}
