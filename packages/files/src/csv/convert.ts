/** Kernels that turn a column's fields into values. They take the common spellings, and leave any other to JavaScript. */
import { type DataType, fullWidth, INTEGER_BITS, isInteger, MAX_INT64_PRECISION, pow10, typeKey } from "@tindra/core";
import { type Body, copyBytes, daysOfCivil, equalBytes, f64, i32, type I32, i64, type I64 } from "@tindra/wasm";
import { type Label, load, routine, type Routine, select } from "@tindra/wasm";
import { FIELD_BYTES } from "./find-fields.ts";

type Text = Readonly<{ fn: Body; address: I32; length: I32; giveUp: Label }>;
/** Stores the value of the text, or jumps to `giveUp`. */
type Parser = (text: Text, target: I32) => void;

const PARAMETERS = ["i32", "i32", "i32", "i32", "i32", "i32", "i32"] as const;

/**
 * `(fields, row, rows, validity, nullValue, nullLength, values)`. It converts from `row` on, clears the validity bit
 * of each NULL, and gives the first row that it did not convert.
 */
export type Converter = Routine<typeof PARAMETERS, readonly ["i32"]>;

function converter(onValue: (text: Text, values: I32, row: I32) => void, onNull?: typeof onValue): Converter {
  return routine(PARAMETERS, ["i32"], (fn, fields, row, rows, validity, nullValue, nullLength, values) => {
    fn.while(row.ltU(rows), ({ exit: giveUp }) => {
      const field = fn.let(fields.add(row.mul(FIELD_BYTES)));
      const text = { fn, address: fn.let(load.i32(field)), length: fn.let(load.i32(field, 4)), giveUp };
      const isNull = fn.let(text.address.isZero());
      fn.if(text.length.eq(nullLength), () =>
        isNull.set(isNull.or(equalBytes(fn, text.address, text.length, nullValue, nullLength))),
      );
      const setNull = (): void => {
        const byte = validity.add(row.shrU(3));
        fn.store(1, byte, load.u8(byte).xor(i32(1).shl(row.and(7))));
        onNull?.(text, values, row);
      };
      fn.if(isNull, setNull, () => onValue(text, values, row));
      row.set(row.add(1));
    });
    fn.return(row);
  });
}

/** `values` is an array of addresses, of which the first is given. Each string is copied to its address. */
const bytesConverter = converter(
  ({ fn, address, length }, values, row) => {
    const [slot, target] = [values.add(row.shl(2)), fn.let(load.i32(values.add(row.shl(2))))];
    copyBytes(fn, target, address, length);
    fn.store(4, slot, target.add(length), 4);
  },
  ({ fn }, values, row) => fn.store(4, values.add(row.shl(2)), load.i32(values.add(row.shl(2))), 4),
);

const converters = new Map<string, Converter>();

export function converterFor(type: DataType): Converter {
  if (type.kind === "string" || type.kind === "binary") return bytesConverter;
  const key = typeKey(type);
  if (!converters.has(key)) {
    const parse = parserFor(type);
    converters.set(
      key,
      converter((text, values, row) => parse(text, text.fn.let(values.add(row.mul(fullWidth(type)))))),
    );
  }
  return converters.get(key)!;
}

function parserFor(type: DataType): Parser {
  if (isInteger(type)) return scaledInteger(type, 0, 2n ** BigInt(INTEGER_BITS[type.kind] - 1) - 1n);
  switch (type.kind) {
    case "decimal":
      return scaledInteger(type, type.scale, pow10(Math.min(type.precision, MAX_INT64_PRECISION)) - 1n);
    case "float":
    case "double":
      return floating(type.kind === "float" ? 4 : 8);
    case "boolean":
      return boolean;
    case "date":
      return (text, target) => {
        text.fn.jumpIf(text.length.ne("yyyy-mm-dd".length), text.giveUp);
        text.fn.store(4, target, readDate(text));
      };
    case "timestamp":
    case "timestamp_ntz":
      return wallClock;
    default:
      return ({ fn, giveUp }) => fn.jump(giveUp);
  }
}

const code = (character: string): number => character.charCodeAt(0);

type PlainNumber = Readonly<{ negative: I32; digits: I64; count: I32; fractionDigits: I32; hasPoint: I32 }>;

/** `[-]digits[.digits]`. The digits wrap when there are more than 18, so check their count. */
function readNumber({ fn, address, length, giveUp }: Text): PlainNumber {
  const negative = fn.let(load.u8(address).eq(code("-")).and(length.gtU(0)));
  const [digits, point] = [fn.let(i64(0)), fn.let(length)];
  fn.for(negative, length, (at, { next }) => {
    const digit = fn.let(load.u8(address.add(at)).sub(code("0")));
    fn.if(digit.gtU(9), () => {
      fn.jumpIf(digit.ne(code(".") - code("0")).or(point.ne(length)), giveUp);
      point.set(at);
      fn.jump(next);
    });
    digits.set(digits.mul(10).add(digit.toI64U()));
  });
  const hasPoint = fn.let(point.ne(length));
  const count = fn.let(length.sub(negative).sub(hasPoint));
  fn.jumpIf(count.isZero(), giveUp);
  return { negative, digits, count, fractionDigits: fn.let(length.sub(point).sub(hasPoint)), hasPoint };
}

