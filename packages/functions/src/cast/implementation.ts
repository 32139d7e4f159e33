import {
  type Cast,
  type DataType,
  type ErrorCode,
  formatValue,
  isFloating,
  isInteger,
  isVariableWidth,
  MICROS_PER_DAY,
  type Present,
  shownText,
  typeName,
} from "@tindra/core";
import { type Datum, isExact, narrowDatum, type NarrowDatum, nullDatum, realDatum } from "../compile/datum.ts";
import { absolute, fitted, fixedNumber, multiply, narrowed, scaleOf, shift } from "../compile/exact.ts";
import type { Evaluation, Site, Strict } from "../definition.ts";
import { isExactNumber } from "../typing/coercion.ts";
import { convert } from "./convert.ts";
import { exactAsText } from "./number-text.ts";

/** Up to here a power of ten is exact as a double, so one division rounds rightly. */
const MAX_EXACT_EXPONENT = 22;

export function castImplementation({ args, type, onFailure }: Cast): Strict {
  // Even in ANSI mode, Spark makes NULL of a NaN or an infinity that is cast to DECIMAL.
  const dropsNonFinite = isFloating(args[0].type) && type.kind === "decimal";
  return {
    givesNull: onFailure === "null" || dropsNonFinite,
    compile: compileCast,
    evaluate([value], call) {
      const [from] = call.argumentTypes;
      const converted = convert(value!, from!, call.type, call.zone);
      if (converted !== undefined) return converted;
      return onFailure === "null" || (dropsNonFinite && !Number.isFinite(value)) ? null : refuse(value!, from!, call);
    },
  };
}

function refuse(value: Present, from: DataType, call: Evaluation): never {
  const shown = shownText(formatValue(value, from, call.zone));
  const problem =
    from.kind === "string" ? `The text '${shown}' is not a value of` : `The ${typeName(from)} ${shown} does not fit`;
  return call.fail(
    failureCode(value, from, call.type),
    `${problem} ${typeName(call.type)}. Correct it, or use TRY_CAST to get NULL.`,
  );
}

function failureCode(value: Present, from: DataType, to: DataType): ErrorCode {
  if (from.kind === "string") {
    const isNumber =
      to.kind === "decimal" && /^\s*[+-]?[\d.]+(e[+-]?\d+)?\s*$/i.test(value as string) && !Number.isNaN(Number(value));
    return isNumber ? "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION" : "CAST_INVALID_INPUT";
  }
  if (to.kind === "timestamp" && typeof value === "number" && !Number.isFinite(value)) return "CAST_INVALID_INPUT";
  return to.kind === "decimal" ? "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION" : "CAST_OVERFLOW";
}

export function compileCast(site: Site, input: Datum): Datum | undefined {
  const { fn, type: to } = site;
  const from = input.type;
  if (from.kind === "void") return nullDatum(to);
  if (input.form === "bytes") return isVariableWidth(to) ? { ...input, type: to, constant: undefined } : undefined;
  if (input.form === "boolean") return isInteger(to) ? narrowDatum(fn, input.value.toI64U(), to, 1n) : undefined;
  if (input.form === "real") {
    if (isFloating(to)) return realDatum(fn, input.value, to);
    if (!isInteger(to)) return undefined;
    site.bailIf(
      input.value
        .abs()
        .lt(2 ** 63)
        .not(),
    );
    return fitted(site, narrowDatum(fn, input.value.toI64(), to, 2n ** 63n));
  }
  if (from.kind === "date" && to.kind === "timestamp_ntz")
    return fitted(site, multiply(site, input, fixedNumber(MICROS_PER_DAY, to)));
  if (from.kind === "timestamp_ntz" && to.kind === "date") {
    const micros = (input as NarrowDatum).value;
    return narrowDatum(fn, micros.div(MICROS_PER_DAY).add(micros.rem(MICROS_PER_DAY).shr(63)), to);
  }
  if (!isExactNumber(from) || !isExact(input)) return undefined;
  if (to.kind === "string") return exactAsText(site, input);
  if (isExactNumber(to))
    return fitted(site, shift(site, input, scaleOf(to) - scaleOf(from), isInteger(to) ? "down" : "half-up"));
  if (isInteger(from) && isFloating(to)) {
    const { value } = input as NarrowDatum;
    return realDatum(fn, to.kind === "float" ? value.toFloat() : value.toF64(), to);
  }
  if (to.kind !== "double" || scaleOf(from) > MAX_EXACT_EXPONENT) return undefined;
  const { value, bound } = narrowed(site, input);
  if (bound > 2n ** 53n) site.bailIf(absolute(value).gt(2n ** 53n));
  return realDatum(fn, value.toF64().div(Number(`1e${scaleOf(from)}`)), to);
}
