import {
  BIGINT,
  type Call,
  type DecimalType,
  digitCount,
  divideHalfUp,
  DOUBLE,
  type Expression,
  isFloating,
  isInteger,
  isInterval,
  MAX_DECIMAL_PRECISION,
  pow10,
  type Present,
  rescale,
} from "@tindra/core";
import {
  Confluence,
  type Datum,
  type ExactDatum,
  narrowDatum,
  realDatum,
  type RealDatum,
  widen,
} from "../compile/datum.ts";
import * as exact from "../compile/exact.ts";
import type { Evaluation, ScalarFunction, Site } from "../definition.ts";
import {
  binaryOperands,
  numberArgument,
  numericOperands,
  productType,
  quotientType,
  remainderType,
  resolveArithmetic,
  sumType,
} from "../typing/numbers.ts";
import { resolveTimeScaling, resolveTimeSum } from "./datetime-arithmetic.ts";
import { exactResult } from "./overflow.ts";

const { scaleOf } = exact;

/** Both operands at the larger of their scales. */
function alignedValues(args: readonly Present[], { argumentTypes }: Evaluation): [bigint, bigint, scale: number] {
  const scale = Math.max(...argumentTypes.map(scaleOf));
  const [a, b] = args.map((value, index) => rescale(BigInt(value as number), scaleOf(argumentTypes[index]!), scale));
  return [a!, b!, scale];
}

/** A decimal result has room for every value, unless its size was cut to 38 digits. */
function canOverflow({ type }: Call): boolean {
  return type.kind === "decimal" ? type.precision === MAX_DECIMAL_PRECISION : !isFloating(type);
}

function canDivideByZero({ args: [, divisor] }: Call): boolean {
  return divisor?.kind !== "literal" || Number(divisor.value) === 0;
}

function finished(site: Site, result: ExactDatum, scale: number): Datum {
  return exact.fitted(site, exact.shift(site, result, scaleOf(site.type) - scale));
}

function additive(
  name: "+" | "-",
  operation: "add" | "sub",
  docs: Pick<ScalarFunction, "summary" | "examples">,
): ScalarFunction {
  return {
    name,
    ...docs,
    arity: [2, 2],
    canFail: canOverflow,
    resolve: (call) => resolveTimeSum(call) ?? resolveArithmetic(call, sumType),
    evaluate(args, call) {
      const [a, b, scale] = alignedValues(args, call);
      return exactResult(operation === "add" ? a + b : a - b, call, scale);
    },
    compile(site, a: Datum, b: Datum) {
      if (a.form === "real") return realDatum(site.fn, a.value[operation]((b as RealDatum).value), site.type);
      const [x, y, scale] = exact.aligned(site, a as ExactDatum, b as ExactDatum);
      const result = exact.addOrSubtract(site, operation, x, y);
      // Dropping digits would hide a sum that wrapped, but `shift` bails out on any that is past 64 bits.
      return finished(site, result, scale);
    },
  };
}

const times: ScalarFunction = {
  name: "*",
  arity: [2, 2],
  summary: "The product of two numbers, or of an interval and a number.",
  examples: {
    "1.5 * 1.25": "1.875",
    "typeof(1.5 * 100)": "decimal(6,1)",
    "INTERVAL '1' DAY * 1.5": "INTERVAL '1 12:00:00' DAY TO SECOND",
  },
  canFail: canOverflow,
  resolve: (call) => resolveTimeScaling(call) ?? resolveArithmetic(call, productType),
  evaluate([a, b], call) {
    const product = BigInt(a as number) * BigInt(b as number);
    // Spark cuts a product to 38 digits before it rounds.
    const dropped = pow10(call.type.kind === "decimal" ? Math.max(0, digitCount(product) - MAX_DECIMAL_PRECISION) : 0);
    return exactResult(
      (product / dropped) * dropped,
      call,
      scaleOf(call.argumentTypes[0]!) + scaleOf(call.argumentTypes[1]!),
    );
  },
  compile(site, a: Datum, b: Datum) {
    if (a.form === "real") return realDatum(site.fn, a.value.mul((b as RealDatum).value), site.type);
    return finished(site, exact.multiply(site, a as ExactDatum, b as ExactDatum), scaleOf(a.type) + scaleOf(b.type));
  },
};

function divisionByZero(call: Evaluation, code: "DIVIDE_BY_ZERO" | "REMAINDER_BY_ZERO" = "DIVIDE_BY_ZERO"): never {
  return call.fail(code, "The divisor is zero. Write nullif(divisor, 0) to get NULL instead.");
}

const dividedBy: ScalarFunction = {
  name: "/",
  arity: [2, 2],
  summary: "The quotient: a DECIMAL if either side is one and neither is floating, otherwise a DOUBLE.",
  examples: { "3 / 2": "1.5", "2.00 / 3": "0.666667", "INTERVAL '1' YEAR / 4": "INTERVAL '0-3' YEAR TO MONTH" },
  canFail: (call) => canDivideByZero(call) || canOverflow(call),
  resolve(call) {
    const scaled = resolveTimeScaling(call);
    if (scaled) return scaled;
    const [a, b] = numericOperands(call);
    if (a.type.kind === "decimal") return call.gives(quotientType(a.type, b.type as DecimalType), [a, b]);
    return call.gives(DOUBLE, [call.argAs(0, DOUBLE), call.argAs(1, DOUBLE)]);
  },
  evaluate(args, call) {
    if (Number(args[1]) === 0) return divisionByZero(call);
    const [a, b] = alignedValues(args, call);
    return exactResult(divideHalfUp(a * pow10(scaleOf(call.type)), b), call);
  },
  compile(site, a: Datum, b: Datum) {
    if (a.form === "real") {
      site.bailIf((b as RealDatum).value.eq(0));
      return realDatum(site.fn, a.value.div((b as RealDatum).value), site.type);
    }
    const digits = scaleOf(site.type) + scaleOf(b.type) - scaleOf(a.type);
    if (digits < 0) return undefined;
    return exact.fitted(
      site,
      exact.divide(site, exact.shift(site, a as ExactDatum, digits), b as ExactDatum, "half-up"),
    );
  },
};

