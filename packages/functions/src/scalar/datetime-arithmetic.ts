/** What `+`, `-`, `*` and `/` mean for dates, timestamps and intervals. */
import {
  addMonths,
  call as typedCall,
  type DataType,
  DATE,
  DAY_TIME_INTERVAL,
  type DayTimeType,
  divideHalfUp,
  type Expression,
  INT,
  isDatetime,
  isFloating,
  isInteger,
  isInterval,
  isNumeric,
  literal,
  MICROS_PER_DAY,
  pow10,
  splitDay,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  YEAR_MONTH_INTERVAL,
} from "@tindra/core";
import type { NarrowDatum } from "../compile/datum.ts";
import { addOrSubtract, fitted, scaleOf } from "../compile/exact.ts";
import type { Evaluation, Operation, ScalarFunction, Strict } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";
import { numberArgument } from "../typing/numbers.ts";
import { exactResult } from "./overflow.ts";

const DAYS: DayTimeType = { kind: "day_time_interval", from: "day", to: "day" };

function isDayCount(type: DataType): boolean {
  return isInteger(type) && type.kind !== "bigint";
}

/** Undefined if neither operand is a time or an interval. */
export function resolveTimeSum(call: Invocation): Expression | undefined {
  const [a, b] = [call.arg(0), call.arg(1)];
  const isTemporal = ({ type }: Expression): boolean => isDatetime(type) || isInterval(type);
  if (!isTemporal(a) && !isTemporal(b)) return undefined;
  const isMoment = ({ type }: Expression): boolean => isDatetime(type) || type.kind === "string";
  if (isMoment(a) && (isInterval(b.type) || isInteger(b.type))) {
    if (call.name === "+") return moved(call, a, b);
    return moved(call, a, call.apply("negative", isDayCount(b.type) ? call.coerce(b, INT) : b));
  }
  if (call.name === "+" && isMoment(b) && (isInterval(a.type) || isInteger(a.type))) return moved(call, b, a);
  if (
    call.name === "+" &&
    (isDatetime(a.type) || isDatetime(b.type)) &&
    [a, b].some(({ type }) => type.kind === "void")
  ) {
    // Spark takes the NULL for a day-time interval.
    return literal(null, [a, b].some(({ type }) => type.kind === "timestamp_ntz") ? TIMESTAMP_NTZ : TIMESTAMP);
  }
  const onWallClock = [a, b].some(({ type }) => type.kind === "timestamp_ntz") && isMoment(a) && isMoment(b);
  const sides = onWallClock ? [a, b].map((side) => call.coerce(side, TIMESTAMP_NTZ)) : [a, b];
  const operands = call.unify(sides, "DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE");
  const { type } = operands[0]!;
  if (isInterval(type)) return call.gives(type, operands);
  if (call.name === "-")
    return typedCall("subtract_times", operands, type.kind === "date" ? DAYS : DAY_TIME_INTERVAL, call.span);
  return call.fail("DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE", "Two times cannot be added. Add an INTERVAL to a time.");
}

function moved(call: Invocation, time: Expression, amount: Expression): Expression {
  const by = amount.type;
  if (isInteger(by)) {
    return time.type.kind === "date" && isDayCount(by)
      ? call.apply("date_add", time, amount)
      : call.wrongType(1, "an interval");
  }
  if (time.type.kind === "date" && isInterval(by)) {
    if (by.kind === "year_month_interval")
      return call.apply("add_months", time, call.coerce(call.coerce(amount, { ...by, to: "month" }), INT));
    if (by.to === "day") return call.apply("date_add", time, call.coerce(amount, INT));
  }
  const start = time.type.kind === "timestamp_ntz" ? time : call.coerce(time, TIMESTAMP);
  const result = typedCall("add_interval", [start, amount], start.type, call.span);
  return time.type.kind === "string" ? call.coerce(result, time.type) : result;
}

/** Undefined unless an interval is multiplied or divided. */
export function resolveTimeScaling(call: Invocation): Expression | undefined {
  const at = isInterval(call.arg(0).type) ? 0 : call.name === "*" && isInterval(call.arg(1).type) ? 1 : undefined;
  if (at === undefined) return undefined;
  const type = call.arg(at).type.kind === "year_month_interval" ? YEAR_MONTH_INTERVAL : DAY_TIME_INTERVAL;
  return typedCall(
    call.name === "*" ? "multiply_interval" : "divide_interval",
    [call.arg(at), numberArgument(call, 1 - at)],
    type,
    call.span,
  );
}

function wallClockOf(micros: bigint, call: Evaluation): bigint {
  return call.argumentTypes[0]!.kind === "timestamp" ? call.zone.toWallClock(micros) : micros;
}

