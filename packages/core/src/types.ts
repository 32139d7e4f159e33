import { BYTEWISE, type Collation } from "./collation.ts";

export type YearMonthField = "year" | "month";
export type DayTimeField = "day" | "hour" | "minute" | "second";

export type IntegerType = Readonly<{ kind: "tinyint" | "smallint" | "int" | "bigint" }>;
export type DecimalType = Readonly<{ kind: "decimal"; precision: number; scale: number }>;
/**
 * How firmly a string holds its collation against another's. Unless its type says otherwise, `utf8_binary` is
 * coercible and any other implicit. It matters only while expressions are typed, so `sameType` ignores it.
 */
export type Strength = "coercible" | "implicit" | "conflict" | "explicit";
export type StringType = Readonly<{ kind: "string"; collation: Collation; strength?: Strength }>;
export type YearMonthType = Readonly<{ kind: "year_month_interval"; from: YearMonthField; to: YearMonthField }>;
export type DayTimeType = Readonly<{ kind: "day_time_interval"; from: DayTimeField; to: DayTimeField }>;

/** Spark SQL's types. `void` is the type of a bare NULL. */
export type DataType =
  | Readonly<{ kind: "void" | "boolean" | "float" | "double" | "binary" | "date" | "timestamp" | "timestamp_ntz" }>
  | IntegerType
  | DecimalType
  | StringType
  | YearMonthType
  | DayTimeType;

export const VOID: DataType = { kind: "void" };
export const BOOLEAN: DataType = { kind: "boolean" };
export const TINYINT: IntegerType = { kind: "tinyint" };
export const SMALLINT: IntegerType = { kind: "smallint" };
export const INT: IntegerType = { kind: "int" };
export const BIGINT: IntegerType = { kind: "bigint" };
export const FLOAT: DataType = { kind: "float" };
export const DOUBLE: DataType = { kind: "double" };
export const STRING: StringType = { kind: "string", collation: BYTEWISE };
export const BINARY: DataType = { kind: "binary" };
export const DATE: DataType = { kind: "date" };
export const TIMESTAMP: DataType = { kind: "timestamp" };
export const TIMESTAMP_NTZ: DataType = { kind: "timestamp_ntz" };
export const YEAR_MONTH_INTERVAL: YearMonthType = { kind: "year_month_interval", from: "year", to: "month" };
export const DAY_TIME_INTERVAL: DayTimeType = { kind: "day_time_interval", from: "day", to: "second" };

export const MAX_DECIMAL_PRECISION = 38;
/** The most digits that always fit a signed 64-bit integer. */
export const MAX_INT64_PRECISION = 18;

export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: "decimal", precision, scale };
}

export function stringType(collation: Collation): StringType {
  return { kind: "string", collation };
}

export function isInteger(type: DataType): type is IntegerType {
  return type.kind === "tinyint" || type.kind === "smallint" || type.kind === "int" || type.kind === "bigint";
}

export function isFloating(type: DataType): boolean {
  return type.kind === "float" || type.kind === "double";
}

export function isNumeric(type: DataType): boolean {
  return isInteger(type) || isFloating(type) || type.kind === "decimal";
}

export function isDatetime(type: DataType): boolean {
  return type.kind === "date" || type.kind === "timestamp" || type.kind === "timestamp_ntz";
}

export function isInterval(type: DataType): type is YearMonthType | DayTimeType {
  return type.kind === "year_month_interval" || type.kind === "day_time_interval";
}

export function isVariableWidth(type: DataType): boolean {
  return type.kind === "string" || type.kind === "binary";
}

export function sameType(a: DataType, b: DataType): boolean {
  return a === b || (a.kind === b.kind && typeKey(a) === typeKey(b));
}

/** Equal for two types exactly when they are the same type. */
export function typeKey(type: DataType): string {
  return type.kind === "string" ? `string ${type.collation}` : typeName(type);
}

/** The name that Spark's DESCRIBE and `typeof` give. */
export function typeName(type: DataType): string {
  if (type.kind === "decimal") return `decimal(${type.precision},${type.scale})`;
  if (isInterval(type)) return `interval ${type.from}${type.from === type.to ? "" : ` to ${type.to}`}`;
  return type.kind;
}
