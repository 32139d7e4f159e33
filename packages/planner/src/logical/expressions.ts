/** Small builders and tests for expressions whose types are already settled. */
import {
  argumentsOf,
  type Attribute,
  BOOLEAN,
  call,
  type DataType,
  type Expression,
  expressionKey,
  isBytewise,
  isFloating,
  literal,
  mapArguments,
  type Named,
  rewriteExpression,
  someNode,
} from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { cached, uniqueBy } from "../collections.ts";

export const UNKNOWN = literal(null, BOOLEAN);

/** Each comparison, with the one that says the same when the sides are swapped. */
export const MIRRORED: ReadonlyMap<string, string> = new Map(
  Object.entries({ "=": "=", "!=": "!=", "<=>": "<=>", "<": ">", "<=": ">=", ">": "<", ">=": "<=" }),
);

let randomExpressions = 0;

/** Equal for expressions that give the same value. A random one equals only itself. */
export const keyOf = cached((expression: Expression) =>
  isDeterministic(expression) ? expressionKey(expression) : `random#${++randomExpressions}`,
);

export function predicate(name: string, ...args: readonly Expression[]): Expression {
  return call(name, args, BOOLEAN);
}

/** `value` where `condition` is true, and otherwise `otherwise` or NULL. */
export function when(condition: Expression, value: Expression, otherwise?: Expression): Expression {
  return call("case", [condition, value, otherwise ?? literal(null, value.type)], value.type);
}

export function coalesce(value: Expression, fallback: Expression): Expression {
  return call("coalesce", [value, fallback], value.type);
}

export function isLiteral(expression: Expression, value: boolean | null): boolean {
  return expression.kind === "literal" && expression.value === value;
}

export function isConstant(expression: Expression): boolean {
  return !someNode(expression, ({ kind }) => kind === "column" || kind === "subquery") && isDeterministic(expression);
}

export function withoutRepeats(expressions: readonly Expression[]): Expression[] {
  return uniqueBy(expressions, keyOf);
}

/** Every node, arguments before their call. It does not enter the plan of a subquery. */
export function nodesIn(expressions: readonly Expression[]): Expression[] {
  const nodes: Expression[] = [];
  const visit = (node: Expression): void => {
    argumentsOf(node).forEach(visit);
    nodes.push(node);
  };
  expressions.forEach(visit);
  return nodes;
}

/** What to put in place of each attribute, by its id. */
export type Replacements = ReadonlyMap<number, Expression>;

export function substitute(expression: Expression, replacements: Replacements): Expression {
  return rewriteExpression(expression, (node) => (node.kind === "column" && replacements.get(node.id)) || node);
}

export const definitionsOf = cached(
  (columns: readonly Named[]): Replacements =>
    new Map(columns.filter(isComputed).map(({ attribute, expression }) => [attribute.id, expression])),
);

export function byPosition(from: readonly Attribute[], to: readonly Expression[]): Replacements {
  return new Map(from.map(({ id }, index) => [id, to[index]!]));
}

export function isComputed({ attribute, expression }: Named): boolean {
  return expression.kind !== "column" || expression.id !== attribute.id;
}

/** Puts each column's attribute in place of the largest expressions that it computes. */
export function reuse(expression: Expression, columns: readonly Named[]): Expression {
  if (expression.kind === "literal") return expression;
  return attributesByKey(columns).get(keyOf(expression)) ?? mapArguments(expression, (each) => reuse(each, columns));
}

const attributesByKey = cached(
  (columns: readonly Named[]) => new Map(columns.map(({ attribute, expression }) => [keyOf(expression), attribute])),
);

/** False where equal values can be told apart, as 'a' can from 'A' or 'a ' under most collations, or 0.0 and -0.0. */
export function equalMeansSame(type: DataType): boolean {
  if (type.kind === "string") return isBytewise(type.collation);
  return !isFloating(type);
}

/** Whether the expression gives one result for all values of its columns that are equal. */
export function respectsEquality(expression: Expression): boolean {
  if (expression.kind === "column") return equalMeansSame(expression.type);
  const compares =
    expression.kind === "call" && (MIRRORED.has(expression.name) || /^(in|isnull|isnotnull)$/.test(expression.name));
  return argumentsOf(expression).every((each) => (compares && each.kind === "column") || respectsEquality(each));
}
