/** Constructors that leave out a node when it would do nothing. */
import {
  allOf,
  type Attribute,
  conjunctsOf,
  type Expression,
  type Join,
  type JoinType,
  type LogicalPlan,
  type Named,
  newAttribute,
  outputOf,
  passedOn,
  type Values,
} from "@tindra/core";
import { isComputed } from "./expressions.ts";

/** The input's own filter stays first, since it may guard the new conditions. */
export function filter(input: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  const conjuncts = conditions.flatMap(conjunctsOf);
  if (conjuncts.length === 0) return input;
  if (input.kind !== "filter") return { kind: "filter", input, condition: allOf(conjuncts) };
  return { ...input, condition: allOf([...conjunctsOf(input.condition), ...conjuncts]) };
}

export function project(input: LogicalPlan, columns: readonly Named[]): LogicalPlan {
  const output = outputOf(input);
  const changesNothing =
    columns.length === output.length &&
    columns.every((column, index) => !isComputed(column) && column.attribute.id === output[index]!.id);
  return changesNothing ? input : { kind: "project", input, columns };
}

/** Exactly these columns, in this order. */
export function keepOnly(input: LogicalPlan, attributes: readonly Attribute[]): LogicalPlan {
  return project(input, attributes.map(passedOn));
}

export function extend(input: LogicalPlan, columns: readonly Named[]): LogicalPlan {
  return project(input, [...outputOf(input).map(passedOn), ...columns]);
}

export function join(type: JoinType, left: LogicalPlan, right: LogicalPlan, conditions: readonly Expression[]): Join {
  return { kind: "join", type, left, right, condition: allOf(conditions.flatMap(conjunctsOf)) };
}

export function distinct(input: LogicalPlan, attributes: readonly Attribute[]): LogicalPlan {
  return { kind: "aggregate", input, keys: attributes.map(passedOn), aggregates: [] };
}

export function noRows(output: readonly Attribute[]): Values {
  return { kind: "values", rows: [], output };
}

/** A new column, even for an expression that only reads one. */
export function computed(name: string, expression: Expression): Named {
  return { attribute: newAttribute(name, expression.type), expression };
}

export function named(name: string, expression: Expression): Named {
  return expression.kind === "column" ? passedOn(expression) : computed(name, expression);
}

export function fresh({ name, type }: Attribute): Attribute {
  return newAttribute(name, type);
}
