/**
 * Arithmetic on scaled integers. Each result carries a bound on its magnitude, so that code stays in 64 bits and
 * without checks wherever the operands' bounds allow. A row that 128 bits cannot settle bails out to BigInt.
 */
import { type DataType, magnitude, pow10 } from "@tindra/core";
import { add128, fitsInt64, i64, type I64, int128, less128, multiply128, select, subtract128 } from "@tindra/wasm";
import type { Site } from "../definition.ts";
import { type ExactDatum, fullForm, type NarrowDatum, narrowDatum, typeBound, widen } from "./datum.ts";

const MAX_INT64 = 2n ** 63n - 1n;
const MAX_INT128 = 2n ** 127n - 1n;

export function scaleOf(type: DataType): number {
  return type.kind === "decimal" ? type.scale : 0;
}

/** A number that follows from types, not from the user's text. */
export function fixedNumber(value: bigint, type: DataType): ExactDatum {
  const bound = magnitude(value);
  if (bound <= MAX_INT64) return { form: "narrow", type, value: i64(value), bound };
  return { form: "wide", type, value: int128(value), bound };
}

/** Bails out unless the magnitude is below 2^63, so that negating and dividing it cannot overflow. */
export function narrowed(site: Site, datum: ExactDatum): NarrowDatum {
  if (datum.form === "narrow" && datum.bound <= MAX_INT64) return datum;
  if (datum.form === "wide") site.bailIf(fitsInt64(datum.value).not());
  const { low } = widen(datum);
  site.bailIf(low.eq(-MAX_INT64 - 1n));
  return { form: "narrow", type: datum.type, value: low, bound: datum.bound < MAX_INT64 ? datum.bound : MAX_INT64 };
}

export function addOrSubtract(site: Site, operation: "add" | "sub", a: ExactDatum, b: ExactDatum): ExactDatum {
  const bound = a.bound + b.bound;
  if (bound <= MAX_INT64) return narrowDatum(site.fn, widen(a).low[operation](widen(b).low), site.type, bound);
  // Two numbers of 38 digits can wrap, but only to another that is too large, which `fitted` refuses.
  const value = (operation === "add" ? add128 : subtract128)(site.fn, widen(a), widen(b));
  return { form: "wide", type: site.type, value, bound };
}

export function negate(site: Site, datum: ExactDatum): ExactDatum {
  return addOrSubtract(site, "sub", fixedNumber(0n, datum.type), datum);
}

export function multiply(site: Site, a: ExactDatum, b: ExactDatum): ExactDatum {
  const bound = a.bound * b.bound;
  if (bound <= MAX_INT64) return narrowDatum(site.fn, widen(a).low.mul(widen(b).low), site.type, bound);
  if (bound > MAX_INT128 / 2n) return multiply(site, narrowed(site, a), narrowed(site, b));
  return { form: "wide", type: site.type, value: multiply128(site.fn, widen(a), widen(b)), bound };
}

export function divide(site: Site, a: ExactDatum, b: ExactDatum, rounding: "down" | "half-up"): NarrowDatum {
  const { fn } = site;
  const [dividend, divisor] = [narrowed(site, a), narrowed(site, b).value];
  site.bailIf(divisor.isZero());
  const quotient = fn.let(dividend.value.div(divisor));
  if (rounding === "half-up") {
    const remainder = absolute(fn.let(dividend.value.sub(quotient.mul(divisor))));
    const awayFromZero = dividend.value.xor(divisor).shr(63).or(1);
    quotient.set(quotient.add(select(remainder.shl(1).geU(absolute(divisor)), awayFromZero, i64(0))));
  }
  return { form: "narrow", type: site.type, value: quotient, bound: dividend.bound };
}

export function absolute(value: I64): I64 {
  return select(value.lt(0), i64(0).sub(value), value);
}

/** Multiplies by 10^digits, which may be negative. */
export function shift(
  site: Site,
  datum: ExactDatum,
  digits: number,
  rounding: "down" | "half-up" = "half-up",
): ExactDatum {
  if (digits === 0) return datum;
  // No factor past 38 digits passes `narrowed`, so capping it changes no result.
  const factor = fixedNumber(pow10(Math.min(Math.abs(digits), 38)), datum.type);
  return digits > 0 ? multiply(site, datum, factor) : divide(site, datum, factor, rounding);
}

/** Both numbers at the larger of their scales. */
export function aligned(site: Site, a: ExactDatum, b: ExactDatum): [ExactDatum, ExactDatum, scale: number] {
  const scale = Math.max(scaleOf(a.type), scaleOf(b.type));
  return [shift(site, a, scale - scaleOf(a.type)), shift(site, b, scale - scaleOf(b.type)), scale];
}

/** The number as a value of the call's type; bails out if it does not fit. */
export function fitted(site: Site, datum: ExactDatum): ExactDatum {
  const { type } = site;
  const limit = typeBound(type);
  const [min, max] = [-limit, type.kind === "decimal" ? limit : limit - 1n];
  const value = widen(datum);
  if (datum.form === "wide" && datum.bound > max)
    site.bailIf(less128(value, int128(min)).or(less128(int128(max), value)));
  if (datum.form === "narrow" && datum.bound > max && max < MAX_INT64)
    site.bailIf(value.low.lt(min).or(value.low.gt(max)));
  const bound = datum.bound < limit ? datum.bound : limit;
  if (datum.form === "wide" && fullForm(type) === "wide") return { form: "wide", type, value, bound };
  return { form: "narrow", type, value: value.low, bound };
}
