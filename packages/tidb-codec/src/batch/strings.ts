/** Kernels that check, cut and pad the cells of strings as TiDB does. */
import { type Body, i32, type I32, load, select } from "@tindra/wasm";
import type { Cell } from "../columns/codec.ts";
import { type CellStep, cellKernel } from "./cells.ts";
import { memoize } from "./kernels.ts";

export type LengthUnit = "bytes" | "characters";

export const MAX_CODE_POINT = 0x10ffff;
const SPACE = 0x20;

const isContinuation = (byte: I32): I32 => byte.and(0xc0).eq(0x80);

export function withoutTrailingSpaces(fn: Body, { start, end }: Cell): Cell {
  const trimmed = fn.let(end);
  fn.while(trimmed.gtU(start).and(load.u8(trimmed.sub(1)).eq(SPACE)), () => trimmed.set(trimmed.sub(1)));
  return { start, end: trimmed };
}

function prefixOf(fn: Body, { start, end }: Cell, length: I32, unit: LengthUnit): Cell {
  const cut = fn.let(end);
  fn.if(end.sub(start).gtU(length), () => {
    cut.set(unit === "bytes" ? start.add(length) : start);
    if (unit === "bytes") return;
    fn.for(0, length, (_, { exit }) => {
      fn.jumpIf(cut.eq(end), exit);
      cut.set(cut.add(1));
      fn.while(cut.ltU(end).and(isContinuation(load.u8(cut))), () => cut.set(cut.add(1)));
    });
  });
  return { start, end: cut };
}

export const cutToPrefix = memoize((unit: LengthUnit) =>
  cellKernel(({ fn, cell, argument }) => prefixOf(fn, cell, argument, unit)),
);

export const limitBytes = cellKernel(({ cell, argument, failIf }) => {
  failIf(cell.end.sub(cell.start).gtU(argument));
  return cell;
});

/** BINARY(n). */
export const padBytes = cellKernel(({ cell, output, argument, failIf }) => {
  const length = cell.end.sub(cell.start);
  failIf(length.gtU(argument));
  output.append(cell);
  output.zeros(argument.sub(length));
});

/** White space past the limit is dropped, and anything else there is an error. */
function limitCharacters({ fn, cell, argument, failIf }: CellStep): Cell {
  const kept = prefixOf(fn, cell, argument, "characters");
  fn.for(kept.end, cell.end, (at) => {
    const isOther = [...Buffer.from(" \t\n\r")].map((blank) => load.u8(at).ne(blank));
    failIf(isOther.reduce((a, b) => a.and(b)));
  });
  return kept;
}

export const limitVarchar = cellKernel(limitCharacters);
export const limitChar = cellKernel((step) => withoutTrailingSpaces(step.fn, limitCharacters(step)));

/** Fails unless the text is UTF-8 with no code point above the argument. */
export const checkText = cellKernel(({ fn, cell, argument: highest, failIf }) => {
  const at = fn.let(cell.start);
  fn.while(at.ltU(cell.end), ({ next }) => {
    const asciiRun = fn.let(load.v128(at).bitmask().or(0x10000).trailingZeros());
    at.set(at.add(asciiRun));
    fn.jumpIf(asciiRun, next);
    const length = fn.let(load.u8(at).xor(0xff).shl(24).leadingZeros());
    failIf(length.sub(2).gtU(2).or(at.add(length).gtU(cell.end)));
    const point = fn.let(load.u8(at).and(i32(0x7f).shrU(length)));
    fn.for(1, length, (i) => {
      failIf(isContinuation(load.u8(at.add(i))).not());
      point.set(point.shl(6).or(load.u8(at.add(i)).and(0x3f)));
    });
    const lowest = select(length.eq(2), i32(0x80), select(length.eq(3), i32(0x800), i32(0x10000)));
    const isSurrogate = point.and(~0x7ff).eq(0xd800);
    failIf(point.ltU(lowest).or(point.gtU(highest)).or(isSurrogate));
    at.set(at.add(length));
  });
  return cell;
});
