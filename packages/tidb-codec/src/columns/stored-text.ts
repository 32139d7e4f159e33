/** The text in which TiDB keeps a column's default, and the bounds of its histogram. */
import { bytesOf, parseExact, rescale, sortKey, toDecimal } from "@tindra/core";
import type { Datum } from "../bytes/datum.ts";
import { encodeDecimal } from "../bytes/decimal.ts";
import { packTimeText } from "../bytes/time.ts";
import { parseVector } from "../bytes/vector.ts";
import { type FieldType, isDateType, isTextType, Tp, type TypedColumn } from "../schema/field-type.ts";
import { codecOf } from "./codecs.ts";
import { floatLimits } from "./float.ts";
import { unsignedOfCell } from "./members.ts";

type Stored = NonNullable<Datum>;

/** For a column that is read as text or bytes. */
export function datumOfCell(column: TypedColumn, cell: Uint8Array): Stored {
  const kind = codecOf(column).datum as "uint" | "bytes" | "decimal" | "json" | "vector";
  return kind === "uint" ? { kind, value: unsignedOfCell(cell) } : { kind, value: cell };
}

/** Undefined for text that is no value of the type, or if we cannot be sure what TiDB makes of it. */
export function datumOfText(text: string, { name, type: declared }: TypedColumn): Stored | undefined {
  const type = { ...declared, reading: undefined };
  const codec = codecOf({ name, type });
  if (codec.kind === "bytes") {
    // A NOT NULL column that is added gives older rows an empty vector, whatever its dimension.
    const cell =
      type.tp === Tp.vector ? parseVector(text) : codec.text ? codec.text.parse(text) : stringCell(text, type);
    return cell && datumOfCell({ name, type }, cell);
  }
  const kind = codec.datum;
  if (kind === "float") return floatDatum(text, type);
  if (kind === "decimal") return decimalDatum(text, type);
  const value = wordOf(text, type);
  return value === undefined ? undefined : { kind, value };
}

/** Bytes that are not UTF-8 come out of the schema's JSON as U+FFFD, which is longer. TiDB cuts that to fit. */
function stringCell(text: string, type: FieldType): Uint8Array {
  const bytes = bytesOf(text);
  if (isTextType(type)) return type.tp === Tp.char ? sortKey(bytes, "utf8mb4_bin") : bytes;
  if (type.tp === Tp.char) return Buffer.concat([bytes], type.flen);
  return type.flen < 0 ? bytes : bytes.subarray(0, type.flen);
}

function floatDatum(text: string, type: FieldType): Stored | undefined {
  if (!parseExact(text)) return undefined;
  const shift = floatLimits(type)?.shift;
  const value = shift ? roundToEven(Number(text) * shift) / shift : Number(text);
  return { kind: "float", value: type.tp === Tp.float ? Math.fround(value) : value };
}

function roundToEven(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function decimalDatum(text: string, { flen: precision, decimal: scale }: FieldType): Stored | undefined {
  const exact = parseExact(text);
  const digits = exact && toDecimal(exact, { kind: "decimal", precision, scale });
  return digits === undefined ? undefined : { kind: "decimal", value: encodeDecimal(digits, precision, scale) };
}

function wordOf(text: string, type: FieldType): bigint | undefined {
  if (isDateType(type)) return packTimeText(text);
  if (type.tp === Tp.year) return yearOf(text);
  if (type.tp === Tp.time) return nanosOf(text, type);
  const exact = parseExact(text);
  return exact && toDecimal(exact, { kind: "decimal", precision: 20, scale: 0 });
}

/** A year below 100 is one of 1970 to 2069. Only four zeros are the year 0. */
function yearOf(text: string): bigint | undefined {
  if (!/^\d{1,4}$/.test(text)) return undefined;
  const year = BigInt(text);
  return year >= 100n || text === "0000" ? year : year + (year < 70n ? 2000n : 1900n);
}

function nanosOf(text: string, { decimal }: FieldType): bigint | undefined {
  const [, sign, hours, minutes, seconds, fraction = ""] =
    /^(-?)(\d+):([0-5]\d):([0-5]\d)(?:\.(\d+))?$/.exec(text) ?? [];
  if (!hours) return undefined;
  const whole = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  const places = Math.max(0, decimal);
  return rescale(rescale(BigInt(`${sign}${whole}${fraction}`), fraction.length, places), places, 9);
}
