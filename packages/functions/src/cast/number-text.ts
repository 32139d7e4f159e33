import { i32, type I32, routine } from "@tindra/wasm";
import { bytesDatum, type BytesDatum, type ExactDatum } from "../compile/datum.ts";
import { absolute, narrowed, scaleOf } from "../compile/exact.ts";
import type { Site } from "../definition.ts";

const [ZERO, POINT, MINUS] = [0x30, 0x2e, 0x2d];
/** A sign, a point, and 19 digits or a zero before the fraction. */
const BYTES_BESIDES_FRACTION = 21;

/** Writes a scaled integer backward from an address, and gives the address of its first byte. */
const writeBackward = routine(["i64", "i32", "i32"], ["i32"], (fn, value, fractionLeft, at) => {
  const rest = fn.let(absolute(value));
  const put = (byte: I32 | number): void => {
    at.set(at.sub(1));
    fn.store(1, at, byte);
  };
  fn.while(rest.ne(0).or(fractionLeft.ge(0)), () => {
    const shorter = fn.let(rest.divU(10));
    put(rest.sub(shorter.mul(10)).toI32().add(ZERO));
    rest.set(shorter);
    fractionLeft.set(fractionLeft.sub(1));
    fn.if(fractionLeft.isZero(), () => put(POINT));
  });
  fn.if(value.lt(0), () => put(MINUS));
  fn.return(at);
});

export function exactAsText(site: Site, number: ExactDatum): BytesDatum {
  const { fn } = site;
  const { value } = narrowed(site, number);
  const room = i32(BYTES_BESIDES_FRACTION + scaleOf(number.type));
  const end = fn.let(site.allocate(room).add(room));
  const [start] = fn.call(writeBackward, value, scaleOf(number.type), end);
  return bytesDatum(fn, start, end.sub(start), site.type);
}
