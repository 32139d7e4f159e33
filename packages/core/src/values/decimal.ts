import type { DecimalType } from "../types.ts";

/** A number of any size: `digits / 10^scale`. The scale is negative for text such as `1e3`. */
export type ExactNumber = Readonly<{ digits: bigint; scale: number }>;

const powers: bigint[] = [];

export function pow10(exponent: number): bigint {
  return exponent > 128 ? 10n ** BigInt(exponent) : (powers[exponent] ??= 10n ** BigInt(exponent));
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

export function digitCount(value: bigint): number {
  return magnitude(value).toString().length;
}

/** Rounds a half away from zero, as Spark's decimals do. */
export function divideHalfUp(dividend: bigint, divisor: bigint): bigint {
  const quotient = (2n * magnitude(dividend) + magnitude(divisor)) / (2n * magnitude(divisor));
  return dividend < 0n === divisor < 0n ? quotient : -quotient;
}

export function rescale(digits: bigint, from: number, to: number): bigint {
  return to >= from ? digits * pow10(to - from) : divideHalfUp(digits, pow10(from - to));
}

/** The number rounded to the type's scale, or undefined if it has too many digits. */
export function toDecimal({ digits, scale }: ExactNumber, type: DecimalType): bigint | undefined {
  if (digits === 0n) return 0n;
  // An exponent such as 1e999999999 must be judged before it is applied.
  if (type.scale - scale > type.precision) return undefined;
  if (scale - type.scale > 128 && scale - type.scale > digitCount(digits)) return 0n;
  const rounded = rescale(digits, scale, type.scale);
  return magnitude(rounded) < pow10(type.precision) ? rounded : undefined;
}

export function parseExact(text: string): ExactNumber | undefined {
  const match = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,10}))?$/.exec(text);
  if (!match) return undefined;
  const [, sign = "", whole = "", fraction = "", exponent = "0"] = match;
  if (whole === "" && fraction === "") return undefined;
  return { digits: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

/** Rounding through a double errs when that double is just between two floats, so then the digits decide. */
export function nearestFloat(text: string): number {
  const double = Number(text);
  const float = Math.fround(double);
  const other = 2 * double - float;
  if (float === double || !Number.isFinite(float) || Math.fround(other) !== other) return float;
  const { digits, scale } = parseExact(text)!;
  // No such double has a bit below 2^-150.
  const excess = (digits << 150n) * pow10(Math.max(0, -scale)) - BigInt(double * 2 ** 150) * pow10(Math.max(0, scale));
  return excess === 0n ? float : excess > 0n ? Math.max(float, other) : Math.min(float, other);
}

export function formatDecimal(digits: bigint, scale: number): string {
  if (scale === 0) return digits.toString();
  const text = magnitude(digits)
    .toString()
    .padStart(scale + 1, "0");
  return `${digits < 0n ? "-" : ""}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}
