/** Values that leave an expression: to be grouped, sorted or sent. */
import { type DataType, type Expression, TIMESTAMP_NTZ } from "@tindra/core";
import { castExpression } from "@tindra/functions";
import { dataTypeOf, type FieldType, Tp } from "@tindra/tidb-codec";
import { asValue, collated } from "./signatures/signature.ts";
import { classOf, type Engine, refusal, type Typed } from "./types.ts";

/** Plans are in UTC, where an instant is its own wall clock. */
export function typeInPlans(type: FieldType): DataType {
  return type.tp === Tp.timestamp ? TIMESTAMP_NTZ : dataTypeOf({ name: "value", type }, true);
}

/** In the type that an encoder takes for it. Strings of all collations are laid out alike. */
export function asDeclared({ expression, type }: Typed): Expression {
  const target = typeInPlans(type);
  return target.kind === "string" || target.kind === "binary" ? expression : castExpression(expression, target);
}

/** With the equality and the order of its declared type. */
export function inOrder({ expression, type }: Typed, engine: Engine): Expression {
  if (type.tp === Tp.enum) throw refusal("it orders an ENUM, which TiKV does by position");
  if (type.tp === Tp.time && engine === "tiflash") throw refusal("TiFlash only compares TIME values");
  return classOf(type) === "String" ? collated(expression, type) : asValue(expression);
}
