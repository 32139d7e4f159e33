import {
  BOOLEAN,
  bytesOf,
  type Call,
  compareValues,
  type DataType,
  type Expression,
  literal,
  MAX_DECIMAL_PRECISION,
  type Present,
  requireOrder,
  rescale,
  sortKey,
  TimeZone,
} from "@tindra/core";
import { type Body, i32, type I32, select } from "@tindra/wasm";
import { convert } from "../cast/convert.ts";
import { anyNull, booleanDatum, type Datum, isExact, unlessNull } from "../compile/datum.ts";
import { aligned, scaleOf } from "../compile/exact.ts";
import { compare, equal, less } from "../compile/order.ts";
import type { Compiler, ScalarFunction } from "../definition.ts";
import { isExactNumber } from "../typing/coercion.ts";
import type { Invocation } from "../typing/invocation.ts";
import { binaryOperands } from "../typing/numbers.ts";

/** Up to this many candidates, trying each is as fast as searching. */
const MAX_TRIED_CANDIDATES = 8;

/** A number literal as the type of the column beside it, if that loses nothing. The column then needs no cast. */
function literalAs(operand: Expression, type: DataType): Expression | undefined {
  if (operand.kind !== "literal" || !isExactNumber(type)) return undefined;
  if (operand.value === null) return operand.type.kind === "void" ? literal(null, type) : undefined;
  if (!isExactNumber(operand.type)) return undefined;
  const utc = TimeZone.find("UTC")!;
  const value = convert(operand.value, operand.type, type, utc);
  return value !== undefined && convert(value, type, operand.type, utc) === operand.value
    ? literal(value, type)
    : undefined;
}

/** The operands in the type of the one that is not a literal, if they all fit it. */
function withLiteralsFitted(operands: readonly Expression[]): Expression[] | undefined {
  const column = operands.find(({ kind }) => kind !== "literal");
  const fitted = column && operands.map((operand) => (operand === column ? operand : literalAs(operand, column.type)));
  return fitted?.every((operand) => operand !== undefined) ? fitted : undefined;
}

function comparing(call: Invocation, operands: readonly Expression[]): Expression {
  const { type } = operands[0]!;
  if (type.kind === "string") requireOrder(type.collation);
  return call.gives(BOOLEAN, operands);
}

function comparisonOperands(call: Invocation): Expression[] {
  const operands = withLiteralsFitted(call.args) ?? binaryOperands(call);
  const sizes = operands.flatMap(({ type }) => (type.kind === "decimal" ? [type] : []));
  const digits = Math.max(...sizes.map(({ precision, scale }) => precision - scale)) + Math.max(...sizes.map(scaleOf));
  // Spark rounds two decimals to their common type, which shows only when that type had to drop digits.
  return digits > MAX_DECIMAL_PRECISION ? call.unify(operands) : operands;
}

function comparison(
  name: string,
  holds: (order: number) => boolean,
  test: (fn: Body, a: Datum, b: Datum) => I32,
  aliases?: string[],
): ScalarFunction {
  return {
    name,
    aliases,
    arity: [2, 2],
    summary: "Compares two values. NaN equals NaN and is above every number; strings follow their collation.",
    examples: { [`1 ${name} 1.5`]: String(holds(-1)), [`'b' ${name} 'a'`]: String(holds(1)), [`1 ${name} NULL`]: null },
    resolve: (call) => comparing(call, comparisonOperands(call)),
    evaluate([a, b], { argumentTypes: [aType, bType] }) {
      const scale = Math.max(scaleOf(aType!), scaleOf(bType!));
      return holds(
        compareValues(
          rescale(a as bigint, scaleOf(aType!), scale),
          rescale(b as bigint, scaleOf(bType!), scale),
          aType!,
        ),
      );
    },
    compile(site, a: Datum, b: Datum) {
      const [x, y] = isExact(a) && isExact(b) ? aligned(site, a, b) : [a, b];
      return booleanDatum(site.fn, test(site.fn, x, y));
    },
  };
}

/** Equality under which NULL equals NULL and nothing else. */
export function notDistinct(fn: Body, a: Datum, b: Datum): I32 {
  const isNull = anyNull([a, b]);
  if (!isNull) return equal(fn, a, b);
  const result = fn.let((a.isNull ?? i32(0)).and(b.isNull ?? 0));
  unlessNull(fn, isNull, () => result.set(equal(fn, a, b)));
  return result;
}

