import {
  BIGINT,
  type DataType,
  divideHalfUp,
  DOUBLE,
  floorDivide,
  INT,
  isFloating,
  isInteger,
  literal,
  pow10,
  unsupported,
} from "@tindra/core";
import { convert, exactOfReal } from "../cast/convert.ts";
import {
  type Datum,
  type ExactDatum,
  narrowDatum,
  type NarrowDatum,
  realDatum,
  type RealDatum,
} from "../compile/datum.ts";
import { fitted, scaleOf, shift } from "../compile/exact.ts";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";
import { binaryOperands, bounded, numberArgument } from "../typing/numbers.ts";
import { exactResult } from "./overflow.ts";

/** No number has digits this far from the point, so rounding further away changes nothing more. */
const MAX_ROUNDED_DIGITS = 400;

function roundedType(type: DataType, digits: number): DataType {
  if (type.kind !== "decimal") return type;
  const whole = type.precision - type.scale + 1;
  if (digits < 0) return bounded(Math.max(whole, 1 - digits), 0);
  return bounded(whole + Math.min(type.scale, digits), Math.min(type.scale, digits));
}

const round: ScalarFunction = {
  name: "round",
  arity: [1, 2],
  summary: "The number rounded, a half away from zero, to a number of digits after the point.",
  examples: { "round(2.5)": "3", "round(-1.005D, 2)": "-1.01", "round(1250, -2L)": "1300" },
  canFail: ({ type }) => !isFloating(type),
  resolve(call) {
    const number = numberArgument(call, 0);
    const { value: digits, type } = call.args.length > 1 ? call.literal(1) : literal(0, INT);
    if (digits === null) return literal(null, number.type);
    if (!isInteger(type)) return call.wrongType(1, "an int");
    const clamped = Math.max(-MAX_ROUNDED_DIGITS, Math.min(MAX_ROUNDED_DIGITS, Number(digits)));
    return call.gives(roundedType(number.type, clamped), [number, literal(clamped, INT)]);
  },
  evaluate([value, kept], call) {
    const from = call.argumentTypes[0]!;
    if (isFloating(from) && !Number.isFinite(value)) return value!;
    const { digits, scale } = isFloating(from)
      ? exactOfReal(value as number, from)
      : { digits: BigInt(value as number), scale: scaleOf(from) };
    const step = pow10(Math.max(0, scale - (kept as number)));
    const rounded = divideHalfUp(digits, step) * step;
    return isFloating(from) ? Number(`${rounded}e${-scale}`) : exactResult(rounded, call, scale);
  },
  compile(site, number: Datum, digits: Datum) {
    if (number.type.kind !== "decimal" || !(Number(digits.constant) >= 0)) return undefined;
    return fitted(site, shift(site, number as ExactDatum, scaleOf(site.type) - number.type.scale));
  },
};

function wholeNumber(name: "floor" | "ceil", sign: 1n | -1n, example: string, aliases?: string[]): ScalarFunction {
  return {
    name,
    aliases,
    arity: [1, 1],
    summary: `The nearest whole number that is not ${name === "floor" ? "above" : "below"} the argument.`,
    examples: { [`${name}(-1.5)`]: example, [`${name}(-1.5D)`]: example },
    resolve(call) {
      const number = numberArgument(call, 0);
      if (isInteger(number.type)) return call.coerce(number, BIGINT);
      if (number.type.kind !== "decimal") return call.gives(BIGINT, [number]);
      return number.type.scale === 0 ? number : call.gives(roundedType(number.type, 0), [number]);
    },
    canFail: ({ type }) => type.kind !== "decimal",
    evaluate([number], call) {
      const [from] = call.argumentTypes;
      if (!isFloating(from!)) return sign * floorDivide(sign * (number as bigint), pow10(scaleOf(from!)));
      const whole = Number.isNaN(number) ? 0n : convert(Math[name](number as number), DOUBLE, BIGINT, call.zone);
      return whole ?? call.fail("ARITHMETIC_OVERFLOW", `The ${name} of ${String(number)} overflows bigint.`);
    },
    compile(site, number: Datum) {
      if (number.form !== "real") return undefined;
      site.bailIf(
        number.value
          .abs()
          .lt(2 ** 63)
          .not(),
      );
      return narrowDatum(site.fn, number.value[name]().toI64(), BIGINT);
    },
  };
}

