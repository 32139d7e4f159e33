import { BIGINT, BOOLEAN, decimalType } from "@tindra/core";
import { type Body, i32, type I32, i64, type I64, load } from "@tindra/wasm";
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

export function integerCodec(type: FieldType): FixedCodec {
  const sign = hasFlag(type, Flag.unsigned) ? "uint" : "int";
  const bits = integerBits(type)!;
  const isBoolean = type.tp === Tp.tinyint && type.flen === 1;
  const isWide = sign === "uint" && bits === 64;
  const toSlot = (fn: Body, word: I64, slot: I32, { failIf }: Exits): void => {
    if (isBoolean) failIf(word.gtU(1));
    fn.store(8, slot, word);
    if (isWide) fn.store(8, slot, i64(0), 8);
  };
  return {
    datum: sign,
    dataType: isBoolean ? BOOLEAN : isWide ? decimalType(20, 0) : BIGINT,
    slotBytes: isWide ? 16 : 8,
    maxCellBytes: 8,
    chunkBytes: 8,
    unreadable: "a value other than 0 or 1, and TINYINT(1) reads as BOOLEAN. Change its type to TINYINT in TiDB",
    fromCell: (fn, cell, slot, exits) => toSlot(fn, readWord(fn, cell, sign), slot, exits),
    fromChunk: (fn, at, slot, exits) => toSlot(fn, load.i64(at), slot, exits),
    toCell(fn, slot, at, { failIf }) {
      const word = fn.let(load.i64(slot));
      if (isWide) failIf(load.i64(slot, 8).ne(0));
      if (bits < 64) failIf((sign === "int" ? word.add(2 ** (bits - 1)) : word).geU(2 ** bits));
      return writeWord(fn, word, at, sign);
    },
    toChunk: (fn, slot, at) => fn.store(8, at, load.i64(slot)),
  };
}