const nullSafeEquals: ScalarFunction = {
  name: "<=>",
  aliases: ["equal_null"],
  arity: [2, 2],
  summary: "Like `=`, but never NULL: true for two NULLs, and false for one.",
  examples: { "NULL <=> NULL": "true", "1 <=> NULL": "false", "1.0 <=> 1": "true" },
  resolve: (call) => comparing(call, call.unify(comparisonOperands(call))),
  compileLazily(compiler, { args }) {
    const [a, b] = args.map((argument) => compiler.expression(argument));
    return booleanDatum(compiler.fn, notDistinct(compiler.fn, a!, b!));
  },
};

/** A string's sort key is made once, not for each comparison. */
function inOrder(values: readonly Present[], type: DataType): Present[] {
  if (type.kind !== "string") return values.toSorted((a, b) => compareValues(a, b, type));
  const keyed = values.map((value) => ({ value, key: sortKey(bytesOf(value), type.collation) }));
  return keyed.sort((a, b) => Buffer.compare(a.key, b.key)).map(({ value }) => value);
}

function search(compiler: Compiler, value: Datum, candidates: readonly Present[]): I32 {
  const { fn } = compiler;
  const sorted = inOrder(candidates, value.type);
  const candidateAt = compiler.constants(sorted, value.type);
  const [low, high, found] = [fn.let(i32(0)), fn.let(i32(sorted.length)), fn.let(i32(0))];
  fn.while(low.lt(high), () => {
    const middle = fn.let(low.add(high).shrU(1));
    const order = fn.let(compare(fn, value, candidateAt(middle)));
    found.set(found.or(order.isZero()));
    low.set(select(order.ge(0), middle.add(1), low));
    high.set(select(order.le(0), middle, high));
  });
  return found;
}

function compileIn(compiler: Compiler, { args: [left, ...candidates] }: Call): Datum {
  const { fn } = compiler;
  const value = compiler.expression(left!);
  const literals = candidates.flatMap((each) => (each.kind === "literal" && each.value !== null ? [each.value] : []));
  const searches = literals.length > MAX_TRIED_CANDIDATES;
  const tried = searches ? candidates.filter((each) => each.kind !== "literal" || each.value === null) : candidates;
  const [found, metNull] = [fn.let(i32(0)), fn.let(value.isNull ?? i32(0))];
  let nullable = value.isNull !== undefined;
  fn.block((done) => {
    fn.jumpIf(metNull, done);
    if (searches) found.set(search(compiler, value, literals));
    for (const expression of tried)
      fn.scope(() => {
        if (expression.kind !== "literal") fn.jumpIf(found, done);
        const candidate = compiler.expression(expression);
        nullable ||= candidate.isNull !== undefined;
        if (candidate.isNull) metNull.set(metNull.or(candidate.isNull));
        unlessNull(fn, candidate.isNull, () => found.set(found.or(equal(fn, value, candidate))));
      });
  });
  return { ...booleanDatum(fn, found), isNull: nullable ? fn.let(metNull.and(found.not())) : undefined };
}

const isIn: ScalarFunction = {
  name: "in",
  arity: [2, Infinity],
  summary: "Whether the value equals any in the list; NULL if it does not and a NULL is among them.",
  examples: {
    "2 IN (1, 2.0)": "true",
    "3 IN (1, NULL)": null,
    "'j' IN ('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'k')": "false",
  },
  resolve: (call) => comparing(call, withLiteralsFitted(call.args) ?? call.unify(call.args)),
  compileLazily: compileIn,
};

export const COMPARISONS: readonly ScalarFunction[] = [
  comparison("=", (order) => order === 0, equal, ["=="]),
  comparison(
    "!=",
    (order) => order !== 0,
    (fn, a, b) => equal(fn, a, b).not(),
    ["<>"],
  ),
  comparison("<", (order) => order < 0, less),
  comparison(
    "<=",
    (order) => order <= 0,
    (fn, a, b) => less(fn, b, a).not(),
  ),
  comparison(
    ">",
    (order) => order > 0,
    (fn, a, b) => less(fn, b, a),
  ),
  comparison(
    ">=",
    (order) => order >= 0,
    (fn, a, b) => less(fn, a, b).not(),
  ),
  nullSafeEquals,
  isIn,
];
