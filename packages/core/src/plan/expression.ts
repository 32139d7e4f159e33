import type { Span } from "../errors/error.ts";
import { BOOLEAN, type DataType, typeKey } from "../types.ts";
import type { Value } from "../values/value.ts";
import type { LogicalPlan } from "./logical.ts";

/** A column of a plan, and the expression that reads it. The id is its identity; the name is for people. */
export type Attribute = Readonly<{ kind: "column"; id: number; name: string; type: DataType }>;

/** A `derived` one stands for a cast, an alias or the like, so it is typed as any other expression would be. */
export type Literal = Readonly<{ kind: "literal"; value: Value; type: DataType; derived?: true }>;

/**
 * A function of the `functions` package, by its own name, with arguments already cast to the types it takes.
 * Operators are calls too:
 *
 *   and, or (two or more arguments)   not   isnull   isnotnull
 *   =  !=  <  <=  >  >=  <=>          both sides of one type, collation included; decimals may differ in size
 *   in (value, ...candidates)         like (value, pattern, escape character)
 *   +  -  *  /  %  div  negative      numbers; decimals keep their own sizes
 *   case (condition, result, ..., otherwise)
 */
export type Call = Readonly<{ kind: "call"; name: string; args: readonly Expression[]; type: DataType; span?: Span }>;

/** A value that does not convert is an error, or NULL for TRY_CAST. */
export type Cast = Readonly<{
  kind: "cast";
  args: readonly [Expression];
  type: DataType;
  onFailure: "error" | "null";
  span?: Span;
}>;

/**
 * Lives only until the planner turns it into a join. `args` is the left side of IN. A correlated plan reads the outer
 * query's attributes like any others.
 */
export type Subquery = Readonly<{
  kind: "subquery";
  form: "scalar" | "exists" | "in";
  plan: LogicalPlan;
  args: readonly Expression[];
  type: DataType;
  span?: Span;
}>;

export type Expression = Attribute | Literal | Call | Cast | Subquery;

let lastId = 0;

export function newAttribute(name: string, type: DataType): Attribute {
  return { kind: "column", id: ++lastId, name, type };
}

export function literal(value: Value, type: DataType): Literal {
  return { kind: "literal", value, type };
}

export function call(name: string, args: readonly Expression[], type: DataType, span?: Span): Call {
  return { kind: "call", name, args, type, span };
}

export const TRUE = literal(true, BOOLEAN);
export const FALSE = literal(false, BOOLEAN);

export function isCall<Name extends string>(expression: Expression, name: Name): expression is Call & { name: Name } {
  return expression.kind === "call" && expression.name === name;
}

export function conjunctsOf(condition: Expression): Expression[] {
  if (condition.kind === "literal" && condition.value === true) return [];
  return isCall(condition, "and") ? condition.args.flatMap(conjunctsOf) : [condition];
}

export function allOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? call("and", conditions, BOOLEAN) : (conditions[0] ?? TRUE);
}

export function anyOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? call("or", conditions, BOOLEAN) : (conditions[0] ?? FALSE);
}

export function argumentsOf(expression: Expression): readonly Expression[] {
  return "args" in expression ? expression.args : [];
}

/** Gives back the same object when nothing changed, which is how rules know that they are done. */
export function mapArguments(expression: Expression, map: (argument: Expression) => Expression): Expression {
  if (!("args" in expression)) return expression;
  const args = expression.args.map(map);
  if (args.every((argument, index) => argument === expression.args[index])) return expression;
  return expression.kind === "cast" ? { ...expression, args: [args[0]!] } : { ...expression, args };
}

/** Rewrites from the leaves up. It does not enter the plan of a subquery. */
export function rewriteExpression(expression: Expression, rewrite: (node: Expression) => Expression): Expression {
  return rewrite(mapArguments(expression, (argument) => rewriteExpression(argument, rewrite)));
}

export function someNode(expression: Expression, test: (node: Expression) => boolean): boolean {
  return test(expression) || argumentsOf(expression).some((argument) => someNode(argument, test));
}

/** The attributes that are read, each once, outside the plans of subqueries. */
export function attributesIn(expressions: readonly Expression[]): Attribute[] {
  const found = new Map<number, Attribute>();
  const visit = (node: Expression): void => {
    if (node.kind === "column") found.set(node.id, node);
    else argumentsOf(node).forEach(visit);
  };
  expressions.forEach(visit);
  return [...found.values()];
}

const subqueryIds = new WeakMap<LogicalPlan, number>();

/** Equal for expressions that compute the same thing the same way, wherever in the text they stand. */
export function expressionKey(expression: Expression): string {
  const args = argumentsOf(expression).map(expressionKey).join();
  switch (expression.kind) {
    case "column":
      return `#${expression.id}`;
    case "literal": {
      const { value, type } = expression;
      const text = typeof value === "string" ? JSON.stringify(value) : Object.is(value, -0) ? "-0" : String(value);
      return `<${text}>${typeKey(type)}`;
    }
    case "call":
      return `${expression.name}(${args})${typeKey(expression.type)}`;
    case "cast":
      return `cast-or-${expression.onFailure}(${args})${typeKey(expression.type)}`;
    case "subquery":
      if (!subqueryIds.has(expression.plan)) subqueryIds.set(expression.plan, ++lastId);
      return `${expression.form}#${subqueryIds.get(expression.plan)}(${args})`;
  }
}
