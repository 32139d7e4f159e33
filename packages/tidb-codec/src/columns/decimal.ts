/** A stored decimal says how many digits it has, which need not be what its column says. `bytes/` has the layouts. */
import { decimalType, type DecimalType, MAX_DECIMAL_PRECISION, MAX_INT64_PRECISION } from "@tindra/core";
import { type Body, i32, type I32, i64, load, select } from "@tindra/wasm";
import { CHUNK_DECIMAL_BYTES, CHUNK_HEADER_BYTES } from "../bytes/column-decimal.ts";
import { DECIMAL_HEADER_BYTES, decimalBytes, digitGroups, GROUP_DIGITS, groupBytes } from "../bytes/decimal.ts";
import { type FieldType, Flag, hasFlag } from "../schema/field-type.ts";
import type { Cell, Exits, FixedCodec } from "./codec.ts";
import { Digits } from "./digits.ts";

/** A stored decimal, read from its most significant end. */
type Source = Readonly<{
  /** -1 or 0. */
  sign: I32;
  wholeDigits: I32;
  fractionDigits: I32;
  /** The next group, which has `size` digits. */
  whole(size: I32): I32;
  /** The next group, as a number of `wanted` digits. It fails rather than drop any but zeros. */
  fraction(size: I32, wanted: number): I32;
}>;

export function decimalCodec(column: FieldType): FixedCodec {
  const type = decimalType(Math.min(column.flen, MAX_DECIMAL_PRECISION), column.decimal);
  return {
    kind: "fixed",
    datum: "decimal",
    dataType: type,
    slotBytes: type.precision > MAX_INT64_PRECISION ? 16 : 8,
    maxCellBytes: decimalBytes(column.flen, column.decimal),
    unreadable:
      `a value that does not fit DECIMAL(${type.precision},${type.scale}). Spark SQL has at most 38 digits: ` +
      "set spark.tindra.read.wideDecimal=string to read wider columns as exact text",
    fromCell: (fn, cell, slot, exits) => read(fn, cellSource(fn, cell, exits), type, slot, exits),
    toCell(fn, slot, at, { failIf }) {
      const digits = new Digits(fn, type);
      const sign = digits.load(slot);
      failIf(digits.hasMoreThan(type.precision));
      if (hasFlag(column, Flag.unsigned)) failIf(sign);
      return writeCell(fn, digits, sign, column, at);
    },
    chunk: {
      bytes: CHUNK_DECIMAL_BYTES,
      read: (fn, at, slot, exits) => read(fn, chunkSource(fn, at, exits), type, slot, exits),
      write: (fn, slot, at) => writeChunk(fn, type, slot, at),
    },
  };
}

function read(fn: Body, source: Source, type: DecimalType, slot: I32, { failIf }: Exits): void {
  const digits = new Digits(fn, type);
  const left = fn.let(source.wholeDigits);
  fn.while(left, () => {
    const size = fn.let(left.sub(1).remU(GROUP_DIGITS).add(1));
    failIf(digits.hasMoreThan(Math.max(0, type.precision - GROUP_DIGITS)));
    digits.append(source.whole(size), GROUP_DIGITS);
    left.set(left.sub(size));
  });
  failIf(digits.hasMoreThan(type.precision - type.scale));

  left.set(source.fractionDigits);
  const nextFraction = (wanted: number): I32 => {
    const size = fn.let(select(left.ltU(GROUP_DIGITS), left, i32(GROUP_DIGITS)));
    left.set(left.sub(size));
    return source.fraction(size, wanted);
  };
  for (const size of digitGroups(type.precision, type.scale).fraction) digits.append(nextFraction(size), size);
  fn.while(left, () => failIf(nextFraction(GROUP_DIGITS)));
  digits.store(slot, source.sign);
}

function swap32(word: I32): I32 {
  return word.and(0x00ff00ff).rotl(24).or(word.and(0xff00ff00).rotl(8));
}

function cellSource(fn: Body, { start, end }: Cell, { failIf }: Exits): Source {
  const [precision, scale] = [load.u8(start), load.u8(start, 1)];
  failIf(scale.gtU(precision));
  const at = fn.let(start.add(DECIMAL_HEADER_BYTES));
  const sign = fn.let(load.u8(at).shrU(7).sub(1));
  const flipped = fn.let(i32(0x80));
  const next = (size: I32): I32 => {
    const bytes = fn.let(size.add(1).shrU(1).sub(size.eq(GROUP_DIGITS)));
    const word = fn.let(load.i32(at).xor(sign).xor(flipped));
    flipped.set(0);
    at.set(at.add(bytes));
    failIf(at.gtU(end));
    return swap32(word).toI64U().shl(bytes.shl(3).toI64U()).shrU(32).toI32();
  };
  const fraction = (size: I32, wanted: number): I32 => {
    const group = fn.let(next(size));
    fn.for(size, wanted, () => group.set(group.mul(10)));
    fn.for(wanted, size, () => {
      failIf(group.remU(10));
      group.set(group.divU(10));
    });
    return group;
  };
  return {
    sign,
    wholeDigits: precision.sub(scale),
    fractionDigits: scale,
    whole: (size) => fn.let(next(size)),
    fraction,
  };
}

function chunkSource(fn: Body, start: I32, { failIf }: Exits): Source {
  const at = fn.let(start.add(CHUNK_HEADER_BYTES));
  const next = (size: I32): I32 => {
    const word = fn.let(select(size, load.i32(at), i32(0)));
    at.set(at.add(4));
    return word;
  };
  const fraction = (size: I32, wanted: number): I32 => {
    const [word, filler] = [next(size), 10 ** (GROUP_DIGITS - wanted)];
    const group = fn.let(word.divU(filler));
    failIf(group.mul(filler).ne(word));
    return group;
  };
  const sign = i32(0).sub(load.u8(start, 3).ne(0));
  return { sign, wholeDigits: load.u8(start), fractionDigits: load.u8(start, 1), whole: next, fraction };
}

function writeCell(fn: Body, digits: Digits, sign: I32, { flen, decimal }: FieldType, at: I32): I32 {
  const { whole, fraction } = digitGroups(flen, decimal);
  const sizes = [...whole, ...fraction];
  const groups = sizes.toReversed().map((size) => digits.take(size));
  fn.store(2, at, flen | (decimal << 8));
  let offset = DECIMAL_HEADER_BYTES;
  for (const size of sizes) {
    const word = fn.let(
      groups
        .pop()!
        .xor(sign)
        .shl(32 - 8 * groupBytes(size)),
    );
    fn.store(4, at, swap32(word).xor(offset === DECIMAL_HEADER_BYTES ? 0x80 : 0), offset);
    offset += groupBytes(size);
  }
  return i32(offset);
}

function writeChunk(fn: Body, type: DecimalType, slot: I32, at: I32): void {
  const { precision, scale } = type;
  const { whole, fraction } = digitGroups(precision, scale);
  const digits = new Digits(fn, type);
  const sign = digits.load(slot);
  for (let offset = 0; offset < CHUNK_DECIMAL_BYTES; offset += 8) fn.store(8, at, i64(0), offset);
  fn.store(4, at, sign.and(1 << 24).or((precision - scale) | (scale << 8) | (scale << 16)));
  for (const [index, size] of [...[...whole, ...fraction].entries()].reverse()) {
    const filler = index < whole.length ? 1 : 10 ** (GROUP_DIGITS - size);
    fn.store(4, at, digits.take(size).mul(filler), CHUNK_HEADER_BYTES + 4 * index);
  }
}
