/** Kernels between the cells of a row and the parts of keys and index values. */
import { type Body, i32, i64, type I64, load, select, swapBytes } from "@tindra/wasm";
import { FULL_GROUP, GROUP_BYTES, SIGN_BIT } from "../bytes/comparable.ts";
import { corrupt } from "../bytes/corrupt.ts";
import { DatumFlag, type DatumKind, isWordKind } from "../bytes/datum.ts";
import type { Cell } from "../columns/codec.ts";
import { readWord, type Sign, signOf, writeWord } from "../columns/integer.ts";
import { type CellBatch, cellKernel, type Cells, type Output } from "./cells.ts";
import { readDatum } from "./datum-cells.ts";
import { memoize } from "./kernels.ts";
import { withoutTrailingSpaces } from "./strings.ts";

export const COMMON_HANDLE_FLAG = 0x7f;

function appendSwapped(fn: Body, output: Output, word: I64): void {
  output.word(swapBytes(fn, word));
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
export const keyDatum = memoize((kind: DatumKind) =>
  cellKernel(
    ({ fn, cell, output }) => {
      output.byte(DatumFlag[kind]);
      if (kind === "bytes") appendComparableBytes(fn, output, cell);
      else if (!isWordKind(kind)) output.append(cell);
      else appendSwapped(fn, output, readWord(fn, cell, signOf(kind)).xor(kind === "uint" ? 0 : SIGN_BIT));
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
export const integerHandleInValue = cellKernel(({ cell, output }) => output.word(load.i64(cell.start).xor(0x80)));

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

/** Drops as many bytes as the argument says. */
export const afterPrefix = cellKernel(({ cell, argument, failIf }) => {
  const start = cell.start.add(argument);
  failIf(start.gtU(cell.end));
  return { start, end: cell.end };
});

/** The comparable integer at the start of each cell. */
export const firstInteger = cellKernel(({ fn, cell, output, failIf }) => {
  failIf(cell.start.add(8).gtU(cell.end));
  appendSwapped(fn, output, load.i64(cell.start).xor(0x80));
});

const afterFirstDatum = cellKernel(({ fn, cell, failIf }) => {
  const start = fn.let(cell.start);
  readDatum(fn, start, cell.end, failIf);
  return { start, end: cell.end };
});

/** The first datum of each cell, as a row would hold it. It writes at most a word more than the datum's length. */
const firstDatum = cellKernel(({ fn, cell, output, failIf }) =>
  readDatum(fn, fn.let(cell.start), cell.end, failIf, output),
);

/** The cells of the first datums of each key, and what follows them. */
export function splitKeys(batch: CellBatch, keys: Cells, count: number): Readonly<{ parts: Cells[]; rest: Cells }> {
  const onFailure = (): Error => corrupt("A stored key is malformed");
  const parts: Cells[] = [];
  let rest = keys;
  while (parts.length < count) {
    parts.push(batch.map(firstDatum, rest, { ...batch.grown(rest, 8), onFailure }));
    rest = batch.map(afterFirstDatum, rest, { onFailure });
  }
  return { parts, rest };
}
