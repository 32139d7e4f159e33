import { DOUBLE, FLOAT } from "@tindra/core";
import { type Body, type F64, i32, type I32, i64, load, select, swapBytes } from "@tindra/wasm";
import { SIGN_BIT } from "../bytes/comparable.ts";
import { type FieldType, Flag, hasFlag, Tp } from "../schema/field-type.ts";
import type { FixedCodec } from "./codec.ts";

/** A FLOAT's cell holds it widened to a double. One that is written as a DOUBLE must still be narrowed. */
export function floatCodec(type: FieldType): FixedCodec {
  const isNarrow = type.tp === Tp.float && type.reading !== "written";
  const [bytes, read] = isNarrow ? ([4, load.f32] as const) : ([8, load.f64] as const);
  return {
    kind: "fixed",
    datum: "float",
    dataType: bytes === 4 ? FLOAT : DOUBLE,
    slotBytes: bytes,
    maxCellBytes: 8,
    unreadable: "a malformed number",
    fromCell(fn, { start, end }, slot, { failIf }) {
      failIf(end.sub(start).ne(8));
      fn.storeFloat(bytes, slot, readFloatCell(fn, start));
    },
    toCell(fn, slot, at, { failIf }) {
      const value = fn.let(read(slot));
      failIf(value.abs().lt(Infinity).not());
      if (hasFlag(type, Flag.unsigned)) failIf(value.lt(0));
      writeFloatCell(fn, at, value);
      return i32(8);
    },
    chunk: {
      bytes,
      read: (fn, at, slot) => fn.storeFloat(bytes, slot, read(at)),
      write: (fn, slot, at) => fn.storeFloat(bytes, at, read(slot)),
    },
  };
}

export function readFloatCell(fn: Body, at: I32): F64 {
  const word = swapBytes(fn, load.i64(at));
  return word.xor(select(word.lt(0), i64(SIGN_BIT), i64(-1))).bitsAsF64();
}

export function writeFloatCell(fn: Body, at: I32, value: F64): void {
  fn.store(8, at, swapBytes(fn, select(value.ge(0), value.bits().or(SIGN_BIT), value.bits().xor(-1))));
}

/** FLOAT(m,d) and DOUBLE(m,d) hold multiples of `1 / shift`, up to `highest`. */
export function floatLimits({ flen, decimal }: FieldType): Readonly<{ shift: number; highest: number }> | undefined {
  if (flen < 0 || decimal < 0) return undefined;
  // Go's powers of ten are such products, and can differ in the last bit from the nearest double.
  const power = (exponent: number): number => Number(`1e${exponent & ~31}`) * Number(`1e${exponent & 31}`);
  return { shift: power(decimal), highest: power(flen - decimal) - 1 / power(decimal) };
}
