/** Between cells and datums, whose layouts `bytes/datum.ts` has. */
import { type Body, i32, type I32, i64, type I64, load, select, swapBytes, type Variable } from "@tindra/wasm";
import { FULL_GROUP, GROUP_BYTES, SIGN_BIT } from "../bytes/comparable.ts";
import { DatumFlag, type DatumKind, isWordKind } from "../bytes/datum.ts";
import { DECIMAL_HEADER_BYTES, GROUP_DIGITS } from "../bytes/decimal.ts";
import { JsonKind } from "../bytes/json-text.ts";
import { VECTOR_ELEMENT_BYTES, VECTOR_HEADER_BYTES } from "../bytes/vector.ts";
import type { Cell, Exits } from "../columns/codec.ts";
import { readWord, signOf } from "../columns/integer.ts";
import { type CellBatch, cellKernel, type Cells, NULL_CELL, type Output } from "./cells.ts";
import { memoize } from "./kernels.ts";

type FailIf = Exits["failIf"];

/** A flag, and then a varint of 64 bits or a length. */
const MAX_DATUM_OVERHEAD = 11;

/** Moves `at` past it. */
export function readUvarint(fn: Body, at: Variable<"i32">, failIf: FailIf): I64 {
  const byte = fn.let(load.u8(at));
  const [value, shift] = [fn.let(byte.and(0x7f).toI64U()), fn.let(i64(7))];
  at.set(at.add(1));
  fn.while(byte.geU(0x80), () => {
    failIf(shift.geU(64));
    byte.set(load.u8(at));
    at.set(at.add(1));
    value.set(value.or(byte.and(0x7f).toI64U().shl(shift)));
    shift.set(shift.add(7));
  });
  return value;
}

/** The next bytes. Moves `at` past them. */
export function takeBytes(fn: Body, at: Variable<"i32">, length: I64, limit: I32, failIf: FailIf): Cell {
  const start = fn.let(at);
  failIf(at.gtU(limit).or(length.gtU(limit.sub(at).toI64U())));
  at.set(at.add(length.toI32()));
  return { start, end: at };
}

/** The bytes that a side of a decimal's point takes. */
function digitBytes(digits: I32): I32 {
  return digits.divU(GROUP_DIGITS).shl(2).add(digits.remU(GROUP_DIGITS).add(1).shrU(1));
}

function decimalLength(at: I32): I64 {
  const [precision, scale] = [load.u8(at), load.u8(at, 1)];
  return digitBytes(precision.sub(scale).and(0xff)).add(digitBytes(scale)).add(DECIMAL_HEADER_BYTES).toI64U();
}

function jsonLength(fn: Body, at: I32, failIf: FailIf): I64 {
  const kind = fn.let(load.u8(at));
  const body = fn.let(select(kind.eq(JsonKind.literal), i64(1), select(kind.eq(JsonKind.time), i64(12), i64(8))));
  fn.if(kind.eq(JsonKind.object).or(kind.eq(JsonKind.array)), () => body.set(load.i32(at, 5).toI64U()));
  fn.if(kind.eq(JsonKind.string).or(kind.eq(JsonKind.opaque)), () => {
    const next = fn.let(at.add(1).add(kind.eq(JsonKind.opaque)));
    const length = readUvarint(fn, next, failIf);
    body.set(length.add(next.sub(at).sub(1).toI64U()));
  });
  return body.add(1);
}

/**
 * Moves `at` past a datum of either form, and gives its cell. What a row would hold in another form is written to
 * `output`: an integer in 8 bytes, or a key's string. Without an output the datum is only skipped.
 */
export function readDatum(fn: Body, at: Variable<"i32">, limit: I32, failIf: FailIf, output?: Output): Cell {
  const [flag, start, end] = [fn.let(load.u8(at)), fn.let(output?.at ?? i32(0)), fn.variable("i32")];
  at.set(at.add(1));
  const take = (length: I64): Cell => takeBytes(fn, at, fn.let(length), limit, failIf);
  const signed = (zigzag: I64): I64 => zigzag.shrU(1).xor(i64(0).sub(zigzag.and(1)));
  fn.block((done) => {
    const when = (flags: readonly number[], read: () => Cell | void): void =>
      fn.if(
        flags.map((each) => flag.eq(each)).reduce((a, b) => a.or(b)),
        () => {
          const cell = read() ?? { start, end: output?.at ?? start };
          start.set(cell.start);
          end.set(cell.end);
          fn.jump(done);
        },
      );
    when([DatumFlag.varint, DatumFlag.uvarint], () => {
      const value = readUvarint(fn, at, failIf);
      output?.word(select(flag.eq(DatumFlag.varint), signed(value), value));
    });
    when([DatumFlag.compactBytes], () => take(signed(readUvarint(fn, at, failIf))));
    when([DatumFlag.int, DatumFlag.uint, DatumFlag.duration], () => {
      const word = load.i64(take(i64(8)).start);
      output?.word(swapBytes(fn, word).xor(select(flag.eq(DatumFlag.uint), i64(0), i64(SIGN_BIT))));
    });
    when([DatumFlag.decimal], () => take(decimalLength(at)));
    when([DatumFlag.null], () => NULL_CELL);
    when([DatumFlag.float], () => take(i64(8)));
    when([DatumFlag.bytes], () =>
      fn.loop(({ exit }) => {
        const group = take(i64(GROUP_BYTES + 1)).start;
        const used = fn.let(load.u8(group, GROUP_BYTES).sub(FULL_GROUP - GROUP_BYTES));
        failIf(used.gtU(GROUP_BYTES));
        if (output) fn.store(8, output.at, load.i64(group));
        output?.skip(used);
        fn.jumpIf(used.ltU(GROUP_BYTES), exit);
      }),
    );
    when([DatumFlag.json], () => take(jsonLength(fn, at, failIf)));
    when([DatumFlag.vector], () => take(load.i32(at).toI64U().mul(VECTOR_ELEMENT_BYTES).add(VECTOR_HEADER_BYTES)));
    failIf(i32(1));
  });
  failIf(at.gtU(limit));
  return { start, end };
}

const valueDatum = memoize((kind: DatumKind) =>
  cellKernel(
    ({ fn, cell, output }) => {
      if (isWordKind(kind)) {
        const word = readWord(fn, cell, signOf(kind));
        output.byte(kind === "uint" ? DatumFlag.uvarint : DatumFlag.varint);
        return output.uvarint(kind === "uint" ? word : word.shl(1).xor(word.shr(63)));
      }
      output.byte(kind === "bytes" ? DatumFlag.compactBytes : DatumFlag[kind]);
      if (kind === "bytes") output.uvarint(cell.end.sub(cell.start).toI64U().shl(1));
      output.append(cell);
    },
    ({ output }) => output.byte(DatumFlag.null),
  ),
);

/** The value form of each cell. */
export function valueDatums(batch: CellBatch, kind: DatumKind, cells: Cells): Cells {
  return batch.map(valueDatum(kind), cells, batch.grown(cells, MAX_DATUM_OVERHEAD));
}
