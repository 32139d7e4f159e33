/** These fit a value to the type in which it is written. The encoder checks the column's own range. */
import { type DataType, decimalType, type DecimalType, type ExactNumber, isFloating, isInteger } from "@tindra/core";
import { formatDecimal, parseExact, parseValue, type Present, toDecimal, trimBlanks } from "@tindra/core";
import { inRange } from "../cast/convert.ts";
import { compileCast } from "../cast/implementation.ts";
import { type Datum, isExact, narrowDatum, realDatum } from "../compile/datum.ts";
import { fitted, scaleOf, shift } from "../compile/exact.ts";
import type { Site } from "../definition.ts";
import { roundHalfEven } from "../mysql/numbers.ts";
import { assignment, invalid, OUT_OF_RANGE, Refusal } from "./assignment.ts";
import { packedDate, yearOf } from "./times.ts";

const ANY_WHOLE = decimalType(38, 0);

/** Of a boolean, a number, or text. A float is widened first, and goes by the digits that it then prints with. */
export function exactOf(value: Present, from: DataType): ExactNumber | Refusal {
  if (from.kind === "string") return parseExact(trimBlanks(value as string)) ?? invalid();
  if (isFloating(from)) return parseExact(String(value)) ?? OUT_OF_RANGE;
  return { digits: BigInt(value as bigint), scale: scaleOf(from) };
}

/** A half goes to the even number if it is a float's, and otherwise away from zero. */
export function wholeOf(value: Present, from: DataType): bigint | Refusal {
  if (isFloating(from)) return Number.isFinite(value) ? BigInt(roundHalfEven(value as number)) : OUT_OF_RANGE;
  const exact = exactOf(value, from);
  return exact instanceof Refusal ? exact : (toDecimal(exact, ANY_WHOLE) ?? OUT_OF_RANGE);
}

function fitWhole(whole: bigint | Refusal, type: DataType): Present | Refusal {
  if (whole instanceof Refusal) return whole;
  if (type.kind === "decimal") return toDecimal({ digits: whole, scale: 0 }, type) ?? OUT_OF_RANGE;
  return inRange(whole, type) ?? OUT_OF_RANGE;
}

function compileExact(site: Site, input: Datum): Datum | undefined {
  if (isExact(input) && (isInteger(input.type) || input.type.kind === "decimal")) {
    return fitted(site, shift(site, input, scaleOf(site.type) - scaleOf(input.type)));
  }
  if (input.form !== "boolean") return undefined;
  return fitted(site, shift(site, narrowDatum(site.fn, input.value.toI64U(), site.type, 1n), scaleOf(site.type)));
}

function compileWhole(site: Site, input: Datum): Datum | undefined {
  if (input.form !== "real") return compileExact(site, input);
  const rounded = site.fn.let(input.value.nearest());
  const fits = rounded.abs().lt(2 ** 63);
  site.bailIf(fits.not());
  return narrowDatum(site.fn, rounded.toI64(), site.type, 2n ** 63n - 1n);
}

export const TO_INTEGER = assignment(
  "integer",
  (value, from, { type }) => fitWhole(wholeOf(value, from), type),
  compileWhole,
);

/** Text for a TINYINT(1), which may also be one of the words that Spark takes for a BOOLEAN. */
export const TO_FLAG = assignment("flag", (value, from, { type, zone }) => {
  const flag = parseValue(value as string, { kind: "boolean" }, zone);
  return flag === undefined ? fitWhole(wholeOf(value, from), type) : BigInt(flag as boolean);
});

/** Bytes are a big-endian number, and a negative integer is its 64 bits. */
export const TO_BITS = assignment(
  "bits",
  (value, from, { type }) => {
    if (from.kind === "binary") return fitWhole(numberOfBytes(value as Uint8Array), type);
    const isWord = isInteger(from) && type.kind === "decimal";
    return fitWhole(isWord ? BigInt.asUintN(64, BigInt(value as bigint)) : wholeOf(value, from), type);
  },
  (site, input) => {
    if (input.form === "narrow") site.bailIf(input.value.lt(0));
    return compileWhole(site, input);
  },
);

function numberOfBytes(bytes: Uint8Array): bigint | Refusal {
  if (bytes.subarray(0, -8).some((byte) => byte !== 0)) return OUT_OF_RANGE;
  return bytes.subarray(-8).reduce((number, byte) => (number << 8n) | BigInt(byte), 0n);
}

/** The encoder gives the numbers from 1 to 99 their century. Zero as text has one too, unless it is `0000`. */
export const TO_YEAR = assignment(
  "year",
  (value, from, { type, zone }) => {
    const year = yearOf(value, from, zone) ?? wholeOf(value, from);
    const isShortZero = year === 0n && typeof value === "string" && value.length !== 4 && /^\s*0/.test(value);
    return isShortZero ? 2000n : fitWhole(year, type);
  },
  compileWhole,
);

export const TO_DECIMAL = assignment(
  "decimal",
  (value, from, { type }) => {
    const exact = exactOf(value, from);
    return exact instanceof Refusal ? exact : (toDecimal(exact, type as DecimalType) ?? OUT_OF_RANGE);
  },
  compileExact,
);

/** FLOAT goes this way too, since TiDB rounds to the column's places before it narrows. */
export const TO_DOUBLE = assignment(
  "double",
  (value, from) => {
    if (isFloating(from)) return value;
    if (from.kind === "date") return packedDate(value as number);
    const exact = exactOf(value, from);
    if (exact instanceof Refusal) return exact;
    const number = Number(typeof value === "string" ? trimBlanks(value) : formatDecimal(exact.digits, exact.scale));
    return Number.isFinite(number) ? number : OUT_OF_RANGE;
  },
  (site, input) => {
    if (input.form === "boolean") return realDatum(site.fn, input.value.toI64U().toF64(), site.type);
    return input.form === "bytes" ? undefined : compileCast(site, input);
  },
);