function real(
  name: string,
  summary: string,
  examples: ScalarFunction["examples"],
  of: (x: number) => number | null,
): ScalarFunction {
  return {
    name,
    arity: [1, 1],
    summary,
    examples,
    givesNull: true,
    resolve: signature([DOUBLE]),
    evaluate: ([x]) => of(x as number),
  };
}

function bitwise(name: string, operation: "and" | "or" | "xor", example: string): ScalarFunction {
  return {
    name,
    arity: [2, 2],
    summary: `The bitwise ${operation.toUpperCase()} of two integers.`,
    examples: { [`6 ${name} 3`]: example },
    resolve(call) {
      const args = binaryOperands(call).map((each) => (each.type.kind === "void" ? call.coerce(each, INT) : each));
      if (isInteger(args[0]!.type)) return call.gives(args[0]!.type, args);
      return call.fail("DATATYPE_MISMATCH.BINARY_OP_WRONG_TYPE", `\`${name}\` takes integers. Add a CAST.`);
    },
    compile: ({ fn, type }, a: NarrowDatum, b: NarrowDatum) => narrowDatum(fn, a.value[operation](b.value), type),
  };
}

const rand: ScalarFunction = {
  name: "rand",
  aliases: ["random"],
  arity: [0, 1],
  summary: "A random number from 0 up to 1. A seed is refused.",
  examples: { "rand() < 1": "true" },
  volatile: true,
  resolve(call) {
    if (call.args.length > 0) throw unsupported("A seed for rand", "Call it as rand().", call.span);
    return call.gives(DOUBLE, []);
  },
  evaluate: () => Math.random(),
};

export const MATH: readonly ScalarFunction[] = [
  round,
  wholeNumber("floor", 1n, "-2"),
  wholeNumber("ceil", -1n, "-1", ["ceiling"]),
  real("exp", "The power of e.", { "exp(0)": "1.0" }, Math.exp),
  real("ln", "The natural logarithm; NULL unless the argument is positive.", { "ln(1)": "0.0", "ln(0)": null }, (x) =>
    x <= 0 ? null : Math.log(x),
  ),
  real("log10", "The logarithm to base 10; NULL unless the argument is positive.", { "log10(100)": "2.0" }, (x) =>
    x <= 0 ? null : Math.log10(x),
  ),
  real("sign", "-1.0, 0.0 or 1.0, by the sign of the number.", { "sign(-7)": "-1.0" }, Math.sign),
  bitwise("&", "and", "2"),
  bitwise("|", "or", "7"),
  bitwise("^", "xor", "5"),
  {
    name: "~",
    arity: [1, 1],
    summary: "The integer with every bit flipped.",
    examples: { "~5": "-6" },
    resolve: (call) => call.apply("^", call.arg(0), literal(-1, { kind: "tinyint" })),
  },
  {
    name: "sqrt",
    arity: [1, 1],
    summary: "The square root.",
    examples: { "sqrt(2.25)": "1.5", "sqrt(-1)": "NaN" },
    resolve: signature([DOUBLE]),
    compile: ({ fn }, x: RealDatum) => realDatum(fn, x.value.sqrt(), DOUBLE),
  },
  {
    name: "power",
    aliases: ["pow"],
    arity: [2, 2],
    summary: "The first number to the power of the second.",
    examples: { "power(2, 10)": "1024.0" },
    resolve: signature([DOUBLE, DOUBLE]),
    evaluate: ([base, exponent]) => (base as number) ** (exponent as number),
  },
  rand,
];
