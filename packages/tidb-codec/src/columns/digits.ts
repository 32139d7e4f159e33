import { type DecimalType, MAX_INT64_PRECISION, pow10 } from "@tindra/core";
import { add128, type Body, type I32, i64, type I64, type Int128, int128, less128 } from "@tindra/wasm";
import { load, multiply128, subtract128, type Variable } from "@tindra/wasm";

/** The magnitude of a decimal, built up or taken apart a few digits at a time. It has 128 bits only if it needs them. */
export class Digits {
  readonly #fn: Body;
  readonly #low: Variable<"i64">;
  readonly #high: Variable<"i64"> | undefined;

  constructor(fn: Body, type: DecimalType) {
    this.#fn = fn;
    this.#low = fn.let(i64(0));
    this.#high = type.precision > MAX_INT64_PRECISION ? fn.let(i64(0)) : undefined;
  }

  /** Takes the magnitude of a slot, and gives -1 if it is negative, or else 0. */
  load(slot: I32): I32 {
    const sign = this.#fn.let(load.i64(slot, this.#high ? 8 : 0).shr(63));
    this.#low.set(load.i64(slot));
    this.#high?.set(load.i64(slot, 8));
    this.#negateIf(sign);
    return this.#fn.let(sign.toI32());
  }

  store(slot: I32, sign: I32): void {
    this.#negateIf(this.#fn.let(sign.toI64()));
    this.#fn.store(8, slot, this.#low);
    if (this.#high) this.#fn.store(8, slot, this.#high, 8);
  }

  hasMoreThan(digits: number): I32 {
    if (!this.#high) return this.#low.geU(pow10(digits));
    return less128(this.#value, int128(pow10(digits))).not();
  }

  /** Puts a group of `size` digits at the low end. */
  append(group: I32, size: number): void {
    if (!this.#high) return this.#low.set(this.#low.mul(pow10(size)).add(group.toI64U()));
    const shifted = multiply128(this.#fn, this.#value, int128(pow10(size)));
    this.#set(add128(this.#fn, shifted, { low: group.toI64U(), high: i64(0) }));
  }

  /** Removes `size` digits from the low end. */
  take(size: number): I32 {
    const [fn, low, divisor] = [this.#fn, this.#low, 10 ** size];
    const before = fn.let(low.toI32());
    // V8 turns only a 32-bit division into a multiplication.
    fn.if(
      low.shrU(32).or(this.#value.high).isZero(),
      () => low.set(before.divU(divisor).toI64U()),
      () => this.#divide(divisor),
    );
    return fn.let(before.sub(low.toI32().mul(divisor)));
  }

  #divide(divisor: number): void {
    const [fn, low, high] = [this.#fn, this.#low, this.#high];
    if (!high) return low.set(low.divU(divisor));
    const upper = fn.let(high.remU(divisor).shl(32).or(low.shrU(32)));
    const lower = upper.remU(divisor).shl(32).or(low.and(0xffff_ffff));
    low.set(upper.divU(divisor).shl(32).or(lower.divU(divisor)));
    high.set(high.divU(divisor));
  }

  #negateIf(sign: I64): void {
    if (!this.#high) return this.#low.set(this.#low.xor(sign).sub(sign));
    const inverted = { low: this.#low.xor(sign), high: this.#high.xor(sign) };
    this.#set(subtract128(this.#fn, inverted, { low: sign, high: sign }));
  }

  get #value(): Int128 {
    return { low: this.#low, high: this.#high ?? i64(0) };
  }

  #set({ low, high }: Int128): void {
    this.#low.set(low);
    this.#high?.set(high);
  }
}
