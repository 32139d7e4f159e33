/** MySQL's implicit conversions. One that we cannot make exactly is refused. */
import {
  BIGINT,
  BOOLEAN,
  bytesOf,
  call,
  type Collation,
  type DataType,
  DATE,
  type DecimalType,
  decimalType,
} from "@tindra/core";
import { digitCount, DOUBLE, type Expression, literal, MAX_DECIMAL_PRECISION, pow10 } from "@tindra/core";
import { isCall, STRING, TIMESTAMP_NTZ, type TindraError, typeName, unsupported } from "@tindra/core";
import { coerce, parseMysqlTime, resolveFunction } from "@tindra/functions";
import { hasHiddenDigits, isHexadecimal, kindOf, scaleOf, shownScaleOf, traitsOf, withTraits } from "./traits.ts";

/** Types the call of one function, given its arguments and the collation of text that has none of its own. */
export type MysqlFunction = (args: Arguments, collation: Collation) => Expression;

/** TiDB has checked their number, so a function takes those that it must have for granted. */
export type Arguments = readonly [Expression, Expression, Expression, ...Expression[]];

export type MysqlFunctions = Readonly<Record<string, MysqlFunction>>;

/** TiDB compares a hexadecimal literal as an integer or as a DOUBLE. Up to here, the two agree. */
const BYTES_IN_A_DOUBLE = 6;

/** One of `functions/src/mysql`. */
export function operation(name: string, args: readonly Expression[], type: DataType): Expression {
  return call(`mysql.${name}`, args, type);
}

export function spark(name: string, ...args: readonly Expression[]): Expression {
  return resolveFunction(name, args);
}

export function integer(value: number | bigint): Expression {
  return literal(BigInt(value), BIGINT);
}

export function nameOfType(value: Expression): string {
  return (traitsOf(value).standsFor ?? typeName(value.type)).replace("timestamp_ntz", "datetime").toUpperCase();
}

export function cannotUse(value: Expression, role: string): TindraError {
  return unsupported(`Using a value of type ${nameOfType(value)} as ${role}`);
}

/** Digits that do not fit are an error when they occur. None is ever rounded away. */
export function decimalOf(whole: number, scale: number): DecimalType {
  return decimalType(Math.max(1, Math.min(whole + scale, MAX_DECIMAL_PRECISION)), scale);
}

export function wholeDigitsOf(value: Expression): number {
  if (value.type.kind === "decimal") return value.type.precision - value.type.scale;
  return value.kind === "literal" && value.value !== null ? digitCount(BigInt(value.value as bigint)) : 19;
}

/** For bit operators and comparisons with numbers. Elsewhere, TiDB may take such a literal for text. */
export function withHexadecimalRead(value: Expression): Expression {
  const bytes = isHexadecimal(value) ? Buffer.from(bytesOf(value.value!)) : undefined;
  return bytes && bytes.length <= BYTES_IN_A_DOUBLE ? integer(BigInt(`0x0${bytes.toString("hex")}`)) : value;
}

/** A BIGINT, a decimal or a DOUBLE. */
export function asNumber(value: Expression): Expression {
  const [{ standsFor }, kind] = [traitsOf(value), kindOf(value)];
  if (standsFor === "json") return operation("text_to_double", [operation("json_number", [value], STRING)], DOUBLE);
  if (traitsOf(value).mayBeMember) throw unsupported("Using an ENUM or a SET as a number");
  if ((standsFor && !["tinyint", "year", "bit"].includes(standsFor)) || kind === "binary" || kind === "time") {
    throw cannotUse(value, "a number");
  }
  if (kind === "text") return operation("text_to_double", [value], DOUBLE);
  if (kind === "decimal") return standsFor ? withTraits(value, { isUnsigned: true }) : value;
  return withTraits(coerce(value, kind === "real" ? DOUBLE : BIGINT));
}

/** TiDB keeps the hidden digits of a division that it converts at once. Further from it, that depends on its plan. */
export function asDouble(value: Expression): Expression {
  if (hasHiddenDigits(value) && !isCall(value, "mysql.divide")) {
    throw unsupported("Using a result of decimal division, not rounded, as a DOUBLE");
  }
  return coerce(asNumber(value), DOUBLE);
}

