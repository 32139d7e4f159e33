/** Kernels over the characters of UTF-8 text. */
import type { Body, Variable } from "./body.ts";
import { routine } from "./routine.ts";
import { i32, type I32, load, select } from "./values.ts";

/** Stands for a byte that starts no valid character. */
export const INVALID_BYTE = -1;

/** Gives the code point and its bytes, for a first byte that is not ASCII. */
const decodeSequence = routine(["i32", "i32"], ["i32", "i32"], (fn, at, end) => {
  const lead = fn.let(load.u8(at));
  const length = fn.let(lead.xor(0xff).shl(24).leadingZeros());
  fn.block((invalid) => {
    fn.jumpIf(
      length
        .sub(2)
        .gtU(2)
        .or(length.gtU(end.sub(at))),
      invalid,
    );
    const codePoint = fn.let(lead.and(i32(0x7f).shrU(length)));
    fn.for(1, length, (index) => {
      const bits = fn.let(load.u8(at.add(index)).xor(0x80));
      fn.jumpIf(bits.geU(0x40), invalid);
      codePoint.set(codePoint.shl(6).or(bits));
    });
    const least = select(length.eq(2), i32(0x80), select(length.eq(3), i32(0x800), i32(0x10000)));
    const isSurrogate = codePoint.and(~0x7ff).eq(0xd800);
    fn.jumpIf(codePoint.ltU(least).or(isSurrogate).or(codePoint.gtU(0x10ffff)), invalid);
    fn.return(codePoint, length);
  });
  fn.return(INVALID_BYTE, 1);
});

/** Gives the code point at `at`, which must be below `end`, and moves past it. */
export function readCharacter(fn: Body, at: Variable<"i32">, end: I32, ifInvalid = INVALID_BYTE): Variable<"i32"> {
  const codePoint = fn.let(load.u8(at));
  const readSequence = (): void => {
    const [decoded, length] = fn.call(decodeSequence, at, end);
    codePoint.set(select<I32>(decoded.eq(INVALID_BYTE), i32(ifInvalid), decoded));
    at.set(at.add(length));
  };
  fn.if(codePoint.ltU(0x80), () => at.set(at.add(1)), readSequence);
  return codePoint;
}

/** How many of the first bytes are ASCII. */
export function asciiLength(fn: Body, text: I32, length: I32): I32 {
  const at = fn.let(i32(0));
  fn.loop(({ exit }) => {
    const run = fn.let(load.v128(text.add(at)).bitmask().or(0x10000).trailingZeros());
    at.set(at.add(run));
    fn.jumpIf(run.ne(16).or(at.geU(length)), exit);
  });
  return fn.let(select<I32>(at.ltU(length), at, length));
}

function startsCharacter(address: I32): I32 {
  return load.i8(address).ge(-0x40);
}

export const countCharacters = routine(["i32", "i32"], ["i32"], (fn, text, length) => {
  const count = fn.let(i32(0));
  fn.for(0, length, (at) => count.set(count.add(startsCharacter(text.add(at)))));
  fn.return(count);
});

/** The bytes that the first characters take, or all the bytes if there are fewer characters. */
export const bytesOfCharacters = routine(["i32", "i32", "i32"], ["i32"], (fn, text, length, characters) => {
  fn.if(characters.geU(length), () => fn.return(length));
  fn.for(0, length, (at) => {
    characters.set(characters.sub(startsCharacter(text.add(at))));
    fn.if(characters.lt(0), () => fn.return(at));
  });
  fn.return(length);
});
