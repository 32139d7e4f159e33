import { DOUBLE, FLOAT } from "@tindra/core";
import { i32, i64, load, select, swapBytes } from "@tindra/wasm";
import { SIGN_BIT } from "../bytes/comparable.ts";
import { type FieldType, Flag, hasFlag, Tp } from "../schema/field-type.ts";
import type { FixedCodec } from "./codec.ts";

/** A FLOAT's cell holds it widened to a double. */
export function floatCodec(type: FieldType): FixedCodec {
  const [bytes, read] = type.tp === Tp.float ? ([4, load.f32] as const) : ([8, load.f64] as const);
  return {
    datum: "float",
    dataType: bytes === 4 ? FLOAT : DOUBLE,
    slotBytes: bytes,
    maxCellBytes: 8,
    chunkBytes: bytes,
    unreadable: "a malformed number",
    fromCell(fn, { start, end }, slot, { failIf }) {
      failIf(end.sub(start).ne(8));
      const word = swapBytes(fn, load.i64(start));
      fn.storeFloat(bytes, slot, word.xor(select(word.lt(0), i64(SIGN_BIT), i64(-1))).bitsAsF64());
    },
    fromChunk: (fn, at, slot) => fn.storeFloat(bytes, slot, read(at)),
    toCell(fn, slot, at, { failIf }) {
      const value = fn.let(read(slot));
      failIf(value.abs().lt(Infinity).not());
      if (hasFlag(type, Flag.unsigned)) failIf(value.lt(0));
      fn.store(8, at, swapBytes(fn, select(value.ge(0), value.bits().or(SIGN_BIT), value.bits().xor(-1))));
      return i32(8);
    },
    toChunk: (fn, slot, at) => fn.storeFloat(bytes, at, read(slot)),
  };
}
