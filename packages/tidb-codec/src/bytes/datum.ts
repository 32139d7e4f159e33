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
} as const;

/** A time is a `uint`. A decimal is its binary form, header included. */
export type Datum =
  | null
  | Readonly<{ kind: "int" | "uint"; value: bigint }>
  | Readonly<{ kind: "float"; value: number }>
  | Readonly<{ kind: "bytes" | "decimal"; value: Uint8Array }>;

function flagged(flag: number, ...payload: Uint8Array[]): Buffer {
  return Buffer.concat([Buffer.of(flag), ...payload]);
}

export function keyForm(datum: Datum): Buffer {
  if (datum === null) return flagged(DatumFlag.null);
  switch (datum.kind) {
    case "int":
      return flagged(DatumFlag.int, comparableInt(datum.value));
    case "uint":
      return flagged(DatumFlag.uint, comparableUint(datum.value));
    case "float":
      return flagged(DatumFlag.float, comparableFloat(datum.value));
    case "decimal":
      return flagged(DatumFlag.decimal, datum.value);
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

function uvarint(value: bigint): Buffer {
  const bytes: number[] = [];
  for (; value >= 0x80n; value >>= 7n) bytes.push(Number(value & 0x7fn) | 0x80);
  return Buffer.of(...bytes, Number(value));
}

function varint(value: bigint): Buffer {
  return uvarint((value << 1n) ^ (value >> 63n));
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
      case DatumFlag.duration:
        return { kind: "int", value: decodeComparableInt(this.#take(8)) };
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
        return { kind: "bytes", value: this.#json() };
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

  /** Finds where a binary JSON value ends, so that the columns after it can be read. */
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