/** Takes what `asNumber` gave, unless that is a DOUBLE. */
export function asDecimal(number: Expression): Expression {
  return number.type.kind === "decimal" ? number : coerce(number, decimalOf(wholeDigitsOf(number), 0));
}

export function asInteger(value: Expression): Expression {
  const number = asNumber(value);
  if (kindOf(number) === "real" || scaleOf(number) > 0) throw cannotUse(value, "an integer");
  return coerce(number, BIGINT);
}

export function asCondition(value: Expression): Expression {
  if (value.type.kind === "boolean" || value.type.kind === "void") return withTraits(coerce(value, BOOLEAN));
  if (traitsOf(value).standsFor === "json") throw cannotUse(value, "a condition");
  return spark("!=", asNumber(value), integer(0));
}

/** Rounds half up. Spark's cast does, from one decimal to another. */
export function roundedTo(number: Expression, scale: number): Expression {
  return withTraits(coerce(number, decimalOf(wholeDigitsOf(number) + Number(scale < scaleOf(number)), scale)));
}

/** The value that TiDB would show. */
export function settled(value: Expression): Expression {
  return hasHiddenDigits(value) ? roundedTo(value, shownScaleOf(value)) : value;
}

export function weakText(collation: Collation): DataType {
  return { kind: "string", collation, strength: "coercible" };
}

export function asText(value: Expression, collation: Collation): Expression {
  const [{ standsFor, ragged }, kind] = [traitsOf(value), kindOf(value)];
  if (standsFor === "json") return withTraits(coerce(value, { kind: "string", collation, strength: "implicit" }));
  if ((standsFor && !["enum", "set", "tinyint"].includes(standsFor)) || kind === "real" || kind === "binary") {
    throw cannotUse(value, "text");
  }
  if (ragged || hasHiddenDigits(value)) throw unsupported("Using a quotient, or decimals of several scales, as text");
  if (value.type.kind === "string") {
    if (value.type.collation.startsWith("gb"))
      throw unsupported(`Computing with text of collation ${value.type.collation}`);
    return withTraits(value);
  }
  if (kind !== "time") return coerce(kind === "null" ? value : asNumber(value), weakText(collation));
  const digits = shownScaleOf(value);
  const width = value.type.kind === "date" ? 10 : digits > 0 ? 20 + digits : 19;
  const full = operation("date_format", [asWallClock(value), literal("%Y-%m-%d %T.%f", STRING)], STRING);
  return operation("left", [full, integer(width)], weakText(collation));
}

/** A DATE, a DATETIME or a TIMESTAMP. */
export function asTime(value: Expression): Expression {
  if (kindOf(value) === "time") return value;
  if (kindOf(value) === "null") return coerce(value, DATE);
  if (kindOf(value) !== "text" || traitsOf(value).standsFor) throw cannotUse(value, "a date");
  if (value.kind !== "literal" || value.value === null)
    return withTraits(operation("text_to_time", [value], TIMESTAMP_NTZ), { shownScale: 6 });
  const time = parseMysqlTime(String(value.value));
  if (!time || time.isUtc) throw unsupported(`Reading '${String(value.value)}' as a date`);
  const wallClock = literal(time.wallClock, TIMESTAMP_NTZ);
  return time.hasClock ? withTraits(wallClock, { shownScale: time.scale }) : coerce(wallClock, DATE);
}

/** MySQL computes with a TIMESTAMP as the session's clocks show it. */
export function asWallClock(value: Expression): Expression {
  const time = asTime(value);
  return withTraits(coerce(time, TIMESTAMP_NTZ), traitsOf(time));
}

export function asDate(value: Expression): Expression {
  return coerce(asTime(value), DATE);
}

export function roundedTime(wallClock: Expression, digits: number): Expression {
  const isLonger = shownScaleOf(wallClock) > digits;
  const rounded = isLonger
    ? operation("round_time", [wallClock, integer(pow10(6 - digits))], TIMESTAMP_NTZ)
    : wallClock;
  return withTraits(rounded, { shownScale: digits });
}

/** For an argument that decides the type of the result. */
export function constantOf(value: Expression, role: string): string {
  if (value.kind !== "literal" || value.value === null) throw unsupported(`${role} that is not a constant`);
  return String(value.value);
}