/** Months and whole days move the wall clock, whatever daylight saving does; the rest is elapsed time. */
function addInterval(start: bigint, amount: number | bigint, call: Evaluation): bigint {
  const wallClock = wallClockOf(start, call);
  const { days } = splitDay(wallClock);
  const movedDays = typeof amount === "number" ? BigInt(addMonths(days, amount) - days) : amount / MICROS_PER_DAY;
  const [step, rest] = [movedDays * MICROS_PER_DAY, typeof amount === "number" ? 0n : amount % MICROS_PER_DAY];
  const keepsOffset = wallClockOf(start + step, call) === wallClock + step;
  return (keepsOffset ? start + step : call.zone.toInstant(wallClock + step)) + rest;
}

function scaleInterval(interval: bigint, factor: number | bigint, divides: boolean, call: Evaluation): number | bigint {
  if (divides && Number(factor) === 0) return call.fail("INTERVAL_DIVIDED_BY_ZERO", "The divisor is zero.");
  const factorType = call.argumentTypes[1]!;
  if (isFloating(factorType)) {
    const real = divides ? Number(interval) / Number(factor) : Number(interval) * Number(factor);
    if (!Number.isFinite(real))
      return call.fail("INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION", `An interval cannot be ${real}.`);
    return exactResult(BigInt(Math.sign(real) * Math.round(Math.abs(real))), call);
  }
  const [digits, one] = [BigInt(factor), pow10(scaleOf(factorType))];
  return exactResult(divides ? divideHalfUp(interval * one, digits) : divideHalfUp(interval * digits, one), call);
}

const subtractTimes: Operation = {
  name: "subtract_times",
  canFail: true,
  evaluate: ([a, b], call) => {
    if (typeof a === "number") return exactResult(BigInt(a - (b as number)) * MICROS_PER_DAY, call);
    return exactResult(wallClockOf(a as bigint, call) - wallClockOf(b as bigint, call), call);
  },
};

/** Reached only through the operators above, which have typed them. */
export const TIME_OPERATIONS: readonly Operation[] = [
  {
    name: "add_interval",
    canFail: true,
    evaluate: ([start, amount], call) =>
      exactResult(addInterval(start as bigint, amount as number | bigint, call), call),
  },
  subtractTimes,
  {
    name: "multiply_interval",
    canFail: true,
    evaluate: ([interval, factor], call) => scaleInterval(BigInt(interval as number), factor as number, false, call),
  },
  {
    name: "divide_interval",
    canFail: true,
    evaluate: ([interval, factor], call) => scaleInterval(BigInt(interval as number), factor as number, true, call),
  },
];

function dayArithmetic(operation: "add" | "sub"): Strict & Pick<ScalarFunction, "arity" | "canFail"> {
  return {
    arity: [2, 2],
    canFail: true,
    evaluate: ([a, b], call) =>
      exactResult(BigInt(a as number) + BigInt(b as number) * (operation === "add" ? 1n : -1n), call),
    compile: (site, a: NarrowDatum, b: NarrowDatum) => fitted(site, addOrSubtract(site, operation, a, b)),
  };
}

/** Other functions narrow any number to INT, but here 1.5 days must not become one. */
function resolveDays(call: Invocation): Expression {
  const { type } = call.arg(1);
  if (isNumeric(type) && !isDayCount(type)) return call.wrongType(1, "an int");
  return signature([DATE, INT])(call);
}

export const DATE_ARITHMETIC: readonly ScalarFunction[] = [
  {
    ...dayArithmetic("add"),
    name: "date_add",
    summary: "The date a number of days later.",
    examples: { "date_add('2024-02-28', 2)": "2024-03-01" },
    resolve: resolveDays,
  },
  {
    ...dayArithmetic("sub"),
    name: "date_sub",
    summary: "The date a number of days earlier.",
    examples: { "date_sub('2024-03-01', 1)": "2024-02-29" },
    resolve: resolveDays,
  },
  {
    ...dayArithmetic("sub"),
    name: "datediff",
    aliases: ["date_diff"],
    summary: "The days from the second date to the first.",
    examples: { "datediff('2024-03-01', '2024-02-01')": "29" },
    resolve: signature([DATE, DATE], INT),
  },
  {
    name: "add_months",
    arity: [2, 2],
    summary: "The date a number of months later, or the last day of that month if it is shorter.",
    examples: { "add_months('2023-08-31', 6)": "2024-02-29" },
    canFail: true,
    resolve: signature([DATE, INT]),
    evaluate: ([date, months], call) => exactResult(BigInt(addMonths(date as number, months as number)), call),
  },
];