function scaledInteger(type: DataType, scale: number, max: bigint): Parser {
  const width = fullWidth(type);
  return (text, target) => {
    const { fn, giveUp } = text;
    const { negative, digits, count, fractionDigits, hasPoint } = readNumber(text);
    fn.jumpIf(scale === 0 ? hasPoint : fractionDigits.gtU(scale), giveUp);
    fn.jumpIf(count.sub(fractionDigits).add(scale).gtU(MAX_INT64_PRECISION), giveUp);
    const value = fn.let(digits);
    fn.for(fractionDigits, scale, () => value.set(value.mul(10)));
    fn.jumpIf(value.gtU(max), giveUp);
    value.set(select(negative, i64(0).sub(value), value));
    fn.store(width === 16 ? 8 : width, target, value);
    if (width === 16) fn.store(8, target, value.shr(63), 8);
  };
}

/** Up to 15 digits and their power of ten are both exact doubles, so one division rounds correctly. */
function floating(width: 4 | 8): Parser {
  return (text, target) => {
    const { fn, giveUp } = text;
    const { negative, digits, count, fractionDigits } = readNumber(text);
    fn.jumpIf(count.gtU(15), giveUp);
    const divisor = fn.let(select(negative, f64(-1), f64(1)));
    fn.for(0, fractionDigits, () => divisor.set(divisor.mul(10)));
    const value = fn.let(digits.toF64().div(divisor));
    // A double that lies halfway between two floats no longer says which of them the text was nearer to.
    if (width === 4) fn.jumpIf(value.bits().and(0x1fff_ffff).eq(0x1000_0000), giveUp);
    fn.storeFloat(width, target, value);
  };
}

function boolean({ fn, address, length, giveUp }: Text, target: I32): void {
  const spells = (word: string): I32 =>
    [...word].reduce(
      (all, letter, at) => all.and(load.u8(address, at).or(0x20).eq(code(letter))),
      length.eq(word.length),
    );
  const isTrue = fn.let(spells("true"));
  fn.jumpIf(isTrue.or(spells("false")).not(), giveUp);
  fn.store(1, target, isTrue);
}

/** The numbers in a pattern such as `##:##`, which stands at `start`. */
function readPattern({ fn, address, giveUp }: Text, start: number, pattern: string): I64[] {
  const byte = (at: number): I32 => load.u8(address, start + at);
  const digit = (at: number): I32 => byte(at).sub(code("0"));
  const misfits = [...pattern].map((mark, at) => (mark === "#" ? digit(at).gtU(9) : byte(at).ne(code(mark))));
  fn.jumpIf(
    misfits.reduce((a, b) => a.or(b)),
    giveUp,
  );
  return [...pattern.matchAll(/#+/g)].map(({ 0: marks, index }) =>
    fn.let([...marks].reduce((sum, _, at) => sum.mul(10).add(digit(index + at)), i32(0)).toI64U()),
  );
}

/** It leaves the 29th of February to JavaScript. */
function readDate(text: Text): I64 {
  const [year, month, day] = readPattern(text, 0, "####-##-##") as [I64, I64, I64];
  const lastDay = select(month.eq(2), i64(28), month.add(month.shrU(3)).and(1).add(30));
  text.fn.jumpIf(month.sub(1).geU(12).or(day.sub(1).geU(lastDay)), text.giveUp);
  return daysOfCivil(text.fn, { year, month, day });
}

/** `yyyy-mm-dd hh:mm:ss[.ffffff]`, also with a `T`. */
function wallClock(text: Text, target: I32): void {
  const { fn, address, length, giveUp } = text;
  const [clockStart, clockEnd, fractionEnd] = [11, 19, 26];
  const between = load.u8(address, clockStart - 1);
  fn.jumpIf(length.sub(clockEnd).gtU(fractionEnd - clockEnd), giveUp);
  fn.jumpIf(between.ne(code(" ")).and(between.ne(code("T"))), giveUp);
  fn.jumpIf(length.gtU(clockEnd).and(load.u8(address, clockEnd).ne(code("."))), giveUp);
  const [hour, minute, second] = readPattern(text, clockStart, "##:##:##") as [I64, I64, I64];
  fn.jumpIf(hour.gtU(23).or(minute.gtU(59)).or(second.gtU(59)), giveUp);
  const value = fn.let(readDate(text).mul(24).add(hour).mul(60).add(minute).mul(60).add(second));
  fn.for(clockEnd + 1, fractionEnd, (at) => {
    const digit = fn.let(select(at.ltU(length), load.u8(address.add(at)).sub(code("0")), i32(0)));
    fn.jumpIf(digit.gtU(9), giveUp);
    value.set(value.mul(10).add(digit.toI64U()));
  });
  fn.store(8, target, value);
}
