import {
  type DataType,
  divideHalfUp,
  type ExactNumber,
  fitsBits,
  floorDivide,
  formatDecimal,
  formatValue,
  fullWidth,
  holdsBigInt,
  INTERVAL_UNITS,
  type IntervalType,
  isDatetime,
  isFloating,
  isInteger,
  isInterval,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
  nearestFloat,
  parseExact,
  parseValue,
  pow10,
  type Present,
  shortestFloat,
  splitDay,
  type TimeZone,
  toDecimal,
} from "@tindra/core";

/** Spark's CAST in ANSI mode, for types that it allows. Undefined for a value that does not convert. */
export function convert(value: Present, from: DataType, to: DataType, zone: TimeZone): Present | undefined {
  if (from.kind === "string") return parseValue(value as string, to, zone);
  if (to.kind === "string") return formatValue(value, from, zone);
  if (to.kind === "boolean") return Number(value) !== 0;
  if (isDatetime(from) && isDatetime(to)) return convertDatetime(value, from, to, zone);
  if (isInterval(from) && isInterval(to)) return inRange(truncateTo(BigInt(value as number), to), to);
  if (isFloating(from)) return fromReal(value as number, from, to);
  if (from.kind === "timestamp" && isInteger(to)) return inRange(floorDivide(value as bigint, MICROS_PER_SECOND), to);
  return fromExact(toExact(value as number | bigint | boolean, from), to);
}

/** An integer as a value of a fixed-width type other than DECIMAL, if it fits. */
export function inRange(value: bigint, type: DataType): number | bigint | undefined {
  if (!fitsBits(value, 8 * fullWidth(type))) return undefined;
  return holdsBigInt(type) ? value : Number(value);
}

function convertDatetime(value: Present, from: DataType, to: DataType, zone: TimeZone): Present | undefined {
  const micros = from.kind === "date" ? BigInt(value as number) * MICROS_PER_DAY : (value as bigint);
  const wallClock = from.kind === "timestamp" ? zone.toWallClock(micros) : micros;
  if (to.kind === "date") return splitDay(wallClock).days;
  return inRange(to.kind === "timestamp" ? zone.toInstant(wallClock) : wallClock, to);
}

function truncateTo(value: bigint, type: IntervalType): bigint {
  return type.to === "second" ? value : value - (value % INTERVAL_UNITS[type.to]);
}

/** A timestamp counts seconds, and an interval its last field. */
function toExact(value: number | bigint | boolean, type: DataType): ExactNumber {
  const digits = BigInt(value);
  if (type.kind === "decimal") return { digits, scale: type.scale };
  if (type.kind === "timestamp" || (isInterval(type) && type.to === "second")) return { digits, scale: 6 };
  return { digits: isInterval(type) ? digits / INTERVAL_UNITS[type.to] : digits, scale: 0 };
}

function fromExact(exact: ExactNumber, to: DataType): Present | undefined {
  const { digits, scale } = exact;
  if (to.kind === "decimal") return toDecimal(exact, to);
  if (to.kind === "double") return Number(formatDecimal(digits, scale));
  if (to.kind === "float") return nearestFloat(formatDecimal(digits, scale));
  if (isInterval(to)) {
    const count =
      to.to === "second" ? divideHalfUp(digits * MICROS_PER_SECOND, pow10(scale)) : divideHalfUp(digits, pow10(scale));
    return inRange(to.to === "second" ? count : count * INTERVAL_UNITS[to.to], to);
  }
  return inRange((to.kind === "timestamp" ? digits * MICROS_PER_SECOND : digits) / pow10(scale), to);
}

function fromReal(value: number, from: DataType, to: DataType): Present | undefined {
  if (isFloating(to)) return to.kind === "float" ? Math.fround(value) : value;
  if (!Number.isFinite(value)) return undefined;
  if (to.kind === "decimal") return toDecimal(exactOfReal(value, from), to);
  const whole = Math.trunc(to.kind === "timestamp" ? value * 1e6 : value);
  if (!Number.isFinite(whole)) return undefined;
  // The largest BIGINT rounds to 2^63 as a double, and Spark takes it back.
  return inRange(whole === 2 ** 63 ? 2n ** 63n - 1n : BigInt(whole), to);
}

/** Spark goes by the digits that a finite number prints with, not by its binary value. */
export function exactOfReal(value: number, type: DataType): ExactNumber {
  return parseExact(String(type.kind === "float" ? shortestFloat(value) : value))!;
}
