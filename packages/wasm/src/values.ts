/**
 * Typed expressions. One is a recipe, not a result: it is computed anew wherever it is used, from the variables and
 * the memory of that moment. `Body.let` computes one once. Comparisons give an I32 that is 0 or 1.
 */
import { type Code, signed, unsigned } from "./encoding.ts";

export type ValueOf = { i32: I32; i64: I64; f64: F64; v128: V128 };
export type Kind = keyof ValueOf;
export type WasmValue = ValueOf[Kind];

/** What may stand where a value of a kind is wanted: a JavaScript number becomes a constant. */
export type OperandOf = { i32: I32 | number; i64: I64 | bigint | number; f64: F64 | number; v128: V128 };

export function i32(value: I32 | number): I32 {
  return typeof value === "number" ? new I32([0x41, signed(value | 0)]) : value;
}

export function i64(value: I64 | bigint | number): I64 {
  return typeof value === "object" ? value : new I64([0x42, signed(BigInt.asIntN(64, BigInt(value)))]);
}

export function f64(value: F64 | number): F64 {
  return typeof value === "number" ? new F64([0x44, [...new Uint8Array(Float64Array.of(value).buffer)]]) : value;
}

export function valueOfKind<K extends Kind>(kind: K, code: Code): ValueOf[K] {
  return new CLASSES[kind](code) as ValueOf[K];
}

export function operandCode(kind: Kind, operand: OperandOf[Kind]): Code {
  if (typeof operand === "object") return operand.code;
  return (kind === "i64" ? i64(operand) : kind === "i32" ? i32(Number(operand)) : f64(Number(operand))).code;
}

/** Computes both values, then picks one without a branch. */
export function select<T extends WasmValue>(condition: I32, ifTrue: T, ifFalse: T): T {
  return valueOfKind(ifTrue.kind, [ifTrue.code, ifFalse.code, condition.code, 0x1b]) as T;
}

/** Both integer kinds have the same operations, at the same distances from two first opcodes. */
abstract class Integer<K extends "i32" | "i64"> {
  abstract readonly kind: K;
  readonly code: Code;

  constructor(code: Code) {
    this.code = code;
  }

  #compare(step: number, other?: OperandOf[K]): I32 {
    const right = other === undefined ? [] : operandCode(this.kind, other);
    return new I32([this.code, right, (this.kind === "i32" ? 0x45 : 0x50) + step]);
  }

  #compute(step: number, other?: OperandOf[K]): ValueOf[K] {
    const right = other === undefined ? [] : operandCode(this.kind, other);
    return valueOfKind(this.kind, [this.code, right, (this.kind === "i32" ? 0x67 : 0x79) + step]);
  }

  // Methods that end in U treat the bits as unsigned. Addresses need them: memory reaches past 2^31.
  isZero(): I32 {
    return this.#compare(0);
  }
  eq(other: OperandOf[K]): I32 {
    return this.#compare(1, other);
  }
  ne(other: OperandOf[K]): I32 {
    return this.#compare(2, other);
  }
  lt(other: OperandOf[K]): I32 {
    return this.#compare(3, other);
  }
  ltU(other: OperandOf[K]): I32 {
    return this.#compare(4, other);
  }
  gt(other: OperandOf[K]): I32 {
    return this.#compare(5, other);
  }
  gtU(other: OperandOf[K]): I32 {
    return this.#compare(6, other);
  }
  le(other: OperandOf[K]): I32 {
    return this.#compare(7, other);
  }
  leU(other: OperandOf[K]): I32 {
    return this.#compare(8, other);
  }
  ge(other: OperandOf[K]): I32 {
    return this.#compare(9, other);
  }
  geU(other: OperandOf[K]): I32 {
    return this.#compare(10, other);
  }
  leadingZeros(): ValueOf[K] {
    return this.#compute(0);
  }
  trailingZeros(): ValueOf[K] {
    return this.#compute(1);
  }
  popCount(): ValueOf[K] {
    return this.#compute(2);
  }
  add(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(3, other);
  }
  sub(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(4, other);
  }
  mul(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(5, other);
  }
  div(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(6, other);
  }
  divU(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(7, other);
  }
  rem(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(8, other);
  }
  remU(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(9, other);
  }
  and(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(10, other);
  }
  or(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(11, other);
  }
  xor(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(12, other);
  }
  shl(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(13, other);
  }
  shr(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(14, other);
  }
  shrU(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(15, other);
  }
  rotl(other: OperandOf[K]): ValueOf[K] {
    return this.#compute(16, other);
  }
}

export class I32 extends Integer<"i32"> {
  readonly kind = "i32";

