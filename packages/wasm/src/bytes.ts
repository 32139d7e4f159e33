/** Kernels over strings of bytes, each given as an address and a length. They rely on `OVERREAD_BYTES`. */
import type { Body } from "./body.ts";
import { routine } from "./routine.ts";
import { i32, type I32, i64, type I64, load, select } from "./values.ts";

/** Writes up to 15 bytes past the end of the copy, so the target needs that much room. The arguments are variables. */
export function copyBytes(fn: Body, to: I32, from: I32, length: I32): void {
  fn.storeV128(to, load.v128(from));
  fn.for(16, length, (at) => fn.storeV128(to.add(at), load.v128(from.add(at))), 16);
}

/** The first `length` bytes as a number, for a length from 0 to 7. */
function shortWord(address: I32, length: I32): I64 {
  return load.i64(address).and(i64(1).shl(length.shl(3).toI64U()).sub(1));
}

/** A bit for each of the 16 bytes that differs. */
function differences(a: I32, b: I32): I32 {
  return load.v128(a).eqBytes(load.v128(b)).bitmask().xor(0xffff);
}

/** The index of the first byte that differs; `length` or more if there is none. */
export function firstDifference(fn: Body, a: I32, b: I32, length: I32): I32 {
  const at = fn.let(differences(a, b).or(0x10000).trailingZeros());
  fn.if(at.eq(16), () =>
    fn.while(at.ltU(length), ({ exit }) => {
      const run = fn.let(differences(a.add(at), b.add(at)).or(0x10000).trailingZeros());
      at.set(at.add(run));
      fn.jumpIf(run.ne(16), exit);
    }),
  );
  return at;
}

/** Whether two strings of one length are equal. */
export function sameBytes(fn: Body, a: I32, b: I32, length: I32): I32 {
  return firstDifference(fn, a, b, length).geU(length);
}

export function equalBytes(fn: Body, a: I32, aLength: I32, b: I32, bLength: I32): I32 {
  const sameLength = fn.let(aLength.eq(bLength));
  return sameLength.and(sameBytes(fn, a, b, fn.let(select(sameLength, aLength, i32(0)))));
}

/** Negative, zero or positive, as `memcmp` with a shorter string first. */
export const compareBytes = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, a, aLength, b, bLength) => {
  const shared = fn.let(select(aLength.ltU(bLength), aLength, bLength));
  const at = firstDifference(fn, a, b, shared);
  fn.if(at.ltU(shared), () => fn.return(load.u8(a.add(at)).sub(load.u8(b.add(at)))));
  fn.return(aLength.sub(bLength));
});

/** The index of the first occurrence of a needle, or -1. It checks 16 places at once for the needle's two ends. */
export const findBytes = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, text, length, needle, needleLength) => {
  fn.if(needleLength.isZero(), () => fn.return(0));
  fn.if(length.ltU(needleLength), () => fn.return(-1));
  const last = fn.let(needleLength.sub(1));
  const places = fn.let(length.sub(last));
  const [firstByte, lastByte] = [fn.let(load.u8(needle).splatBytes()), fn.let(load.u8(needle.add(last)).splatBytes())];
  const scanGroup = (group: I32): void => {
    const starts = load.v128(text.add(group)).eqBytes(firstByte);
    const candidates = fn.let(starts.and(load.v128(text.add(group).add(last)).eqBytes(lastByte)).bitmask());
    fn.while(candidates, () => {
      const at = fn.let(group.add(candidates.trailingZeros()));
      fn.if(at.geU(places), () => fn.return(-1));
      fn.if(sameBytes(fn, fn.let(text.add(at)), needle, needleLength), () => fn.return(at));
      candidates.set(candidates.and(candidates.sub(1)));
    });
  };
  fn.for(0, places, scanGroup, 16);
  fn.return(-1);
});

const GOLDEN_RATIO = 0x9e3779b97f4a7c15n;

/** Folds a word into a hash. The high bits of the result are the well-mixed ones. */
export function mixHash(hash: I64, word: I64): I64 {
  return hash.rotl(29).xor(word).mul(GOLDEN_RATIO);
}

export function hashBytes(fn: Body, seed: I64, address: I32, length: I32): I64 {
  const hash = fn.let(seed);
  const whole = fn.let(length.and(~7));
  fn.for(0, whole, (at) => hash.set(mixHash(hash, load.i64(address.add(at)))), 8);
  hash.set(mixHash(hash, shortWord(address.add(whole), length.and(7)).shl(8).or(length.and(0xff).toI64U())));
  return hash;
}

/** Reverses the bytes, between big and little endian. */
export function swapBytes(fn: Body, value: I64): I64 {
  const word = fn.let(value);
  for (const [shift, mask] of [
    [8, 0x00ff00ff00ff00ffn],
    [16, 0x0000ffff0000ffffn],
  ] as const) {
    word.set(word.and(mask).shl(shift).or(word.shrU(shift).and(mask)));
  }
  word.set(word.rotl(32));
  return word;
}
