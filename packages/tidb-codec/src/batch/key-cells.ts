/** Kernels between the cells of a row and the parts of keys and index values. */
import { type Body, i32, type I32, i64, type I64, load, select, swapBytes } from "@tindra/wasm";
import { FULL_GROUP, GROUP_BYTES, SIGN_BIT } from "../bytes/comparable.ts";
import { DatumFlag } from "../bytes/datum.ts";
import { DECIMAL_HEADER_BYTES, GROUP_DIGITS } from "../bytes/decimal.ts";
import { RECORD_PREFIX_BYTES } from "../bytes/keys.ts";
import type { Cell, Codec } from "../columns/codec.ts";
import { readWord, type Sign, writeWord } from "../columns/integer.ts";
import { type CellStep, cellKernel, type Output } from "./cells.ts";
import { memoize } from "./kernels.ts";
import { withoutTrailingSpaces } from "./strings.ts";

const COMMON_HANDLE_FLAG = 0x7f;

function appendSwapped(fn: Body, output: Output, word: I64): void {
  fn.store(8, output.at, swapBytes(fn, word));
  output.skip(8);
}

function appendComparableBytes(fn: Body, output: Output, { start, end }: Cell): void {
  const at = fn.let(start);
  fn.loop(({ exit }) => {
    const left = fn.let(end.sub(at));
    const used = fn.let(select(left.ltU(GROUP_BYTES), left, i32(GROUP_BYTES)));
    fn.store(8, output.at, load.i64(at));
    fn.store(8, output.at.add(used), i64(0));
    output.skip(GROUP_BYTES);
    output.byte(used.add(FULL_GROUP - GROUP_BYTES));
    fn.jumpIf(used.ltU(GROUP_BYTES), exit);
    at.set(at.add(GROUP_BYTES));
  });
}

/** The key form of each cell. */
export const keyDatum = memoize((kind: Codec["datum"]) =>
  cellKernel(
    ({ fn, cell, output }) => {
      output.byte(DatumFlag[kind]);
      if (kind === "bytes") appendComparableBytes(fn, output, cell);
      else if (kind === "float" || kind === "decimal") output.append(cell);
      else appendSwapped(fn, output, readWord(fn, cell, kind).xor(kind === "int" ? SIGN_BIT : 0));
    },
    ({ output }) => output.byte(DatumFlag.null),
  ),
);

export const trimSpaces = cellKernel(({ fn, cell }) => withoutTrailingSpaces(fn, cell));

/** What a key loses of a `_bin` string. TiDB writes 0 for NULL. */
export const countSpaces = memoize((sign: Sign) =>
  cellKernel(
    ({ fn, cell, output }) => {
      const spaces = cell.end.sub(withoutTrailingSpaces(fn, cell).end);
      output.skip(writeWord(fn, fn.let(spaces.toI64U()), output.at, sign));
    },
    ({ output }) => output.byte(0),
  ),
);

export const integerHandle = memoize((sign: Sign) =>
  cellKernel(({ fn, cell, output }) => appendSwapped(fn, output, readWord(fn, cell, sign).xor(SIGN_BIT))),
);

/** An index value has an integer handle without the flipped sign. */
export const integerHandleInValue = cellKernel(({ fn, cell, output }) => {
  fn.store(8, output.at, load.i64(cell.start).xor(0x80));
  output.skip(8);
});

export const commonHandleInValue = cellKernel(({ cell, output }) => {
  const length = cell.end.sub(cell.start);
  output.byte(COMMON_HANDLE_FLAG);
  output.byte(length.shrU(8));
  output.byte(length);
  output.append(cell);
});

/** Readers tell the layouts of an index value apart by length, so this one is padded, after a count of the padding. */
export const PADDED_VALUE_BYTES = 10;
export const paddedValue = cellKernel(({ fn, cell, output }) => {
  const missing = fn.let(i32(PADDED_VALUE_BYTES - 1).sub(cell.end.sub(cell.start)));
  const padding = fn.let(select(missing.gt(0), missing, i32(0)));
  output.byte(padding);
  output.append(cell);
  fn.if(padding, () => output.zeros(padding));
});

export const handleOfKey = cellKernel(({ cell, failIf }) => {
  const start = cell.start.add(RECORD_PREFIX_BYTES);
  failIf(start.add(8).gtU(cell.end));
  return { start, end: cell.end };
});

export const integerOfHandle = cellKernel(({ fn, cell, output }) =>
  appendSwapped(fn, output, load.i64(cell.start).xor(0x80)),
);

/** The bytes that a side of a decimal's point takes. */
function digitBytes(digits: I32): I32 {
  return digits.divU(GROUP_DIGITS).shl(2).add(digits.remU(GROUP_DIGITS).add(1).shrU(1));
}

/** Where the datum at the start of a cell ends. */
function datumEnd({ fn, cell, failIf }: CellStep): I32 {
  const flag = fn.let(load.u8(cell.start));
  failIf(flag.eq(DatumFlag.null).or(flag.eq(DatumFlag.compactBytes)).or(flag.gtU(DatumFlag.duration)));
  const end = fn.let(cell.start.add(9));
  fn.if(flag.eq(DatumFlag.decimal), () => {
    const [precision, scale] = [load.u8(cell.start, 1), load.u8(cell.start, 2)];
    const digits = digitBytes(precision.sub(scale).and(0xff)).add(digitBytes(scale));
    end.set(cell.start.add(digits).add(1 + DECIMAL_HEADER_BYTES));
  });
  fn.if(flag.eq(DatumFlag.bytes), () => {
    fn.while(end.ltU(cell.end).and(load.u8(end).eq(FULL_GROUP)), () => end.set(end.add(GROUP_BYTES + 1)));
    failIf(
      load
        .u8(end)
        .sub(FULL_GROUP - GROUP_BYTES)
        .geU(GROUP_BYTES),
    );
    end.set(end.add(1));
  });
  failIf(end.gtU(cell.end));
  return end;
}

export const afterFirstDatum = cellKernel((step) => ({ start: datumEnd(step), end: step.cell.end }));

/** The first datum of each cell, as a row would hold it. It is never longer than the datum. */
export const firstDatum = cellKernel((step) => {
  const { fn, cell, output } = step;
  const [flag, start, end] = [load.u8(cell.start), fn.let(cell.start.add(1)), datumEnd(step)];
  const appendGroup = (group: I32): void => {
    fn.store(8, output.at, load.i64(group));
    output.skip(load.u8(group, GROUP_BYTES).sub(FULL_GROUP - GROUP_BYTES));
  };
  const appendWord = (): void => {
    const flipped = select(flag.eq(DatumFlag.uint), i64(0), i64(0x80));
    appendSwapped(fn, output, load.i64(start).xor(flipped));
  };
  const isAsInRow = flag.eq(DatumFlag.float).or(flag.eq(DatumFlag.decimal));
  fn.if(
    flag.eq(DatumFlag.bytes),
    () => fn.for(start, end, appendGroup, GROUP_BYTES + 1),
    () => fn.if(isAsInRow, () => output.append({ start, end }), appendWord),
  );
});
