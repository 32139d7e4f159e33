import {
  BIGINT,
  BOOLEAN,
  call as typedCall,
  type DataType,
  decimalType,
  DOUBLE,
  type Expression,
  formatDecimal,
  INT,
  isFloating,
  isInterval,
  literal,
  MAX_DECIMAL_PRECISION,
  requireOrder,
  toDecimal,
  typeName,
  unsupported,
} from "@tindra/core";
import { i32 } from "@tindra/wasm";
import { inRange } from "./cast/convert.ts";
import { booleanDatum, type ExactDatum } from "./compile/datum.ts";
import { fitted, scaleOf } from "./compile/exact.ts";
import type { AggregateFunction, AggregatePart, Operation, ResolvedAggregate } from "./definition.ts";
import type { Invocation } from "./typing/invocation.ts";
import { bounded, numberArgument } from "./typing/numbers.ts";

/** Examples are over the rows x = 1, 2, 2 and NULL. */
export const EXAMPLE_ROWS = "VALUES (1), (2), (2), (NULL) AS t(x)";

function single(part: AggregatePart): ResolvedAggregate {
  return { parts: [part], finish: ([column]) => column! };
}

function summed(call: Invocation): AggregatePart & { argument: Expression } {
  if (isInterval(call.arg(0).type))
    throw unsupported(`\`${call.name}\` of intervals`, "Cast them to BIGINT.", call.span);
  const number = numberArgument(call, 0);
  if (isFloating(number.type)) return { name: "sum", argument: call.coerce(number, DOUBLE), type: DOUBLE };
  return { name: "sum", argument: number, type: decimalType(MAX_DECIMAL_PRECISION, scaleOf(number.type)) };
}

/** Sums are kept in 128 bits, and only their total must fit the result's type. */
export const CHECKED_SUM: Operation = {
  name: "checked_sum",
  canFail: true,
  compile: (site, total: ExactDatum) => fitted(site, total),
  evaluate([total], { type, fail }) {
    const [digits, scale] = [total as bigint, scaleOf(type)];
    const result = type.kind === "decimal" ? toDecimal({ digits, scale }, type) : inRange(digits, type);
    const advice = "Cast the argument to DECIMAL(38, 0) or DOUBLE.";
    return (
      result ??
      fail("ARITHMETIC_OVERFLOW", `The sum ${formatDecimal(digits, scale)} overflows ${typeName(type)}. ${advice}`)
    );
  },
};

const sum: AggregateFunction = {
  name: "sum",
  arity: [1, 1],
  summary: "The total of the values that are not NULL, or NULL if there are none.",
  examples: { "sum(x)": "5", "sum(DISTINCT x * 0.5)": "1.5" },
  resolve(call) {
    const part = summed(call);
    const from = part.argument.type;
    if (isFloating(from)) return single(part);
    const type = from.kind === "decimal" ? bounded(from.precision + 10, from.scale) : BIGINT;
    return { parts: [part], finish: (parts) => typedCall(CHECKED_SUM.name, parts, type, call.span) };
  },
};

const avg: AggregateFunction = {
  name: "avg",
  aliases: ["mean"],
  arity: [1, 1],
  summary: "The mean of the values that are not NULL: a DECIMAL with four more digits for decimals, else a DOUBLE.",
  examples: { "avg(x * 3)": "5.0", "avg(x * 1.0)": "1.66667" },
  resolve(call) {
    const total = summed(call);
    const from = total.argument.type;
    const [type, countType]: [DataType, DataType] =
      from.kind === "decimal" ? [bounded(from.precision + 4, from.scale + 4), decimalType(20, 0)] : [DOUBLE, DOUBLE];
    return {
      parts: [total, { name: "count", argument: total.argument, type: BIGINT }],
      // With no rows the sum is NULL, so the count of zero is never divided by.
      finish: ([dividend, count]) =>
        typedCall(
          "/",
          [type === DOUBLE ? call.coerce(dividend!, DOUBLE) : dividend!, call.coerce(count!, countType)],
          type,
          call.span,
        ),
    };
  },
};

/** Stands for its arguments in a count: true, or NULL if any is. Under DISTINCT the planner groups by the arguments. */
export const TUPLE: Operation = { name: "tuple", compile: ({ fn }) => booleanDatum(fn, i32(1)) };

function counting(argument?: Expression): ResolvedAggregate {
  return single({ name: "count", argument, type: BIGINT });
}

/** The engine's `first` and `last` skip NULLs, so a second part finds out whether the row at that end had one. */
function valueAtEnd(call: Invocation, name: "first" | "last"): ResolvedAggregate {
  const argument = call.arg(0);
  const part = { name, argument, type: argument.type };
  const skipsNulls = call.args.length > 1 && call.literal(1).value;
  if (typeof skipsNulls !== "boolean") return call.wrongType(1, "true or false");
  if (skipsNulls) return single(part);
  return {
    parts: [{ name, argument: call.apply("isnotnull", argument), type: BOOLEAN }, part],
    finish: (columns) => call.apply("case", ...columns),
  };
}

function endValue(
  name: "first" | "last",
  aliases: string[],
  examples: AggregateFunction["examples"],
): AggregateFunction {
  return {
    name,
    aliases,
    arity: [1, 2],
    summary: `The value in the ${name} row; with \`true\`, the ${name} that is not NULL. It follows a subquery's ORDER BY, except beside a DISTINCT aggregate.`,
    examples,
    resolve: (call) => valueAtEnd(call, name),
  };
}

function extreme(name: "min" | "max", summary: string, example: string): AggregateFunction {
  return {
    name,
    arity: [1, 1],
    summary,
    examples: { [`${name}(x)`]: example },
    resolve(call) {
      const argument = call.arg(0);
      if (argument.type.kind === "string") requireOrder(argument.type.collation);
      return single({ name, argument, type: argument.type });
    },
  };
}

export const AGGREGATES: readonly AggregateFunction[] = [
  sum,
  avg,
  extreme("min", "The least value that is not NULL.", "1"),
  extreme("max", "The greatest value that is not NULL.", "2"),
  {
    name: "count",
    arity: [0, Infinity],
    summary: "The number of rows, or of those in which no argument is NULL.",
    examples: { "count(*)": "4", "count(x)": "3", "count(DISTINCT x)": "2", "count(DISTINCT x, 0)": "2" },
    resolve: ({ args }) => counting(args.length > 1 ? typedCall(TUPLE.name, args, BOOLEAN) : args[0]),
  },
  {
    name: "count_if",
    arity: [1, 1],
    summary: "The number of rows for which the condition is true.",
    examples: { "count_if(x > 1)": "2" },
    resolve: (call) => counting(call.apply("case", call.argAs(0, BOOLEAN), literal(1, INT))),
  },
  endValue("first", ["first_value", "any_value"], { "first(nullif(x, 1))": null, "first(nullif(x, 1), true)": "2" }),
  endValue("last", ["last_value"], { "last(x)": null, "last(x, true)": "2" }),
  {
    name: "bool_and",
    aliases: ["every"],
    arity: [1, 1],
    summary: "Whether every value that is not NULL is true.",
    examples: { "bool_and(x > 1)": "false" },
    resolve: (call) => single({ name: "min", argument: call.argAs(0, BOOLEAN), type: BOOLEAN }),
  },
  {
    name: "bool_or",
    aliases: ["any", "some"],
    arity: [1, 1],
    summary: "Whether any value is true.",
    examples: { "bool_or(x > 1)": "true" },
    resolve: (call) => single({ name: "max", argument: call.argAs(0, BOOLEAN), type: BOOLEAN }),
  },
];