const integerDivision: ScalarFunction = {
  name: "div",
  arity: [2, 2],
  summary: "The quotient of two exact numbers or two intervals, rounded toward zero, as a BIGINT.",
  examples: { "-7 div 2": "-3", "7.5 div 2.5": "3" },
  canFail: true,
  resolve(call) {
    const operands: Expression[] = binaryOperands(call).map((each) =>
      each.type.kind === "void" ? call.coerce(each, BIGINT) : each,
    );
    const { type } = operands[0]!;
    if (isInteger(type) || type.kind === "decimal" || isInterval(type)) return call.gives(BIGINT, operands);
    return call.fail(
      "DATATYPE_MISMATCH.BINARY_OP_WRONG_TYPE",
      "`div` takes integers, decimals or intervals. Add a CAST.",
    );
  },
  evaluate(args, call) {
    const [a, b] = alignedValues(args, call);
    return b === 0n ? divisionByZero(call) : exactResult(a / b, call);
  },
  compile(site, a: ExactDatum, b: ExactDatum) {
    const [x, y] = exact.aligned(site, a, b);
    return exact.divide(site, x, y, "down");
  },
};

const remainder: ScalarFunction = {
  name: "%",
  aliases: ["mod"],
  arity: [2, 2],
  summary: "The remainder, with the sign of the dividend.",
  examples: { "-7 % 3": "-1", "mod(2, 1.8)": "0.2", "5.5D % 2": "1.5" },
  canFail: canDivideByZero,
  resolve: (call) => resolveArithmetic(call, remainderType),
  evaluate(args, call) {
    if (Number(args[1]) === 0) return divisionByZero(call, "REMAINDER_BY_ZERO");
    if (isFloating(call.type)) return (args[0] as number) % (args[1] as number);
    const [a, b, scale] = alignedValues(args, call);
    return exactResult(a % b, call, scale);
  },
  compile(site, a: Datum, b: Datum) {
    if (a.form === "real") return undefined;
    const [x, y, scale] = exact.aligned(site, a as ExactDatum, b as ExactDatum);
    const [dividend, divisor] = [exact.narrowed(site, x), exact.narrowed(site, y)];
    site.bailIf(divisor.value.isZero());
    return finished(site, narrowDatum(site.fn, dividend.value.rem(divisor.value), site.type, divisor.bound), scale);
  },
};

const signed = {
  arity: [1, 1],
  canFail: ({ type }) => type.kind !== "decimal" && !isFloating(type),
  resolve(call) {
    const argument = numberArgument(call, 0, isInterval);
    return call.gives(argument.type, [argument]);
  },
} satisfies Partial<ScalarFunction>;

const negative: ScalarFunction = {
  ...signed,
  name: "negative",
  summary: "The number or interval with the opposite sign, also written `-x`.",
  examples: { "negative(1.50)": "-1.50" },
  evaluate: ([value], call) => exactResult(-BigInt(value as number), call),
  compile(site, value: Datum) {
    if (value.form === "real") return realDatum(site.fn, value.value.neg(), site.type);
    return exact.fitted(site, exact.negate(site, value as ExactDatum));
  },
};

const abs: ScalarFunction = {
  ...signed,
  name: "abs",
  summary: "The number or interval without its sign.",
  examples: { "abs(-3)": "3", "abs(-0.5D)": "0.5" },
  evaluate: ([value], call) => exactResult(BigInt(value as number) * ((value as number) < 0 ? -1n : 1n), call),
  compile(site, value: Datum) {
    if (value.form === "real") return realDatum(site.fn, value.value.abs(), site.type);
    const result = new Confluence(site.fn, site.type);
    result.set(value);
    site.fn.if(widen(value as ExactDatum).high.lt(0), () =>
      result.set(exact.fitted(site, exact.negate(site, value as ExactDatum))),
    );
    return result.datum;
  },
};

const positive: ScalarFunction = {
  name: "positive",
  arity: [1, 1],
  summary: "The number or interval itself, also written `+x`.",
  examples: { "positive('2')": "2.0" },
  resolve: (call) => numberArgument(call, 0, isInterval),
};

export const ARITHMETIC: readonly ScalarFunction[] = [
  additive("+", "add", {
    summary: "The sum of two numbers or two intervals, or a time moved forward.",
    examples: { "1 + 2.25": "3.25", "DATE '2024-01-31' + INTERVAL '1' MONTH": "2024-02-29" },
  }),
  additive("-", "sub", {
    summary: "The difference of two numbers, intervals or times, or a time moved back.",
    examples: { "1 - 2.25": "-1.25", "DATE '2024-03-01' - DATE '2024-02-01'": "INTERVAL '29' DAY" },
  }),
  times,
  dividedBy,
  integerDivision,
  remainder,
  negative,
  positive,
  abs,
];
