/** A datum is one value behind a flag byte. Keys use the forms that sort; values use the short ones. */
import {
  asBuffer,
  comparableFloat,
  comparableInt,
  comparableUint,
  decodeComparableBytes,
  decodeComparableFloat,
  decodeComparableInt,
  decodeComparableUint,
  encodeComparableBytes,
} from "./comparable.ts";
import { corrupt } from "./corrupt.ts";
import { decimalBytes } from "./decimal.ts";
import { JsonKind } from "./json-text.ts";
import { uvarint, varint } from "./varint.ts";
import { VECTOR_ELEMENT_BYTES } from "./vector.ts";

export const DatumFlag = {
  null: 0,
  bytes: 1,
  compactBytes: 2,
  int: 3,
  uint: 4,
  float: 5,
  decimal: 6,
  duration: 7,
  varint: 8,
  uvarint: 9,
  json: 10,
  vector: 20,
} as const;

/** Dates, ENUM, SET and BIT are `uint`. A `duration` is a TIME, in nanoseconds. */
export type WordKind = "int" | "uint" | "duration";

/** A decimal is its binary form, header included. So are JSON and a vector. */
export type Datum =
  | null
  | Readonly<{ kind: WordKind; value: bigint }>
  | Readonly<{ kind: "float"; value: number }>
  | Readonly<{ kind: "bytes" | "decimal" | "json" | "vector"; value: Uint8Array }>;

export type DatumKind = NonNullable<Datum>["kind"];

export function isWordKind(kind: DatumKind): kind is WordKind {
  return kind === "int" || kind === "uint" || kind === "duration";
}

function flagged(flag: number, ...payload: Uint8Array[]): Buffer {
  return Buffer.concat([Buffer.of(flag), ...payload]);
}

export function keyForm(datum: Datum): Buffer {
  if (datum === null) return flagged(DatumFlag.null);
  switch (datum.kind) {
    case "int":
    case "duration":
      return flagged(DatumFlag[datum.kind], comparableInt(datum.value));
    case "uint":
      return flagged(DatumFlag.uint, comparableUint(datum.value));
    case "float":
      return flagged(DatumFlag.float, comparableFloat(datum.value));
    case "decimal":
    case "json":
    case "vector":
      return flagged(DatumFlag[datum.kind], datum.value);
    case "bytes":
      return flagged(DatumFlag.bytes, encodeComparableBytes(datum.value));
  }
}

export function valueForm(datum: Datum): Buffer {
  if (datum?.kind === "int") return flagged(DatumFlag.varint, varint(datum.value));
  if (datum?.kind === "uint") return flagged(DatumFlag.uvarint, uvarint(datum.value));
  if (datum?.kind === "bytes") return flagged(DatumFlag.compactBytes, varint(BigInt(datum.value.length)), datum.value);
  return keyForm(datum);
}

/** The bytes that row format 2 has for the datum, though integers always take all eight. */
export function cellForm(datum: NonNullable<Datum>): Uint8Array {
  if (datum.kind === "float") return comparableFloat(datum.value);
  return typeof datum.value === "bigint" ? comparableUint(BigInt.asUintN(64, datum.value)).reverse() : datum.value;
}

/** Reads datums of either form, one after another. */
export class DatumReader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = asBuffer(bytes);
  }

  get isDone(): boolean {
    return this.#at >= this.#bytes.length;
  }

  read(): Datum {
    const flag = this.#take(1)[0];
    switch (flag) {
      case DatumFlag.null:
        return null;
      case DatumFlag.int:
        return { kind: "int", value: decodeComparableInt(this.#take(8)) };
      case DatumFlag.duration:
        return { kind: "duration", value: decodeComparableInt(this.#take(8)) };
      case DatumFlag.uint:
        return { kind: "uint", value: decodeComparableUint(this.#take(8)) };
      case DatumFlag.varint:
        return { kind: "int", value: this.#varint() };
      case DatumFlag.uvarint:
        return { kind: "uint", value: this.#uvarint() };
      case DatumFlag.float:
        return { kind: "float", value: decodeComparableFloat(this.#take(8)) };
      case DatumFlag.decimal: {
        const [precision = 0, scale = 0] = this.#bytes.subarray(this.#at);
        return { kind: "decimal", value: this.#take(decimalBytes(precision, scale)) };
      }
      case DatumFlag.compactBytes:
        return { kind: "bytes", value: this.#take(Number(this.#varint())) };
      case DatumFlag.bytes: {
        const { bytes, end } = decodeComparableBytes(this.#bytes, this.#at);
        this.#at = end;
        return { kind: "bytes", value: bytes };
      }
      case DatumFlag.json:
        return { kind: "json", value: this.#json() };
      case DatumFlag.vector: {
        const start = this.#at;
        this.#take(VECTOR_ELEMENT_BYTES * this.#take(4).readUInt32LE());
        return { kind: "vector", value: this.#bytes.subarray(start, this.#at) };
      }
      default:
        throw corrupt(`A stored value has the unknown flag ${flag}`);
    }
  }

  #take(length: number): Buffer {
    if (length < 0 || this.#at + length > this.#bytes.length) throw corrupt("A stored value is cut short");
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }

  #uvarint(): bigint {
    let value = 0n;
    for (let shift = 0n; shift < 64n; shift += 7n) {
      const byte = this.#take(1)[0]!;
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80 && value < 1n << 64n) return value;
    }
    throw corrupt("A stored integer is too long");
  }

  #varint(): bigint {
    const zigzag = this.#uvarint();
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  }

  #json(): Buffer {
    const start = this.#at;
    const kind = this.#take(1)[0];
    if (kind === JsonKind.opaque) this.#take(1);
    if (kind === JsonKind.object || kind === JsonKind.array) this.#take(this.#take(8).readUInt32LE(4) - 8);
    else if (kind === JsonKind.string || kind === JsonKind.opaque) this.#take(Number(this.#uvarint()));
    else this.#take(kind === JsonKind.literal ? 1 : kind === JsonKind.time ? 12 : 8);
    return this.#bytes.subarray(start, this.#at);
  }
}
