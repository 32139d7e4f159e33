import { type DecimalType, type ExactNumber, parseExact, pow10, type Present, rescale } from "@tindra/core";
import type { ExactDatum } from "../compile/datum.ts";
import * as exact from "../compile/exact.ts";
import type { Evaluation, Operation } from "../definition.ts";
import { exactResult } from "../scalar/overflow.ts";

const { scaleOf } = exact;

const LEADING_NUMBER = /^\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)/i;
/** Past this, a power of ten is out of every type's range, or below its last digit. */
const MAX_EXPONENT = 400;

/** The number that a text starts with, or 0. */
function leadingNumber(text: Present): string {
  return LEADING_NUMBER.exec(text as string)?.[1] ?? "0";
}

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return Math.abs(value % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** Rounded half up to the call's type, and held at its largest value. */
function saturated({ digits, scale }: ExactNumber, call: Evaluation): bigint {
  const type = call.type as DecimalType;
  const limit = pow10(type.precision) - 1n;
  const value = rescale(
    digits,
    Math.max(-MAX_EXPONENT, Math.min(scale, String(digits).length + MAX_EXPONENT)),
    type.scale,
  );
  return value > limit ? limit : value < -limit ? -limit : value;
}

function bitwise(name: string, apply: (a: bigint, b: bigint) => bigint): Operation {
  const unsigned = (value: Present = 0n): bigint => BigInt.asUintN(64, value as bigint);
  return { name, evaluate: ([a, b]) => unsigned(apply(unsigned(a), unsigned(b))) };
}

const DIVIDE: Operation = {
  // Cut off at the type's scale, not rounded. The divisor is never zero.
  name: "divide",
  canFail: true,
  evaluate([a, b], call) {
    const [aScale = 0, bScale = 0] = call.argumentTypes.map(scaleOf);
    return exactResult(((a as bigint) * pow10(scaleOf(call.type) + bScale - aScale)) / (b as bigint), call);
  },
  compile(site, a: ExactDatum, b: ExactDatum) {
    const dividend = exact.shift(site, a, scaleOf(site.type) + scaleOf(b.type) - scaleOf(a.type));
    return exact.fitted(site, exact.divide(site, dividend, b, "down"));
  },
};

const TRUNCATE: Operation = {
  name: "truncate",
  evaluate([value, places], { type, argumentTypes }) {
    const dropped = scaleOf(argumentTypes[0]!) - Number(places);
    return rescale((value as bigint) / pow10(dropped), Number(places), scaleOf(type));
  },
};

const ROUND: Operation = {
  name: "round",
  evaluate([value, places]) {
    const unit = Number(`1e${Number(places)}`);
    const shifted = (value as number) * unit;
    return Number.isFinite(shifted) ? roundHalfEven(shifted) / unit : value!;
  },
};

const JSON_TO_WHOLE: Operation = {
  name: "json_to_whole",
  evaluate([json], call) {
    const text = json === "true" ? "1" : String(json);
    const isDouble = /^-?\d+[.e]/.test(text);
    const number = text.startsWith('"') ? (JSON.parse(text) as string) : text;
    return saturated(
      isDouble ? { digits: BigInt(roundHalfEven(Number(text))), scale: 0 } : parseExact(leadingNumber(number))!,
      call,
    );
  },
};

const TO_BOOLEAN: Operation = {
  name: "to_boolean",
  canFail: true,
  evaluate([value, column], { fail }) {
    if (value === 0n || value === 1n) return value === 1n;
    const advice = "Set spark.tindra.read.tinyint1 to integer to read it.";
    return fail("UNREADABLE_VALUE", `The TINYINT(1) column \`${String(column)}\` holds ${String(value)}. ${advice}`);
  },
};

export const NUMBERS: readonly Operation[] = [
  DIVIDE,
  TRUNCATE,
  ROUND,
  { name: "floor", evaluate: ([value]) => Math.floor(value as number) },
  { name: "ceil", evaluate: ([value]) => Math.ceil(value as number) },
  {
    name: "text_to_double",
    evaluate: ([text]) => Math.max(-Number.MAX_VALUE, Math.min(Number(leadingNumber(text!)), Number.MAX_VALUE)),
  },
  { name: "text_to_decimal", evaluate: ([text], call) => saturated(parseExact(leadingNumber(text!))!, call) },
  {
    // CAST reads only the digits before a point, where a column's conversion rounds.
    name: "text_to_whole",
    evaluate: ([text], call) =>
      saturated({ digits: BigInt(/^\s*\+?(-?\d+)/.exec(text as string)?.[1] ?? 0), scale: 0 }, call),
  },
  { name: "double_to_decimal", evaluate: ([value], call) => saturated(parseExact(String(value))!, call) },
  {
    name: "double_to_whole",
    evaluate: ([value], call) => saturated({ digits: BigInt(roundHalfEven(value as number)), scale: 0 }, call),
  },
  JSON_TO_WHOLE,
  TO_BOOLEAN,
  { name: "to_signed", evaluate: ([value]) => BigInt.asIntN(64, value as bigint) },
  bitwise("to_unsigned", (a) => a),
  bitwise("~", (a) => ~a),
  bitwise("&", (a, b) => a & b),
  bitwise("|", (a, b) => a | b),
  bitwise("^", (a, b) => a ^ b),
  bitwise("<<", (a, b) => (b < 64n ? a << b : 0n)),
  bitwise(">>", (a, b) => (b < 64n ? a >> b : 0n)),
];
