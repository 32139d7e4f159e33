import {
  type ErrorCode,
  formatDecimal,
  isInterval,
  isDatetime,
  type DataType,
  toDecimal,
  typeName,
} from "@tindra/core";
import { inRange } from "../cast/convert.ts";
import { scaleOf } from "../compile/exact.ts";
import type { Evaluation } from "../definition.ts";

/** An exact result, rounded to the call's type, or the error that Spark gives when it does not fit. */
export function exactResult(digits: bigint, call: Evaluation, scale = scaleOf(call.type)): number | bigint {
  const { type } = call;
  const result = type.kind === "decimal" ? toDecimal({ digits, scale }, type) : inRange(digits, type);
  if (result !== undefined) return result;
  const advice =
    isInterval(type) || isDatetime(type) ? "" : " Cast the operands to a wider type, such as DECIMAL(38, 0) or DOUBLE.";
  return call.fail(
    overflowCode(type),
    `The result ${formatDecimal(digits, scale)} overflows ${typeName(type)}.${advice}`,
  );
}

function overflowCode(type: DataType): ErrorCode {
  if (type.kind === "decimal") return "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION";
  if (type.kind === "tinyint" || type.kind === "smallint") return "BINARY_ARITHMETIC_OVERFLOW";
  return isInterval(type) ? "INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION" : "ARITHMETIC_OVERFLOW";
}
