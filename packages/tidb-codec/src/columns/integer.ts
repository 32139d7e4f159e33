import { BIGINT, BOOLEAN, type DataType, decimalType, pow10 } from "@tindra/core";
import { type Body, i32, type I32, i64, type I64, load, select, type Variable } from "@tindra/wasm";
import type { WordKind } from "../bytes/datum.ts";
import { type FieldType, Flag, hasFlag, integerBits, Tp } from "../schema/field-type.ts";
import type { Cell, Exits, FixedCodec } from "./codec.ts";

export type Sign = "int" | "uint";

/** Reads a cell of 1 to 8 little-endian bytes. */
export function readWord(fn: Body, { start, end }: Cell, sign: Sign): I64 {
  const spare = fn.let(i32(64).sub(end.sub(start).shl(3)).toI64U());
  const atTop = load.i64(start).shl(spare);
  return fn.let(sign === "int" ? atTop.shr(spare) : atTop.shrU(spare));
}

/** Writes a variable as the shortest of 1, 2, 4 and 8 bytes, and gives that length. */
export function writeWord(fn: Body, word: I64, at: I32, sign: Sign): I32 {
  fn.store(8, at, word);
  const bits = fn.let(sign === "int" ? word.xor(word.shr(63)).shl(1) : word);
  return i32(1).shl(bits.gtU(0xff).add(bits.gtU(0xffff)).add(bits.gtU(0xffff_ffff)));
}

export const signOf = (kind: WordKind): Sign => (kind === "uint" ? "uint" : "int");

const UNSIGNED_64 = decimalType(20, 0);
const NANOS_PER_SECOND = 1_000_000_000n;
/** 838:59:59. */
const MAX_DURATION = 3_020_399n * NANOS_PER_SECOND;
const [FIRST_YEAR, LAST_YEAR] = [1901, 2155];

type WordRules = Readonly<{
  datum: WordKind;
  dataType: DataType;
  /** For a column that can hold more than its data type. */
  limit?: Readonly<{ highest: bigint; unreadable: string }>;
  /** Adjusts a value that is to be stored, or fails it. */
  fit(fn: Body, word: Variable<"i64">, failIf: Exits["failIf"]): void;
}>;

/** The types that are stored as one integer, and read as it. */
function wordCodec({ datum, dataType, limit, fit }: WordRules): FixedCodec {
  const isWide = dataType === UNSIGNED_64;
  const toSlot = (fn: Body, word: I64, slot: I32, { failIf }: Exits): void => {
    if (limit) failIf(word.gtU(limit.highest));
    fn.store(8, slot, word);
    if (isWide) fn.store(8, slot, i64(0), 8);
  };
  return {
    kind: "fixed",
    datum,
    dataType,
    slotBytes: isWide ? 16 : 8,
    maxCellBytes: 8,
    unreadable: limit?.unreadable ?? "a malformed number",
    fromCell: (fn, cell, slot, exits) => toSlot(fn, readWord(fn, cell, signOf(datum)), slot, exits),
    toCell(fn, slot, at, { failIf }) {
      const word = fn.let(load.i64(slot));
      if (isWide) failIf(load.i64(slot, 8).ne(0));
      fit(fn, word, failIf);
      return writeWord(fn, word, at, signOf(datum));
    },
    chunk: {
      bytes: 8,
      read: (fn, at, slot, exits) => toSlot(fn, load.i64(at), slot, exits),
      write: (fn, slot, at) => fn.store(8, at, load.i64(slot)),
    },
  };
}

export function integerCodec(type: FieldType): FixedCodec {
  const datum = hasFlag(type, Flag.unsigned) ? "uint" : "int";
  const bits = integerBits(type)!;
  const fit: WordRules["fit"] = (_, word, failIf) => {
    if (bits < 64) failIf((datum === "int" ? word.add(2 ** (bits - 1)) : word).geU(2 ** bits));
  };
  if (type.tp !== Tp.tinyint || type.flen !== 1 || type.reading) {
    return wordCodec({ datum, dataType: datum === "uint" && bits === 64 ? UNSIGNED_64 : BIGINT, fit });
  }
  const unreadable =
    "a value other than 0 or 1, and TINYINT(1) reads as BOOLEAN. Set spark.tindra.read.tinyint1=integer to read numbers";
  return wordCodec({ datum, dataType: BOOLEAN, limit: { highest: 1n, unreadable }, fit });
}

export function bitCodec({ flen, reading }: FieldType): FixedCodec {
  const isWide = flen === 64 && reading !== undefined;
  const unreadable =
    "a value of 2^63 or more, and BIT reads as BIGINT. Set spark.tindra.read.bit64=decimal to read DECIMAL(20,0)";
  const codec = wordCodec({
    datum: "uint",
    dataType: isWide ? UNSIGNED_64 : BIGINT,
    limit: isWide ? undefined : { highest: 2n ** 63n - 1n, unreadable },
    fit(_, word, failIf) {
      if (!isWide) failIf(word.geU(2n ** BigInt(Math.min(flen, 63))));
    },
  });
  return { ...codec, chunk: undefined };
}

/** A year from 1 to 99 is one of 1970 to 2069. */
export function yearCodec(): FixedCodec {
  return wordCodec({
    datum: "int",
    dataType: BIGINT,
    fit(fn, year, failIf) {
      fn.if(year.sub(1).ltU(99), () => year.set(year.add(select(year.lt(70), i64(2000), i64(1900)))));
      failIf(year.ne(0).and(year.sub(FIRST_YEAR).gtU(LAST_YEAR - FIRST_YEAR)));
    },
  });
}

/** TIME, in nanoseconds. It rounds a half away from zero. */
export function durationCodec({ decimal }: FieldType): FixedCodec {
  const unit = NANOS_PER_SECOND / pow10(Math.max(0, decimal));
  return wordCodec({
    datum: "duration",
    dataType: BIGINT,
    fit(fn, nanos, failIf) {
      const sign = fn.let(nanos.shr(63));
      const size = fn.let(
        nanos
          .xor(sign)
          .sub(sign)
          .add(unit / 2n),
      );
      size.set(size.sub(size.remU(unit)));
      failIf(size.gtU(MAX_DURATION));
      nanos.set(size.xor(sign).sub(sign));
    },
  });
}
