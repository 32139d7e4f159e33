/** Two's-complement integers of 128 bits. Operands are variables or constants, since each half is read many times. */
import type { Body } from "./body.ts";
import { routine } from "./routine.ts";
import { type I32, i64, type I64, select } from "./values.ts";

export type Int128 = Readonly<{ low: I64; high: I64 }>;

export function int128(value: bigint | I64): Int128 {
  return typeof value === "bigint" ? { low: i64(value), high: i64(value >> 64n) } : { low: value, high: value.shr(63) };
}

export function fitsInt64({ low, high }: Int128): I32 {
  return high.eq(low.shr(63));
}

export function equal128(a: Int128, b: Int128): I32 {
  return a.low.eq(b.low).and(a.high.eq(b.high));
}

export function less128(a: Int128, b: Int128): I32 {
  return select(a.high.eq(b.high), a.low.ltU(b.low), a.high.lt(b.high));
}

/** Wraps on overflow, as do the others. */
export function add128(fn: Body, a: Int128, b: Int128): Int128 {
  const low = fn.let(a.low.add(b.low));
  return { low, high: fn.let(a.high.add(b.high).add(low.ltU(b.low).toI64U())) };
}

export function subtract128(fn: Body, a: Int128, b: Int128): Int128 {
  return { low: fn.let(a.low.sub(b.low)), high: fn.let(a.high.sub(b.high).sub(a.low.ltU(b.low).toI64U())) };
}

const LOW_HALF = 0xffff_ffffn;

/** The high 64 bits of the product of two unsigned numbers. */
const multiplyHigh = routine(["i64", "i64"], ["i64"], (fn, a, b) => {
  const [aLow, aHigh, bLow, bHigh] = [a.and(LOW_HALF), a.shrU(32), b.and(LOW_HALF), b.shrU(32)];
  const middle = fn.let(aHigh.mul(bLow).add(aLow.mul(bLow).shrU(32)));
  const other = aLow.mul(bHigh).add(middle.and(LOW_HALF));
  fn.return(aHigh.mul(bHigh).add(middle.shrU(32)).add(other.shrU(32)));
});

export function multiply128(fn: Body, a: Int128, b: Int128): Int128 {
  const [carried] = fn.call(multiplyHigh, a.low, b.low);
  return { low: fn.let(a.low.mul(b.low)), high: fn.let(carried.add(a.low.mul(b.high)).add(a.high.mul(b.low))) };
}