  not(): I32 {
    return this.isZero();
  }
  toI64(): I64 {
    return new I64([this.code, 0xac]);
  }
  toI64U(): I64 {
    return new I64([this.code, 0xad]);
  }
  /** The low byte, in all 16 lanes. */
  splatBytes(): V128 {
    return new V128([this.code, 0xfd, 0x0f]);
  }
}

export class I64 extends Integer<"i64"> {
  readonly kind = "i64";

  /** The low 32 bits. */
  toI32(): I32 {
    return new I32([this.code, 0xa7]);
  }
  toF64(): F64 {
    return new F64([this.code, 0xb9]);
  }
  /** Rounds once, straight to the nearest 32-bit float. */
  toFloat(): F64 {
    return new F64([this.code, 0xb4, 0xbb]);
  }
  bitsAsF64(): F64 {
    return new F64([this.code, 0xbf]);
  }
}

export class F64 {
  readonly kind = "f64";
  readonly code: Code;

  constructor(code: Code) {
    this.code = code;
  }

  eq(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x61]);
  }
  ne(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x62]);
  }
  lt(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x63]);
  }
  gt(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x64]);
  }
  le(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x65]);
  }
  ge(other: F64 | number): I32 {
    return new I32([this.code, f64(other).code, 0x66]);
  }
  abs(): F64 {
    return new F64([this.code, 0x99]);
  }
  neg(): F64 {
    return new F64([this.code, 0x9a]);
  }
  ceil(): F64 {
    return new F64([this.code, 0x9b]);
  }
  floor(): F64 {
    return new F64([this.code, 0x9c]);
  }
  trunc(): F64 {
    return new F64([this.code, 0x9d]);
  }
  nearest(): F64 {
    return new F64([this.code, 0x9e]);
  }
  sqrt(): F64 {
    return new F64([this.code, 0x9f]);
  }
  add(other: F64 | number): F64 {
    return new F64([this.code, f64(other).code, 0xa0]);
  }
  sub(other: F64 | number): F64 {
    return new F64([this.code, f64(other).code, 0xa1]);
  }
  mul(other: F64 | number): F64 {
    return new F64([this.code, f64(other).code, 0xa2]);
  }
  div(other: F64 | number): F64 {
    return new F64([this.code, f64(other).code, 0xa3]);
  }
  /** Rounds to the nearest 32-bit float. */
  toFloat(): F64 {
    return new F64([this.code, 0xb6, 0xbb]);
  }
  /** Truncates toward zero and saturates; NaN gives 0. */
  toI64(): I64 {
    return new I64([this.code, 0xfc, 0x06]);
  }
  bits(): I64 {
    return new I64([this.code, 0xbd]);
  }
}

/** Sixteen bytes. */
export class V128 {
  readonly kind = "v128";
  readonly code: Code;

  constructor(code: Code) {
    this.code = code;
  }

  /** Each lane is all ones where the bytes are equal. */
  eqBytes(other: V128): V128 {
    return new V128([this.code, other.code, 0xfd, 0x23]);
  }
  and(other: V128): V128 {
    return new V128([this.code, other.code, 0xfd, 0x4e]);
  }
  or(other: V128): V128 {
    return new V128([this.code, other.code, 0xfd, 0x50]);
  }
  /** The top bit of each lane, the first lane lowest. */
  bitmask(): I32 {
    return new I32([this.code, 0xfd, 0x64]);
  }
}

const CLASSES = { i32: I32, i64: I64, f64: F64, v128: V128 };

function loader<K extends Kind>(kind: K, opcode: Code, after: Code = []) {
  return (address: I32 | number, offset = 0): ValueOf[K] =>
    valueOfKind(kind, [i32(address).code, opcode, 0, unsigned(offset), after]);
}

/** Little-endian reads at any alignment, by what is in memory. The offset is a constant that is not negative. */
export const load = {
  u8: loader("i32", 0x2d),
  i8: loader("i32", 0x2c),
  u16: loader("i32", 0x2f),
  i16: loader("i32", 0x2e),
  i32: loader("i32", 0x28),
  i64: loader("i64", 0x29),
  f32: loader("f64", 0x2a, 0xbb),
  f64: loader("f64", 0x2b),
  v128: loader("v128", [0xfd, 0x00]),
} as const;

const SIGNED_LOADS = { 1: loader("i64", 0x30), 2: loader("i64", 0x32), 4: loader("i64", 0x34), 8: load.i64 };

export function loadSigned(width: 1 | 2 | 4 | 8, address: I32, offset = 0): I64 {
  return SIGNED_LOADS[width](address, offset);
}
