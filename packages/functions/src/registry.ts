import {
  type Call,
  type Cast,
  didYouMean,
  type Expression,
  internalError,
  someNode,
  type Span,
  TindraError,
} from "@tindra/core";
import { AGGREGATES, CHECKED_SUM, TUPLE } from "./aggregates.ts";
import { ASSIGNMENTS } from "./assign/typing.ts";
import { castImplementation } from "./cast/implementation.ts";
import { alwaysConverts } from "./cast/typing.ts";
import type { AggregateFunction, Implementation, Operation, ResolvedAggregate, ScalarFunction } from "./definition.ts";
import { MYSQL_OPERATIONS } from "./mysql/operations.ts";
import { ARITHMETIC } from "./scalar/arithmetic.ts";
import { COLLATIONS } from "./scalar/collation.ts";
import { COMPARISONS } from "./scalar/comparison.ts";
import { CONDITIONALS } from "./scalar/conditional.ts";
import { CONVERSIONS } from "./scalar/conversion.ts";
import { DATE_ARITHMETIC, TIME_OPERATIONS } from "./scalar/datetime-arithmetic.ts";
import { DATETIME } from "./scalar/datetime.ts";
import { ENCODINGS } from "./scalar/encoding.ts";
import { JOININGS } from "./scalar/joining.ts";
import { JSON_FUNCTIONS } from "./scalar/json.ts";
import { LETTER_CASES } from "./scalar/letter-case.ts";
import { MATCHING } from "./scalar/like.ts";
import { LOGIC } from "./scalar/logic.ts";
import { MATH } from "./scalar/math.ts";
import { SEARCHES } from "./scalar/search.ts";
import { STRINGS } from "./scalar/string.ts";
import { Invocation } from "./typing/invocation.ts";

export const SCALAR_FUNCTIONS: readonly ScalarFunction[] = [
  ARITHMETIC,
  COLLATIONS,
  COMPARISONS,
  CONDITIONALS,
  CONVERSIONS,
  DATE_ARITHMETIC,
  DATETIME,
  ENCODINGS,
  JOININGS,
  JSON_FUNCTIONS,
  LETTER_CASES,
  LOGIC,
  MATCHING,
  MATH,
  SEARCHES,
  STRINGS,
].flat();

function byName<T extends ScalarFunction | AggregateFunction>(definitions: readonly T[]): ReadonlyMap<string, T> {
  return new Map(definitions.flatMap((each) => [each.name, ...(each.aliases ?? [])].map((name) => [name, each])));
}

const scalars = byName(SCALAR_FUNCTIONS);
const aggregates = byName(AGGREGATES);
const operations = new Map(
  [...SCALAR_FUNCTIONS, ...TIME_OPERATIONS, ...MYSQL_OPERATIONS, ...ASSIGNMENTS, CHECKED_SUM, TUPLE].map((each) => [
    each.name,
    each,
  ]),
);

/** `otherNames` are the caller's own functions, to suggest as well. */
export function unknownFunction(name: string, otherNames: Iterable<string>, span?: Span): TindraError {
  const names = [...scalars.keys(), ...aggregates.keys(), ...otherNames].filter((each) => /^\w/.test(each));
  const detail = `Tindra has no function \`${name}\`.${didYouMean(name, names)}`;
  return new TindraError("UNRESOLVED_ROUTINE", detail, { span });
}

function lookUp<T extends ScalarFunction | AggregateFunction>(
  known: ReadonlyMap<string, T>,
  name: string,
  args: readonly Expression[],
  span?: Span,
): [T, Invocation] {
  const definition = known.get(name.toLowerCase());
  if (!definition) throw unknownFunction(name, [], span);
  const [least, most] = definition.arity;
  if (args.length < least || args.length > most) {
    const wanted = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
    const detail = `The number of arguments of \`${name}\` must be ${wanted}, but is ${args.length}.`;
    throw new TindraError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", detail, { span });
  }
  return [definition, new Invocation(definition.name, args, span, resolveFunction)];
}

/** Types a call of a scalar function or an operator, and casts its arguments. */
export function resolveFunction(name: string, args: readonly Expression[], span?: Span): Expression {
  const [definition, call] = lookUp(scalars, name, args, span);
  return definition.resolve(call);
}

export function isScalarFunction(name: string): boolean {
  return scalars.has(name.toLowerCase());
}

export function isAggregateFunction(name: string): boolean {
  return aggregates.has(name.toLowerCase());
}

export function resolveAggregate(name: string, args: readonly Expression[], span?: Span): ResolvedAggregate {
  const [definition, call] = lookUp(aggregates, name, args, span);
  return definition.resolve(call);
}

function operationNamed(name: string): Operation {
  const operation = operations.get(name);
  if (!operation) throw internalError(`A plan calls the unknown function ${name}.`);
  return operation;
}

export function implementationOf(expression: Call | Cast): Implementation {
  return expression.kind === "cast" ? castImplementation(expression) : operationNamed(expression.name);
}

export function isDeterministic(expression: Expression): boolean {
  return !someNode(expression, (node) => node.kind === "call" && operationNamed(node.name).volatile === true);
}

/** Whether some row could make the expression, or any part of it, an error. */
export function canFail(expression: Expression): boolean {
  return someNode(expression, (node) => {
    if (node.kind === "cast") return node.onFailure === "error" && !alwaysConverts(node.args[0].type, node.type);
    if (node.kind !== "call") return node.kind === "subquery";
    const { canFail = false } = operationNamed(node.name);
    return typeof canFail === "function" ? canFail(node) : canFail;
  });
}

/** Whether a NULL in any argument makes the result NULL. */
export function propagatesNull(name: string): boolean {
  return !("compileLazily" in operationNamed(name));
}

/** Whether the result can be NULL although no argument is. */
export function givesNull(expression: Call | Cast): boolean {
  const implementation = implementationOf(expression);
  return !("compileLazily" in implementation) && implementation.givesNull === true;
}
