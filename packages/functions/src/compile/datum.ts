import { type DataType, fullWidth, internalError, isFloating, isVariableWidth, pow10, type Value } from "@tindra/core";
import { type Body, f64, type F64, i32, type I32, i64, type I64, int128, type Int128 } from "@tindra/wasm";

type Common = Readonly<{
  type: DataType;
  /** Absent when the value is never NULL. While it is 1, the other fields hold anything. */
  isNull?: I32;
  /** For a literal: a function may choose its code by it, but must not write it into the code. */
  constant?: Value;
}>;

export type BooleanDatum = Common & Readonly<{ form: "boolean"; value: I32 }>;
/** Integers, decimals, times and intervals. No magnitude exceeds `bound`, which is how checks are proved needless. */
export type NarrowDatum = Common & Readonly<{ form: "narrow"; value: I64; bound: bigint }>;
export type WideDatum = Common & Readonly<{ form: "wide"; value: Int128; bound: bigint }>;
export type RealDatum = Common & Readonly<{ form: "real"; value: F64 }>;
export type BytesDatum = Common & Readonly<{ form: "bytes"; address: I32; length: I32 }>;
export type ExactDatum = NarrowDatum | WideDatum;

/** A SQL value while a pipeline runs: the WebAssembly variables that hold it. */
export type Datum = BooleanDatum | ExactDatum | RealDatum | BytesDatum;

/** The form that holds every value of a type. A wide type whose values are known to be small is also met narrow. */
export function fullForm(type: DataType): Datum["form"] {
  if (type.kind === "boolean") return "boolean";
  if (isFloating(type)) return "real";
  if (isVariableWidth(type)) return "bytes";
  return fullWidth(type) === 16 ? "wide" : "narrow";
}

export function widthBound(width: number): bigint {
  return 1n << BigInt(8 * width - 1);
}

export function typeBound(type: DataType): bigint {
  return type.kind === "decimal" ? pow10(type.precision) - 1n : widthBound(fullWidth(type));
}

export function booleanDatum(fn: Body, value: I32): BooleanDatum {
  return { form: "boolean", type: { kind: "boolean" }, value: fn.let(value) };
}

export function narrowDatum(fn: Body, value: I64, type: DataType, bound = typeBound(type)): NarrowDatum {
  return { form: "narrow", type, value: fn.let(value), bound };
}

export function realDatum(fn: Body, value: F64, type: DataType): RealDatum {
  return { form: "real", type, value: fn.let(type.kind === "float" ? value.toFloat() : value) };
}

export function bytesDatum(fn: Body, address: I32, length: I32, type: DataType): BytesDatum {
  return { form: "bytes", type, address: fn.let(address), length: fn.let(length) };
}

export function nullDatum(type: DataType): Datum {
  const common = { type, isNull: i32(1), constant: null };
  const form = fullForm(type);
  if (form === "boolean") return { ...common, form, value: i32(0) };
  if (form === "real") return { ...common, form, value: f64(0) };
  if (form === "bytes") return { ...common, form, address: i32(0), length: i32(0) };
  return { ...common, form: "narrow", value: i64(0), bound: 0n };
}

export function isExact(datum: Datum): datum is ExactDatum {
  return datum.form === "narrow" || datum.form === "wide";
}

export function widen(datum: ExactDatum): Int128 {
  return datum.form === "wide" ? datum.value : int128(datum.value);
}

/** 1 if any is NULL; undefined if none can be. */
export function anyNull(datums: readonly Datum[]): I32 | undefined {
  const flags = datums.flatMap(({ isNull }) => isNull ?? []);
  return flags.length === 0 ? undefined : flags.reduce((a, b) => a.or(b));
}

export function unlessNull(fn: Body, isNull: I32 | undefined, write: () => void): void {
  if (isNull) fn.if(isNull.not(), write);
  else write();
}

export function isTrue(datum: Datum): I32 {
  if (datum.form !== "boolean") throw internalError(`A condition has the type ${datum.type.kind}.`);
  return datum.isNull ? datum.value.and(datum.isNull.not()) : datum.value;
}

/** Where the branches of a choice meet: each sets it, and the code after them reads `datum`. */
export class Confluence {
  readonly #type: DataType;
  readonly #isNull;
  readonly #value;
  #nullable = false;
  #wide = false;
  #bound = 0n;

  constructor(fn: Body, type: DataType) {
    this.#type = type;
    this.#isNull = fn.variable("i32");
    const form = fullForm(type);
    this.#value =
      form === "real"
        ? { real: fn.variable("f64") }
        : form === "narrow" || form === "wide"
          ? { low: fn.variable("i64"), high: fn.variable("i64") }
          : { word: fn.variable("i32"), length: fn.variable("i32") };
  }

  set(datum: Datum): void {
    const { real, low, high, word, length } = this.#value;
    this.#isNull.set(datum.isNull ?? 0);
    this.#nullable ||= datum.isNull !== undefined;
    if (datum.form === "real") real!.set(datum.value);
    else if (datum.form === "boolean") word!.set(datum.value);
    else if (datum.form === "bytes") {
      word!.set(datum.address);
      length!.set(datum.length);
    } else {
      low!.set(widen(datum).low);
      high!.set(widen(datum).high);
      this.#wide ||= datum.form === "wide";
      if (datum.bound > this.#bound) this.#bound = datum.bound;
    }
  }

  get datum(): Datum {
    const { real, low, high, word, length } = this.#value;
    const common = { type: this.#type, isNull: this.#nullable ? this.#isNull : undefined };
    if (real) return { ...common, form: "real", value: real };
    if (low && this.#wide) return { ...common, form: "wide", value: { low, high }, bound: this.#bound };
    if (low) return { ...common, form: "narrow", value: low, bound: this.#bound };
    if (this.#type.kind === "boolean") return { ...common, form: "boolean", value: word };
    return { ...common, form: "bytes", address: word, length };
  }
}
