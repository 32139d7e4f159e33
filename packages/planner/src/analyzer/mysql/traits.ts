/**
 * What MySQL knows of a value and our types do not say. It is attached to the type object, so it follows a column
 * through subqueries, joins and views, and no later step sees it.
 */
import { type DataType, type Expression, type Field, isFloating, isInteger, type Literal } from "@tindra/core";

export type Traits = Readonly<{
  /** A type that we read as another, such as "enum", "json" or "time". "tinyint" marks a column read as BOOLEAN. */
  standsFor?: string;
  /** Set on BIGINT UNSIGNED, which is a decimal to us. */
  isUnsigned?: boolean;
  /** An ENUM's, if its text tells which of them it is. */
  members?: readonly string[];
  /** Text that IF or CASE may have taken from an ENUM or a SET. As a number, it is still the member's position. */
  mayBeMember?: boolean;
  /** A quotient carries more digits than TiDB shows, and arithmetic uses them. For a time, its digits of a second. */
  shownScale?: number;
  /** Its scale in TiDB differs from row to row: only where it is zero, or anywhere. */
  ragged?: "zero" | "any";
}>;

export type Kind = "null" | "integer" | "decimal" | "real" | "text" | "binary" | "time";

const TRAITS = new WeakMap<DataType, Traits>();
const READ_AS_OTHERS = ["enum", "set", "json", "time", "year", "bit", "vector", "geometry", "unknown"];

export function traitsOf({ type }: Pick<Expression, "type">): Traits {
  return TRAITS.get(type) ?? {};
}

/** The same expression, with these traits and no others. */
export function withTraits<T extends Pick<Expression, "type">>(expression: T, traits: Traits = {}): T {
  const type = { ...expression.type };
  TRAITS.set(type, traits);
  return { ...expression, type };
}

export function typeOfField(field: Field): DataType {
  if (!field.mysqlType) return field.type;
  const [{ name, unsigned, scale, members = [] }, { kind }] = [field.mysqlType, field.type];
  // The value that stands for no member is empty too.
  const areDistinct = new Set(["", ...members]).size > members.length;
  if (name === "enum" && areDistinct) return withTraits(field, { standsFor: name, members }).type;
  if (READ_AS_OTHERS.includes(name) || kind === "boolean" || (name === "decimal" && kind !== "decimal")) {
    return withTraits(field, { standsFor: name }).type;
  }
  if (name === "bigint" && unsigned) return withTraits(field, { isUnsigned: true }).type;
  return kindOf(field) === "time" && scale > 0 ? withTraits(field, { shownScale: scale }).type : field.type;
}

export function kindOf({ type }: Pick<Expression, "type">): Kind {
  if (type.kind === "void") return "null";
  if (type.kind === "boolean" || isInteger(type)) return "integer";
  if (type.kind === "decimal" || type.kind === "binary") return type.kind;
  return isFloating(type) ? "real" : type.kind === "string" ? "text" : "time";
}

export function scaleOf({ type }: Pick<Expression, "type">): number {
  return type.kind === "decimal" ? type.scale : 0;
}

export function shownScaleOf(expression: Pick<Expression, "type">): number {
  return traitsOf(expression).shownScale ?? scaleOf(expression);
}

export function hasHiddenDigits(expression: Expression): boolean {
  return shownScaleOf(expression) < scaleOf(expression);
}

export function isWhole(number: Expression): boolean {
  return kindOf(number) === "integer" || traitsOf(number).isUnsigned === true;
}

/** Such a literal is bytes, until something uses it as a number. */
export function isHexadecimal(value: Expression): value is Literal {
  return value.kind === "literal" && traitsOf(value).standsFor === "hexadecimal literal";
}

export function mayBeMember(value: Expression): boolean {
  const traits = traitsOf(value);
  return traits.mayBeMember === true || traits.standsFor === "enum" || traits.standsFor === "set";
}

export function raggednessOf(expressions: readonly Expression[]): Traits["ragged"] {
  return (["any", "zero"] as const).find((ragged) => expressions.some((each) => traitsOf(each).ragged === ragged));
}
